// From the state at the start of a block to the sums at one cut within it, modulo a power of that cut's prime.
//
// The steps are those of recurrence.hpp. A block is shorter than p, so they pass at most one multiple of p.
#pragma once

#include <cmath>

#include "many_primes/fibre.hpp"

namespace pfl {

// A place at which some prime needs its sums for G_m.
struct Cut {
    u64 n;
    std::uint32_t prime, m;
};

// Each multiple of p up to n puts p^b into the denominator of the state.
inline int digits_lost(const FibreProblem& problem, u64 p, u64 n) { return problem.order() * int(n / p); }

// Of V words, which hold the digits of the result and those that the steps lose.
template <int V>
class LastSteps {
public:
    using Value = Words<V>;
    using Series = std::array<Value, 5>;

    LastSteps(const FibreProblem& problem, const ForestPlan& plan, u64 p, int digits, u64 begin)
        : problem_(problem),
          plan_(plan),
          ring_(p, digits),
          p_(ring_.to_form(p)),
          terms_(problem.terms),
          columns_(problem.order() + 1),
          depth_(problem.depth()),
          begin_(begin) {}

    // The state is known modulo p to the ring's digits and those lost before `begin`.
    template <int W>
    void run(const std::vector<LongInteger>& state, u64 end, Words<W>* out) {
        const std::vector<Series> values = normalised(state);
        const std::size_t size = plan_.basis.size(), steps = end - begin_;
        rows_.assign((depth_ + steps) * terms_ * columns_, Value{});
        for (std::size_t t = 0; t < depth_; ++t) {
            Series term{};
            for (std::size_t i = 0; i < size; ++i) add_product(term, at(plan_.basis[i].at(t)), values[i]);
            const Value n = ring_.subtract(ring_.to_form(begin_), ring_.to_form(t));
            for (std::size_t j = 0; j < columns_; ++j, times_linear(term, n))
                for (std::size_t i = 0; i < terms_; ++i) row(depth_ - 1 - t, i)[j] = term[i];
        }

        std::vector<Series> sums(values.begin() + size, values.end());
        const std::vector<Value> coefficients = operator_coefficients(), inverses = inverses_up_to(end);
        const Value phi = ring_.multiply(residue_of(ring_, problem_.numerator),
                                         ring_.inverse(residue_of(ring_, problem_.denominator)));
        Value power = ring_.one;
        for (std::size_t step = 0; step <= steps; ++step, power = ring_.multiply(power, phi)) {
            const std::size_t index = depth_ - 1 + step;
            if (step) advance(index, begin_ + step, coefficients, inverses[step - 1]);
            for (std::size_t j = 0; j < sums.size(); ++j)
                for (std::size_t i = 0; i < terms_; ++i)
                    sums[j][i] = ring_.add(sums[j][i], ring_.multiply(row(index, i)[j], power));
        }

        const Ring<W> narrow(ring_.p, problem_.digits);
        const Words<W> word = narrow.power(narrow.to_form(u64(1) << 32), 2);
        for (const Series& sum : sums)
            for (std::size_t i = 0; i < terms_; ++i, ++out) {
                const Value plain = ring_.from_form(sum[i]);
                *out = {};
                for (int k = V; k-- > 0;) *out = narrow.add(narrow.multiply(*out, word), narrow.to_form(plain[k]));
            }
    }

private:
    Value* row(std::size_t index, std::size_t i) { return &rows_[(index * terms_ + i) * columns_]; }

    void add_product(Series& sum, const Series& x, const Series& y) const {
        for (std::size_t i = 0; i < terms_; ++i)
            for (std::size_t r = 0; r <= i; ++r) sum[i] = ring_.add(sum[i], ring_.multiply(x[r], y[i - r]));
    }

    // x becomes x (n + pe).
    void times_linear(Series& x, const Value& n) const {
        for (std::size_t i = terms_; i-- > 0;)
            x[i] = ring_.add(ring_.multiply(x[i], n), i ? ring_.multiply(x[i - 1], p_) : Value{});
    }

    // Its value at begin + pe.
    Series at(const ForestPlan::Polynomial& polynomial) const {
        const Value n = ring_.to_form(begin_);
        Series value{};
        for (auto c = polynomial.rbegin(); c != polynomial.rend(); ++c) {
            if (c != polynomial.rbegin()) times_linear(value, n);
            value[0] = ring_.add(value[0], residue_of(ring_, *c));
        }
        return value;
    }

