// The traces of U and of its exterior square at every Teichmueller point, by Bluestein's method.
//
// Let g generate the roots of unity and h = (p - 1) / 2. The values at g^(2k) and at g^(2k+1) are
// two transforms of length h, and 2jk = (j + k)^2 - j^2 - k^2 makes each a correlation with
// g^(l^2). The factor g^(-k^2) is common to all entries, so it is applied once, at the end.
#pragma once

#include <optional>
#include <tuple>

#include "one_prime/fold.hpp"
#include "one_prime/points.hpp"
#include "transforms/correlation.hpp"
#include "transforms/digit_correlation.hpp"

namespace pfl {

template <int W>
class Table {
public:
    using Value = Words<W>;

    Table(const Problem& problem, std::vector<Entry> entries, std::vector<Buffer<Value>> folded, int kept,
          Control& control)
        : problem_(problem),
          control_(control),
          ring_(problem.p, kept),
          half_((problem.p - 1) / 2),
          root_(primitive_root(problem.p)),
          g_(ring_.teichmueller(root_)),
          entries_(std::move(entries)),
          values_(std::move(folded)),
          chirp_(half_, false),
          weights_(2 * half_, false) {
        const Value over_g = ring_.inverse(g_);
        fill_quadratic(chirp_.data(), 0, g_, ring_.multiply(g_, g_));
        fill_quadratic(weights_.data(), 0, over_g, ring_.multiply(over_g, over_g));
        fill_quadratic(weights_.data() + half_, 1, ring_.one, ring_.multiply(over_g, over_g));
    }

    // Row phi receives the centred residue of a1; then, with a2, that of a2 as a 128-bit integer.
    // Values far outside the Weil bounds are clamped, and a row where D vanishes means nothing.
    Buffer<i64> compute(const Lanes& lanes, bool with_a2) {
        const double start = 0.4;
        std::optional<DigitCorrelator> by_digits;
        if constexpr (W == 1)
            if (DigitCorrelator::is_exact(problem_.p, ring_.digits))
                by_digits.emplace(lanes, ring_, [this](std::size_t l) { return chirp(l); });
        for (int digits = with_a2 ? 1 : ring_.digits; digits <= ring_.digits; ++digits) {
            const double progress = start + (0.95 - start) * digits / ring_.digits;
            if (by_digits)
                transform_digits(*by_digits, digits, progress);
            else
                transform_words(lanes, digits, progress);
            control_.begin_stage(progress);
            if (with_a2) subtract_off_diagonal(digits);
        }
        chirp_ = {};
        control_.begin_stage(1);
        Buffer<i64> out(problem_.p * (with_a2 ? 3 : 1));
        control_.for_ranges(half_, [&](std::size_t begin, std::size_t end) {
            for (int odd = 0; odd < 2; ++odd) finish(begin, end, odd, with_a2, out.data());
        });
        return out;
    }

private:
    // x_0 = 1, with x_1 / x_0 = ratio, and each ratio `growth` times the last. These are the powers g^(j^2), their
    // inverses, or with `odd` g^(j - j^2). Since g^h = -1, the value at h + odd - j is that at j, up to a sign.
    void fill_quadratic(Value* x, u64 odd, Value ratio, const Value growth) const {
        const Ring<W> ring = ring_;
        const u64 mirror = half_ + odd;
        Value value = ring.one;
        for (u64 j = 0, count = half_; j < count && 2 * j <= mirror; ++j) {
            x[j] = value;
            if (j > odd) x[mirror - j] = mirror % 2 ? ring.subtract(Value{}, value) : value;
            value = ring.multiply(value, ratio);
            ratio = ring.multiply(ratio, growth);
        }
    }

    Value p_power(int exponent) const { return ring_.power(ring_.to_form(problem_.p), u64(exponent)); }

    // g^(l^2) for l < 2h, since g^((l + h)^2) = (-1)^h g^(l^2).
    PFL_INLINE Value chirp(std::size_t l) const {
        if (l < half_) return chirp_[l];
        return half_ % 2 ? ring_.subtract(Value{}, chirp_[l - half_]) : chirp_[l - half_];
    }

    // The values of the entries of one precision, each with the power of p with which it enters a2 / p.
    std::pair<std::vector<Value*>, std::vector<Value>> entries_of(int digits) const {
        std::vector<Value*> arrays;
        std::vector<Value> scales;
        for (std::size_t e = 0; e < entries_.size(); ++e)
            if (const Entry& entry = entries_[e]; entry.digits == digits) {
                arrays.push_back(values_[e].data());
                const int below = entry.row > entry.column ? entry.row + entry.column - 1 : 0;
                scales.push_back(p_power(entry.row == entry.column ? std::max(entry.row - 1, 0) : below));
            }
        return {arrays, scales};
    }

