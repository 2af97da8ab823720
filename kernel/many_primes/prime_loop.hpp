// The partial sums at every prime by the recurrence itself, with one prime in each vector lane.
//
// The steps are those of recurrence.hpp, with phi^k folded into P_k. A number is a list of digits in base p,
// held in doubles, each at most p/2 + 1 in size. A sum of T products of digits, its carry, and the product of a
// digit with n are all below (T + 2n/p + 4) (p/2 + 1)^2. That must be below 2^53, and then nothing rounds.
#pragma once

#include <cmath>

#include "lanes/lanes.hpp"
#include "many_primes/fibre.hpp"
#include "many_primes/loop_bound.hpp"

namespace pfl {

// Numbers modulo p^count as balanced digits, for p < 2^24.
struct DigitRing {
    using Digits = std::vector<i64>;

    i64 balanced(i64 x) const { return (x % p + p + p / 2) % p - p / 2; }

    i64 take_digit(i64& x) const {
        const i64 digit = balanced(x);
        x = (x - digit) / p;
        return digit;
    }

    Digits of(LongInteger x) const {
        Digits digits(count);
        i64 carry = 0;
        for (i64& digit : digits) {
            i64 rest = 0;
            for (std::size_t i = x.size(); i-- > 0;) {
                rest = rest * (i64(1) << limb_bits) + x[i];
                x[i] = rest / p, rest %= p;
            }
            while (!x.empty() && !x.back()) x.pop_back();
            digit = take_digit(carry += rest);
        }
        return digits;
    }

    Digits product(const Digits& x, const Digits& y) const {
        Digits z(count);
        i64 carry = 0;
        for (std::size_t l = 0; l < count; z[l++] = take_digit(carry))
            for (std::size_t c = 0; c <= l; ++c) carry += x[c] * y[l - c];
        return z;
    }

    Digits quotient(const Digits& x, const Digits& unit) const {
        const i64 inverse = i64(inverse_mod(u64(unit[0] + p), u64(p)));
        Digits y(count);
        i64 carry = 0;
        for (std::size_t l = 0; l < count; ++l) {
            carry += x[l];
            for (std::size_t c = 0; c < l; ++c) carry -= y[c] * unit[l - c];
            y[l] = balanced(carry % p * inverse);
            carry = (carry - y[l] * unit[0]) / p;
        }
        return y;
    }

    i64 p;
    std::size_t count;
};

// The primes of one pack of vectors. Spare lanes repeat the last of them.
template <int W>
class PrimeLoop {
public:
    PrimeLoop(const FibreProblem& problem, std::size_t first, const Lanes& lanes, PartialSums<W>& sums)
        : problem_(problem),
          lanes_(lanes),
          sums_(sums),
          width_(pack_width(lanes)),
          first_(first),
          count_(std::min(width_, problem.primes.size() - first)) {
        for (std::size_t lane = 0; lane < count_; ++lane) {
            const u64 p = prime(lane), degree = problem.degrees[first + lane];
            for (u64 m = 0; m * p <= degree; ++m) {
                if (m) events_.push_back({m * p, true, lane, m});
                events_.push_back({degree - m * p, false, lane, m});
            }
        }
        std::sort(events_.begin(), events_.end(),
                  [](const Event& x, const Event& y) { return x.n != y.n ? x.n < y.n : x.crosses > y.crosses; });
        const std::size_t b = problem.order(), digits = digits_after(0), depth = problem.depth();
        const std::size_t room = loop_room(digits), terms = problem.terms;
        if (!loop_is_exact(prime(count_ - 1), b, depth, digits, events_.back().n))
            throw std::invalid_argument("the vector loop would round at these primes");

        const std::size_t coefficients = depth * (b + 1) * room, rows = (depth + 1) * terms * (b + 1) * room;
        memory_ = Buffer<double>((1 + coefficients + rows + problem.digits * terms * problem.digits) * width_);
        double* const cells = memory_.data() + width_;
        state_ = {b,
                  terms,
                  depth,
                  room,
                  digits,
                  0,
                  std::size_t(problem.digits),
                  memory_.data(),
                  cells,
                  cells + coefficients * width_,
                  cells + (coefficients + rows) * width_};
        for (std::size_t lane = 0; lane < width_; ++lane) memory_[lane] = double(prime(std::min(lane, count_ - 1)));
        for (std::size_t lane = 0; lane < count_; ++lane) start(lane);
    }

    static std::size_t pack_width(const Lanes& lanes) { return 2 * lanes.width; }

    // `goes_on` is asked now and then.
    template <class Check>
    void run(Check goes_on) {
        u64 n = 0;
        for (const Event& event : events_) {
            while (n < event.n) {
                if (!goes_on()) return;
                const std::size_t count = std::min<u64>(PrimeLoopState::batch, event.n - n);
                state_.digits = digits_after(n);
                lanes_.advance_primes(state_, n + 1, count);
                n += count;
            }
            event.crosses ? cross_multiple_of_p(event) : record(event);
        }
    }

private:
    // At n, one lane passes m p, or ends its sums for G_m.
    struct Event {
        u64 n;
        bool crosses;
        std::size_t lane;
        u64 m;
    };

    u64 prime(std::size_t lane) const { return problem_.primes[first_ + lane]; }