    // Substitutes pe for e, cancels the power of p, and divides the coordinates and the sums by the denominator.
    std::vector<Series> normalised(const std::vector<LongInteger>& state) const {
        const int lost = digits_lost(problem_, ring_.p, begin_);
        LongInteger modulus{1}, reduced;
        for (int digit = 0; digit < ring_.digits + lost; ++digit) multiply_by(modulus, i64(ring_.p));
        std::size_t longest = modulus.size();
        for (const LongInteger& x : state) longest = std::max(longest, x.size());
        std::vector<Series> values(state.size() / terms_);
        for (std::size_t index = 0; index < state.size(); ++index) {
            if (state[index].empty()) continue;
            shift_out(state[index], longest - modulus.size(), modulus, reduced);
            const int i = int(index % terms_);
            for (int digit = i; digit < lost; ++digit)
                if (!divide_exactly(reduced, ring_.p)) throw Inconsistent("the periods are not p-adically integral");
            Value& value = values[index / terms_][i] = residue_of(ring_, reduced);
            for (int digit = lost; digit < i; ++digit) value = ring_.multiply(value, p_);
        }
        const Series denominator = values.back();
        const Value scale = ring_.inverse(denominator[0]);
        values.pop_back();
        for (Series& x : values)
            for (std::size_t i = 0; i < terms_; ++i) {
                for (std::size_t r = 1; r <= i; ++r)
                    x[i] = ring_.subtract(x[i], ring_.multiply(denominator[r], x[i - r]));
                x[i] = ring_.multiply(x[i], scale);
            }
        return values;
    }

    // Those of -P_k / s for k = 1, 2, ..., widened.
    std::vector<Value> operator_coefficients() const {
        const Value leading = residue_of(ring_, problem_.coefficients[0].back());
        const Value scale = ring_.widened(ring_.subtract({}, ring_.inverse(leading)));
        std::vector<Value> coefficients;
        coefficients.reserve(depth_ * columns_);
        for (std::size_t k = 1; k <= depth_; ++k)
            for (std::size_t j = 0; j < columns_; ++j)
                coefficients.push_back(ring_.multiply(residue_of(ring_, problem_.coefficients[k].at(j)), scale));
        return coefficients;
    }

    // For each step, the inverse of its n without a factor p, by Montgomery's trick.
    std::vector<Value> inverses_up_to(u64 end) const {
        const u64 multiple = end - end % ring_.p;
        auto unit = [&](u64 n) { return ring_.to_form(n == multiple ? n / ring_.p : n); };
        std::vector<Value> inverses(end - begin_);
        Value product = ring_.one;
        for (u64 n = begin_ + 1; n <= end; ++n)
            inverses[n - begin_ - 1] = product, product = ring_.multiply(product, unit(n));
        product = ring_.inverse(product);
        for (u64 n = end; n > begin_; --n) {
            inverses[n - begin_ - 1] = ring_.multiply(inverses[n - begin_ - 1], product);
            product = ring_.multiply(product, unit(n));
        }
        return inverses;
    }

    // At n = mp the divisor is p (m + e).
    void advance(std::size_t index, u64 n, const std::vector<Value>& coefficients, const Value& inverse) {
        const std::size_t b = columns_ - 1;
        for (std::size_t i = 0; i < terms_; ++i) {
            ProductSum<V> sum;
            for (std::size_t k = 0; k < depth_; ++k) {
                const Value* earlier = row(index - 1 - k, i);
                for (std::size_t j = 0; j <= b; ++j) sum.add(earlier[j], coefficients[k * columns_ + j]);
            }
            row(index, i)[b] = ring_.reduce(sum);
        }
        const bool crosses = ring_.digits > problem_.digits && n % ring_.p == 0;
        for (std::size_t j = b; j-- > 0;)
            for (std::size_t i = 0; i < terms_; ++i) {
                Value x = row(index, i)[j + 1];
                if (crosses) {
                    const ExactDivider<V> over_p(ring_.p, 1, ring_.digits, "the periods are not p-adically integral");
                    x = ring_.to_form(over_p(ring_.from_form(x)));
                }
                if (i) x = ring_.subtract(x, crosses ? row(index, i - 1)[j] : ring_.multiply(row(index, i - 1)[j], p_));
                row(index, i)[j] = ring_.multiply(x, inverse);
            }
    }

    const FibreProblem& problem_;
    const ForestPlan& plan_;
    const Ring<V> ring_;
    const Value p_;
    const std::size_t terms_, columns_, depth_;
    const u64 begin_;
    std::vector<Value> rows_;  // [term][i][j]
};

template <int W>
void sums_at(const Cut& cut, const FibreProblem& problem, const ForestPlan& plan, const std::vector<LongInteger>& state,
             PartialSums<W>& sums) {
    const u64 p = problem.primes[cut.prime], begin = cut.n - cut.n % plan.block_steps;
    const int digits = problem.digits + digits_lost(problem, p, cut.n) - digits_lost(problem, p, begin);
    const double bits = digits * std::log2(double(p));
    Words<W>* const out = sums.at(cut.prime, cut.m);
    if (bits < 62)
        LastSteps<1>(problem, plan, p, digits, begin).run<W>(state, cut.n, out);
    else if (bits < 126)
        LastSteps<2>(problem, plan, p, digits, begin).run<W>(state, cut.n, out);
    else
        LastSteps<5>(problem, plan, p, digits, begin).run<W>(state, cut.n, out);
}

}  // namespace pfl