    // Evaluates the entries of one precision: the even powers of g first, then the odd.
    void transform_digits(const DigitCorrelator& correlator, int digits, double progress) {
        if constexpr (W == 1) {
            const auto own = entries_of(digits);
            control_.begin_stage(progress);
            std::vector<Buffer<double>> workspaces(control_.threads);
            control_.for_each(own.first.size(), [&](std::size_t task, int worker) {
                if (!workspaces[worker].data()) workspaces[worker] = correlator.workspace();
                correlator.apply(workspaces[worker], digits, weights_.data(), own.second[task], own.first[task]);
            });
        }
    }

    // The same at any prime, by number-theoretic transforms.
    void transform_words(const Lanes& lanes, int digits, double progress) {
        const Ring<W> ring = ring_;
        const u64 half = half_;
        std::vector<Value*> arrays;
        std::vector<Value> scales;
        std::tie(arrays, scales) = entries_of(digits);
        control_.for_ranges(half, [&arrays, ring, half](std::size_t begin, std::size_t end) {
            for (Value* x : arrays)
                for (std::size_t j = begin; j < end; ++j) {
                    const Value low = x[j], high = x[j + half];
                    x[j] = ring.add(low, high), x[j + half] = ring.subtract(low, high);
                }
        });

        const ExactDivider<W> divide(problem_.p, ring.digits - digits, ring.digits);
        const Value scale = ring.from_form(p_power(ring.digits - digits));
        auto fixed = [=](std::size_t l) { return divide(ring.multiply(chirp(l), scale)); };
        const Correlator<W> correlator(lanes, ring_, half, digits * std::log2(double(problem_.p)), fixed, control_);

        control_.begin_stage(progress);
        std::vector<typename Correlator<W>::Workspace> workspaces(control_.threads);
        control_.for_each(2 * arrays.size(), [&](std::size_t task, int worker) {
            if (workspaces[worker].empty()) workspaces[worker] = correlator.workspace();
            Value* x = arrays[task / 2] + task % 2 * half;
            const Value* weight = weights_.data() + task % 2 * half;
            correlator.apply(
                workspaces[worker], [=](std::size_t j) { return divide(ring.multiply(x[j], weight[j])); },
                scales[task / 2], x);
        });
    }

    Buffer<Value>& values(int row, int column) {
        std::size_t e = 0;
        while (entries_.at(e).row != row || entries_[e].column != column) ++e;
        return values_[e];
    }

    // Moves p^(i+j-1) V_ij V_ji into the running sum as soon as it is known, to free its two arrays.
    void subtract_off_diagonal(int digits) {
        const Ring<W> ring = ring_;
        const int level = problem_.a2_digits() - digits;
        for (int i = std::max(0, level - problem_.order + 1); 2 * i < level; ++i) {
            Buffer<Value> upper = std::move(values(i, level - i)), lower = std::move(values(level - i, i));
            const bool first = !minors_.data();
            Value* sum = first ? upper.data() : minors_.data();
            control_.for_ranges(2 * half_, [=, x = upper.data(), y = lower.data()](std::size_t begin, std::size_t end) {
                const Ring<W> own = ring;
                for (std::size_t k = begin; k < end; ++k)
                    sum[k] = own.subtract(first ? Value{} : sum[k], own.multiply(x[k], y[k]));
            });
            if (first) minors_ = std::move(upper);
        }
    }

    // The problem's residues have a digit more than the table's, and so may have a word more.
    Value from_words(const Integer& x) const {
        const Value word = ring_.power(ring_.to_form(u64(1) << 32), 2);
        Value value{};
        for (std::size_t i = x.size(); i-- > 0;) value = ring_.add(ring_.multiply(value, word), ring_.to_form(x[i]));
        return value;
    }

    // g^(-k^2) / D(x) at x = g^(2k + odd), by Montgomery's trick.
    std::vector<Value> scales(std::size_t begin, std::size_t end, int odd) const {
        std::vector<Value> scale(&weights_[begin], &weights_[end]);
        if (problem_.denominator.size() == 1) return scale;
        std::vector<Value> denominator, factors;
        for (const Integer& c : problem_.denominator) denominator.push_back(from_words(c));
        const Value step = ring_.multiply(g_, g_), detector = p_power(ring_.digits - 1);
        Value x = ring_.power(g_, 2 * begin + odd), product = ring_.one;
        for (Value& value : scale) {
            const Value d = evaluate(ring_, denominator, x);
            factors.push_back(ring_.multiply(d, detector) == Value{} ? ring_.one : d);
            value = ring_.multiply(value, product);
            product = ring_.multiply(product, factors.back());
            x = ring_.multiply(x, step);
        }
        product = ring_.inverse(product);
        for (std::size_t k = scale.size(); k-- > 0;) {
            scale[k] = ring_.multiply(scale[k], product);
            product = ring_.multiply(product, factors[k]);
        }
        return scale;
    }

