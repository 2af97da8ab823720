// The Frobenius matrix at a few Teichmueller points, in constant memory.
#pragma once

#include "one_prime/digit_sums.hpp"
#include "one_prime/stream.hpp"

namespace pfl {

template <int W, class Value>
Value evaluate(const Ring<W>& ring, const std::vector<Value>& polynomial, const Value& x) {
    Value value{};
    for (auto c = polynomial.rbegin(); c != polynomial.rend(); ++c) value = ring.add(ring.multiply(value, x), *c);
    return value;
}

// Since x^p = x, N(x) = sum_m G_m x^m S_m, where S_m is the sum of F_n x^n over n <= degree - mp.
// Returns N(x) / D(x) for each point, row by row. D must be a unit at every point.
template <int B, int W>
std::vector<std::vector<Integer>> matrices_at(const Problem& problem, const std::vector<u64>& points,
                                              const Lanes& lanes, Control& control) {
    using Stream = PeriodStream<B, W>;
    using Value = Words<W>;
    struct Point {
        std::array<Value, Stream::chunk + 1> powers, wide_powers;
        std::vector<double> weights;
        Value leading_power;
        typename Stream::Matrix sum{}, numerator{};
    };

    Stream stream(problem);
    const Ring<W> ring = stream.ring;
    std::vector<Point> states(points.size());
    for (std::size_t index = 0; index < points.size(); ++index) {
        Point& point = states[index];
        const Value x = ring.teichmueller(points[index]);
        point.leading_power = point.powers[0] = ring.one;
        for (int t = 0; t < Stream::chunk; ++t) {
            point.wide_powers[t] = ring.widened(point.powers[t]);
            point.powers[t + 1] = ring.multiply(point.powers[t], x);
        }
    }

    auto accumulate = [&](Point& point, int begin, int end) {
        for (int cell = 0; cell < B * B; ++cell) {
            const Value* series = stream.series(cell / B, cell % B);
            ProductSum<W> sum;
            for (int t = begin; t < end; ++t) sum.add(series[t], point.wide_powers[t]);
            point.sum[cell] = ring.add(point.sum[cell], ring.multiply(ring.reduce(sum), point.leading_power));
        }
    };
    auto close = [&](Point& point, u64 m) {
        const Value shift = ring.power(point.powers[1], m);
        for (int cell = 0; cell < B * B; ++cell) {
            ProductSum<W> sum;
            for (int i = 0; i < B; ++i) sum.add(point.sum[i * B + cell % B], stream.left.at(m)[cell / B * B + i]);
            point.numerator[cell] = ring.add(point.numerator[cell], ring.multiply(ring.reduce(sum), shift));
        }
    };

    control.begin_stage(1);
    const DigitSums<B, W> digit_sums(ring);
    auto consume = [&](u64 first, int count, const DigitWave<B>* wave) {
        // A chunk is shorter than p, so at most one of the sums ends in it; and none does in a wave's.
        const u64 m = (problem.degree - first) / problem.p;
        const int head = stream.terms_under(m, first, count);
        for (Point& point : states) {
            if (wave && point.weights.empty()) point.weights = digit_sums.weights(point.powers.data());
            if (wave)
                digit_sums.add(*wave, point.weights, point.leading_power, point.sum);
            else
                accumulate(point, 0, head);
            if (first + head + m * problem.p > problem.degree) close(point, m);
            if (head < count) accumulate(point, head, count);
            point.leading_power = ring.multiply(point.leading_power, point.powers[count]);
        }
    };
    // Within one word, scalar code is as fast as a wave.
    stream.run(control, consume, W > 1 && lanes.advance_wave ? &lanes : nullptr);

    std::vector<Value> denominator;
    for (const Integer& c : problem.denominator) denominator.push_back(ring.to_form(c));
    std::vector<std::vector<Integer>> matrices;
    for (const Point& point : states) {
        const Value scale = ring.inverse(evaluate(ring, denominator, point.powers[1]));
        matrices.emplace_back();
        for (const Value& x : point.numerator) matrices.back().push_back(resized<3>(ring.multiply(x, scale)));
    }
    return matrices;
}

}  // namespace pfl
