// The sum of F_n x^n over a chunk, straight from a wave's digits.
#pragma once

#include "one_prime/wave.hpp"

namespace pfl {

template <int B, int W>
class DigitSums {
public:
    using Value = Words<W>;
    static constexpr int chunk = DigitWave<B>::chunk;

    explicit DigitSums(const Ring<W>& ring) : ring_(ring) {
        for (int place = 0; place < ring.digits; ++place)
            place_values_.push_back(ring.to_form(integer_power<W>(ring.p, place)));
    }

    // The base-p digits of the powers of x in a chunk, as `DigitWave::weigh` reads them.
    std::vector<double> weights(const Value* powers) const {
        std::vector<double> result(B * span);
        for (int t = 0; t < chunk; ++t) {
            Value rest = ring_.from_form(powers[t]);
            for (int place = 0; place < ring_.digits; ++place)
                result[origin(place) - t] = double(divide(rest, ring_.p));
        }
        return result;
    }

    // Adds the sums over the wave's chunk, times `factor`.
    void add(const DigitWave<B>& wave, const std::vector<double>& weights, const Value& factor,
             std::array<Value, B * B>& total) const {
        const int digits = ring_.digits;
        i64 by_place[B * B][B] = {};
        alignas(64) double sums[B * B * margin];
        wave.weigh(&weights[origin(0)], span, sums);
        for (int place = 0; place < digits; ++place)
            for (int l = 0; place + l < digits; ++l)
                for (int j = 0; j < B; ++j)
                    for (int i = 0; i < B; ++i)
                        by_place[i * B + j][place + l] += i64(sums[(place * B + j) * wave.stride() + l * B + i]);
        // Adding `offset` makes each sum positive, and `excess` takes it off again.
        constexpr i64 offset = i64(1) << 57;
        Value factors[B];
        ProductSum<W> excess;
        for (int place = 0; place < digits; ++place) {
            factors[place] = ring_.widened(ring_.multiply(place_values_[place], factor));
            excess.add(Words<1>{offset}, ring_.subtract(Value{}, factors[place]));
        }
        for (int cell = 0; cell < B * B; ++cell) {
            ProductSum<W> sum = excess;
            for (int place = 0; place < digits; ++place)
                sum.add(Words<1>{u64(by_place[cell][place] + offset)}, factors[place]);
            total[cell] = ring_.add(total[cell], ring_.reduce(sum));
        }
    }

private:
    static constexpr int margin = (B * B + 7) / 8 * 8, span = chunk + 2 * margin;
    static int origin(int place) { return place * span + margin + chunk - 1; }

    // Returns the remainder.
    static u64 divide(Value& x, u64 divisor) {
        u128 rest = 0;
        for (int i = W - 1; i >= 0; --i) {
            rest = rest << 64 | x[i];
            x[i] = u64(rest / divisor), rest %= divisor;
        }
        return u64(rest);
    }

    const Ring<W> ring_;
    std::vector<Value> place_values_;
};

}  // namespace pfl