    PFL_INLINE static i128 centred(const Value& x, const Value& modulus) {
        if constexpr (W == 1) return i64(x[0] - (modulus[0] & -u64(2 * x[0] > modulus[0])));
        const u128 value = joined(x), m = joined(modulus);
        return i128(value - (m & -u128(2 * value > m)));
    }

    void finish(std::size_t begin, std::size_t end, int odd, bool with_a2, i64* out) {
        const Ring<W> ring = ring_;
        const int order = with_a2 ? problem_.order : 1;
        const Value* diagonal[5];
        for (int i = 0; i < order; ++i) diagonal[i] = (with_a2 ? values(i, i) : values_[0]).data() + odd * half_;
        const Value* off_diagonal = with_a2 ? minors_.data() + odd * half_ : nullptr;
        const Value p_form = p_power(1);
        const std::vector<Value> scale = scales(begin, end, odd);
        const u64 p = problem_.p, step = root_ * root_ % p, step_over_p = (step << 32) / p;
        u64 phi = power_mod(root_, 2 * begin + odd, p);
        for (std::size_t k = begin; k < end; ++k) {
            const Value plain_scale = ring.from_form(scale[k - begin]);
            // With d_0 = V_00 and d_i = p^(i-1) V_ii, the trace is d_0 + p (d_1 + ...). Modulo p^4, the
            // diagonal's part of a2 / p is d_0 (d_1 + ...) + p d_1 (d_2 + ...), since p^4 divides p d_2 d_3.
            Value trace = diagonal[0][k], minors{};
            if (with_a2) {
                Value later = ring.add(diagonal[2][k], diagonal[3][k]);
                if (order == 5) later = ring.add(later, diagonal[4][k]);
                const Value rest = ring.add(diagonal[1][k], later);
                minors =
                    ring.add(ring.multiply(trace, rest), ring.multiply(ring.multiply(diagonal[1][k], later), p_form));
                trace = ring.add(trace, ring.multiply(rest, p_form));
            }
            i64* row = out + phi * (with_a2 ? 3 : 1);
            const i128 first = centred(ring.multiply(trace, plain_scale), ring.modulus);
            row[0] = -i64(W == 1 ? first : std::clamp<i128>(first, -INT64_MAX, INT64_MAX));
            if (with_a2) {
                const Value sum = ring.add(minors, off_diagonal[k]);
                const i128 second =
                    centred(ring.multiply(ring.multiply(sum, scale[k - begin]), plain_scale), ring.modulus);
                const i128 a2 = (W == 1 ? second : std::clamp<i128>(second, -(i128(1) << 96), i128(1) << 96)) * i64(p);
                row[1] = i64(a2), row[2] = i64(a2 >> 64);
            }
            phi = phi * step - ((phi * step_over_p) >> 32) * p;
            phi = std::min(phi, phi - p);
        }
    }

    const Problem& problem_;
    Control& control_;
    const Ring<W> ring_;
    const u64 half_, root_;
    const Value g_;
    const std::vector<Entry> entries_;
    std::vector<Buffer<Value>> values_;
    Buffer<Value> chirp_, weights_, minors_;
};

// The trace comes out modulo p^(digits - 1) with a2, and modulo p^digits without.
template <int W>
Buffer<i64> table_of_folded(const Problem& problem, const std::vector<Entry>& entries,
                            std::vector<Buffer<Words<W>>> folded, bool with_a2, const Lanes& lanes, Control& control) {
    const int kept = problem.a2_digits() - with_a2;
    auto run = [&](auto narrow) {
        constexpr int Narrow = decltype(narrow)::value;
        return Table<Narrow>(problem, entries, narrowed<W, Narrow>(problem, std::move(folded), kept), kept, control)
            .compute(lanes, with_a2);
    };
    const Integer modulus = integer_power<3>(problem.p, kept);
    if (less(modulus, Integer{u64(1) << 63})) return run(std::integral_constant<int, 1>());
    if constexpr (W > 1)
        if (less(modulus, Integer{0, u64(1) << 62})) return run(std::integral_constant<int, 2>());
    throw std::invalid_argument("a table holds residues of at most two words");
}

template <int B, int W>
Buffer<i64> table_residues(const Problem& problem, bool with_a2, const Lanes& lanes, Control& control) {
    const std::vector<Entry> entries = entries_needed(B, problem.a2_digits(), with_a2);
    std::optional<Folder<B, W>> folder(std::in_place, problem, entries);
    control.begin_stage(0.4);
    folder->stream().run(control, [&](u64 first, int count, auto) { folder->add(first, count); });
    auto folded = folder->folded();
    folder.reset();
    control.begin_stage(0.4);
    return table_of_folded<W>(problem, entries, std::move(folded), with_a2, lanes, control);
}

}  // namespace pfl
