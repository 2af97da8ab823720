// Runs of steps of the recurrence at phi, as exact matrices over Z[e] / e^terms.
//
// The state holds the last d terms c_n phi^n and the sums S_j, over one denominator. A transition (A, B, D)
// takes the terms v to A v / D, and adds B v / D to the sums. Its entries lie row by row, A above B, and
// then D, each as its coefficients of 1, e, ... A state is a transition with a single column.
#pragma once

#include "many_primes/fibre.hpp"
#include "transforms/long_products.hpp"

namespace pfl {

class Transitions {
public:
    explicit Transitions(const FibreProblem& problem)
        : depth_(problem.depth()),
          rows_(depth_ + problem.digits),
          terms_(problem.terms),
          is_triangular_(problem.digits < problem.order() && problem.left.size() == 1),
          on_state(recipe(1)),
          on_transition(recipe(depth_)) {
        auto scaled = [](const LongInteger& c, const LongInteger& factor, i64 sign) {
            std::vector<i128> columns(c.size() + factor.size() + 1);
            LongInteger product(columns.size());
            add_columns(columns.data(), c, factor);
            carry_columns(columns.data(), columns.size(), product.data());
            multiply_add(product.data(), product.size(), sign, {nullptr, 0});
            while (!product.empty() && !product.back()) product.pop_back();
            return product;
        };
        // With phi = u / v: u P_0, which shifts the terms; each -u P_k; and v P_0, the denominator.
        for (std::size_t k = 0; k <= depth_ + 1; ++k) {
            polynomials_.emplace_back();
            for (const LongInteger& c : problem.coefficients[k % (depth_ + 1)]) {
                const bool last = k > depth_;
                polynomials_[k].push_back(
                    scaled(c, last ? problem.denominator : problem.numerator, k && !last ? -1 : 1));
                longest_ = std::max(longest_, polynomials_[k].back().size());
            }
        }
    }

    std::size_t entries() const { return (rows_ * depth_ + 1) * terms_; }
    std::size_t sum_in_state(int j) const { return (depth_ + j) * terms_; }
    std::size_t denominator_in_state() const { return rows_ * terms_; }

    // c_0 = 1, so S_j = e^j.
    LongArray first_state() const {
        LongArray state((rows_ + 1) * terms_, 1);
        const LongInteger one{1};
        state.set(0, one), state.set(denominator_in_state(), one);
        for (std::size_t j = 0; depth_ + j < rows_; ++j) state.set(sum_in_state(int(j)) + j, one);
        return state;
    }

    // The transition from n - 1 to n.
    LongArray step(u64 n) const {
        const std::size_t factors = polynomials_[0].size() + rows_ - depth_;
        const std::size_t room = longest_ + 1 + factors * (65 - __builtin_clzll(n + depth_)) / limb_bits;
        LongArray out(entries(), room);
        // entry = entry (x + e) + constant
        auto horner = [&](std::size_t entry, i64 x, LongView constant) {
            for (std::size_t i = terms_; i-- > 0;)
                multiply_add(out.limbs(entry * terms_ + i), room, x,
                             i ? LongView(out.limbs(entry * terms_ + i - 1), room) : constant);
        };
        auto evaluate = [&](std::size_t entry, const std::vector<LongInteger>& polynomial, i64 x) {
            std::copy(polynomial.back().begin(), polynomial.back().end(), out.limbs(entry * terms_));
            for (auto c = polynomial.rbegin() + 1; c != polynomial.rend(); ++c) horner(entry, x, *c);
        };
        auto copy = [&](std::size_t from, std::size_t to) {
            std::copy_n(out.limbs(from * terms_), terms_ * room, out.limbs(to * terms_));
        };
        for (std::size_t t = 0; t < depth_; ++t) {
            evaluate(t, polynomials_[t + 1], i64(n) - i64(t + 1));
            if (t == 1) evaluate(depth_, polynomials_[0], i64(n));
            if (t > 1) copy(depth_, t * depth_ + t - 1);
            for (std::size_t row = depth_; row < rows_; ++row) {
                copy(row == depth_ ? t : (row - 1) * depth_ + t, row * depth_ + t);
                if (row > depth_) horner(row * depth_ + t, i64(n), {nullptr, 0});
            }
        }
        evaluate(rows_ * depth_, polynomials_.back(), i64(n));
        for (std::size_t index = 0; index < out.count(); ++index) out.trim(index, room);
        return out;
    }

    // About how many bits a step near n adds to an entry.
    double bits_of_step(u64 n) const {
        const LongArray entries = step(n + depth_);
        double bits = 1;
        for (std::size_t index = 0; index < entries.count(); ++index) {
            const LongView x = entries[index];
            if (x.size && (index < sum_in_state(0) * depth_ || index >= denominator_in_state() * depth_))
                bits = std::max(bits,
                                double(x.size - 1) * limb_bits + std::log2(std::abs(double(x.limbs[x.size - 1])) + 1));
        }
        return bits;
    }

private:
    // A later transition on the left, times an earlier one with so many columns on the right.
    Recipe recipe(std::size_t columns) const {
        std::vector<Recipe::Sum> sums;
        for (std::size_t entry = 0; entry <= rows_ * columns; ++entry)
            for (std::size_t i = 0; i < terms_; ++i) {
                const std::size_t row = entry / columns, column = entry % columns;
                Recipe::Sum& sum = sums.emplace_back();
                if (is_triangular_ && row >= depth_ && row < rows_ && i > row - depth_) continue;
                for (std::size_t r = 0; r <= i; ++r) {
                    for (std::size_t t = 0; t < depth_ && row < rows_; ++t)
                        sum.push_back({(row * depth_ + t) * terms_ + r, (t * columns + column) * terms_ + i - r});
                    if (row >= depth_) sum.push_back({rows_ * depth_ * terms_ + r, entry * terms_ + i - r});
                }
            }
        return {sums, columns * terms_};
    }

    const std::size_t depth_, rows_, terms_;
    // A trace with G_0 = 1 alone needs [e^i] S_j only for i <= j. The others are left out.
    const bool is_triangular_;
    std::vector<std::vector<LongInteger>> polynomials_;
    std::size_t longest_ = 0;

public:
    const Recipe on_state, on_transition;
};

}  // namespace pfl