    // The multiples of p that are still to come cost b digits together; recurrence.hpp says why.
    std::size_t digits_after(u64 n) const {
        for (std::size_t lane = 0; lane < count_; ++lane)
            if (problem_.degrees[first_ + lane] / prime(lane) > n / prime(lane))
                return problem_.digits + problem_.order();
        return problem_.digits;
    }

    double& cell(u64 n, std::size_t i, std::size_t j, std::size_t l, std::size_t lane) const {
        const std::size_t series = n % (state_.depth + 1) * state_.terms + i;
        return state_.rows[((series * (state_.order + 1) + j) * state_.room + l) * width_ + lane];
    }

    double& sum(std::size_t i, std::size_t j, std::size_t l, std::size_t lane) const {
        return state_.sums[((j * state_.terms + i) * state_.sum_digits + l) * width_ + lane];
    }

    void add_to_sums(u64 n, std::size_t lane) const {
        for (std::size_t j = 0; j < state_.sum_digits; ++j)
            for (std::size_t i = 0; i < state_.terms; ++i)
                for (std::size_t l = 0; l < state_.sum_digits; ++l) sum(i, j, l, lane) += cell(n, i, j, l, lane);
    }

    // The coefficients -P_k phi^k / s, and the term (pe)^j at n = 0.
    void start(std::size_t lane) {
        const DigitRing ring{i64(prime(lane)), state_.digits};
        const auto phi = ring.quotient(ring.of(problem_.numerator), ring.of(problem_.denominator));
        auto scale = ring.quotient(ring.of({-1}), ring.of(problem_.coefficients[0].back()));
        for (std::size_t k = 0; k < state_.depth; ++k) {
            scale = ring.product(scale, phi);
            for (std::size_t j = 0; j <= state_.order; ++j) {
                const auto digits = ring.product(ring.of(problem_.coefficients[k + 1].at(j)), scale);
                for (std::size_t l = 0; l < ring.count; ++l) {
                    state_.coefficients[((k * (state_.order + 1) + j) * state_.room + l) * width_ + lane] =
                        double(digits[l]);
                    if (digits[l]) state_.coefficient_digits = std::max(state_.coefficient_digits, l + 1);
                }
            }
        }
        for (std::size_t i = 0; i < std::min(state_.terms, state_.digits); ++i) cell(0, i, i, i, lane) = 1;
        add_to_sums(0, lane);
    }

    // The vector step has left column b, and zeros in the others. The divisor is p (m + e).
    void cross_multiple_of_p(const Event& event) const {
        const DigitRing ring{i64(prime(event.lane)), state_.digits};
        const auto m = ring.of({i64(event.m)});
        DigitRing::Digits x(ring.count);
        for (std::size_t j = state_.order; j-- > 0;)
            for (std::size_t i = 0; i < state_.terms; ++i) {
                if (cell(event.n, i, j + 1, 0, event.lane))
                    throw Inconsistent("the periods are not p-adically integral");
                for (std::size_t l = 0; l < ring.count; ++l) {
                    x[l] = l + 1 < ring.count ? i64(cell(event.n, i, j + 1, l + 1, event.lane)) : 0;
                    if (i) x[l] -= i64(cell(event.n, i - 1, j, l, event.lane));
                }
                const auto y = ring.quotient(x, m);
                for (std::size_t l = 0; l < ring.count; ++l) cell(event.n, i, j, l, event.lane) = double(y[l]);
            }
        add_to_sums(event.n, event.lane);
    }

    void record(const Event& event) const {
        const Ring<W> ring(prime(event.lane), problem_.digits);
        const Words<W> p = ring.to_form(ring.p);
        Words<W>* out = sums_.at(first_ + event.lane, event.m);
        for (std::size_t j = 0; j < state_.sum_digits; ++j)
            for (std::size_t i = 0; i < state_.terms; ++i, ++out)
                for (std::size_t l = state_.sum_digits; l-- > 0;) {
                    const i64 digit = i64(sum(i, j, l, event.lane));
                    const Words<W> size = ring.to_form(u64(std::abs(digit))), above = ring.multiply(*out, p);
                    *out = digit < 0 ? ring.subtract(above, size) : ring.add(above, size);
                }
    }

    const FibreProblem& problem_;
    const Lanes& lanes_;
    PartialSums<W>& sums_;
    const std::size_t width_, first_, count_;
    std::vector<Event> events_;
    Buffer<double> memory_;
    PrimeLoopState state_;
};

template <int W>
void sums_by_loop(const FibreProblem& problem, const Lanes& lanes, Control& control, PartialSums<W>& sums) {
    const std::size_t width = PrimeLoop<W>::pack_width(lanes), packs = (problem.primes.size() + width - 1) / width;
    // The work up to a pack, as a share of the whole.
    std::vector<double> before{0};
    for (std::size_t pack = 0; pack < packs; ++pack)
        before.push_back(before.back() + double(problem.degrees[pack * width] + 1));
    control.stand_at(0);
    control.for_each(packs, [&](std::size_t pack, int worker) {
        PrimeLoop<W>(problem, pack * width, lanes, sums).run([&] {
            if (worker == 0) control.stand_at(before[pack] / before.back());
            return !control.stopping;
        });
    });
}

}  // namespace pfl
