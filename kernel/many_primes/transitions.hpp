// Runs of steps of the recurrence at phi, as exact matrices over Z[e] / e^terms.
//
// The state holds the last d terms c_n phi^n and the sums S_j short of the last, over one denominator. A transition (A, B, D)
// takes the terms v to A v / D, and adds B v / D to the sums. Its entries lie row by row, A above B, and
// then D, each as its coefficients of 1, e, ... A state is a transition with a single column.
//
// Where the terms keep to a subspace, a state holds their coordinates in it. Only a run of single steps then works on
// the terms themselves: it starts with a `lift` and ends with a `projection`, which are transitions too.
#pragma once

#include "many_primes/fibre.hpp"
#include "transforms/long_products.hpp"

namespace pfl {

class Transitions {
public:
    explicit Transitions(const FibreProblem& problem)
        : problem_(problem),
          depth_(problem.depth()),
          size_(problem.basis.empty() ? depth_ : problem.basis.size()),
          sums_(problem.digits),
          rows_(depth_ + sums_),
          terms_(problem.terms),
          is_triangular_(problem.digits < problem.order() && problem.left.size() == 1),
          on_state(recipe(size_, size_, 1)),
          on_transition(recipe(size_, size_, size_)),
          step_on_terms_(recipe(depth_, depth_, 1, true)),
          step_on_run_(recipe(depth_, depth_, size_, true)),
          lift_on_state_(recipe(depth_, size_, 1)),
          projection_on_run_(recipe(size_, depth_, size_)) {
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

    std::size_t entries() const { return ((size_ + sums_) * size_ + 1) * terms_; }
    std::size_t sum_in_terms(int j) const { return (depth_ + j) * terms_; }
    std::size_t denominator_in_terms() const { return rows_ * terms_; }

    // c_0 = 1.
    LongArray first_state(Multiplier& multiply) const {
        LongArray terms((rows_ + 1) * terms_, 1);
        const LongInteger one{1};
        terms.set(0, one), terms.set(denominator_in_terms(), one);
        return size_ == depth_ ? terms : multiply(projection(0), terms, recipe(size_, depth_, 1));
    }

    // The transition from `begin` to a later `end`.
    LongArray run(u64 begin, u64 end, Multiplier& multiply) const {
        LongArray product = size_ == depth_ ? step(++begin) : lift(begin);
        while (begin < end) product = multiply(step(++begin), product, step_on_run_);
        return size_ == depth_ ? product : multiply(projection(end), product, projection_on_run_);
    }

    // The terms and sums of the state at n.
    LongArray terms_of(LongArray state, u64 n, Multiplier& multiply) const {
        return size_ == depth_ ? state : multiply(lift(n), state, lift_on_state_);
    }

    // Those at n, from those at n - 1.
    LongArray stepped(const LongArray& terms, u64 n, Multiplier& multiply) const {
        return multiply(step(n), terms, step_on_terms_);
    }

private:
    using Polynomial = std::vector<LongInteger>;

    // entry = entry (x + e) + constant, in `room` limbs.
    void horner(LongArray& out, std::size_t room, std::size_t entry, i64 x, LongView constant) const {
        for (std::size_t i = terms_; i-- > 0;)
            multiply_add(out.limbs(entry * terms_ + i), room, x,
                         i ? LongView(out.limbs(entry * terms_ + i - 1), room) : constant);
    }

    void evaluate(LongArray& out, std::size_t room, std::size_t entry, const Polynomial& polynomial, i64 x) const {
        if (polynomial.empty()) return;
        std::copy(polynomial.back().begin(), polynomial.back().end(), out.limbs(entry * terms_));
        for (auto c = polynomial.rbegin() + 1; c != polynomial.rend(); ++c) horner(out, room, entry, x, *c);
    }

    // The transition with this A at n + e, and this D, which adds nothing to the sums.
    template <class Entry>
    LongArray change(std::size_t rows, std::size_t columns, Entry entry, const LongInteger& denominator, u64 n) const {
        std::size_t room = denominator.size();
        for (std::size_t cell = 0; cell < rows * columns; ++cell) {
            const Polynomial& polynomial = entry(cell / columns, cell % columns);
            for (const LongInteger& c : polynomial) room = std::max(room, room_for(c.size(), polynomial.size(), n));
        }
        LongArray out(((rows + sums_) * columns + 1) * terms_, room);
        for (std::size_t cell = 0; cell < rows * columns; ++cell)
            evaluate(out, room, cell, entry(cell / columns, cell % columns), i64(n));
        evaluate(out, room, (rows + sums_) * columns, {denominator}, 0);
        for (std::size_t index = 0; index < out.count(); ++index) out.trim(index, room);
        return out;
    }

    LongArray lift(u64 n) const {
        auto entry = [this](std::size_t t, std::size_t i) -> const Polynomial& { return problem_.basis[i].at(t); };
        return change(depth_, size_, entry, {1}, n);
    }

    LongArray projection(u64 n) const {
        auto entry = [this](std::size_t i, std::size_t t) -> const Polynomial& { return problem_.coordinates.at(i).at(t); };
        return change(size_, depth_, entry, problem_.index, n);
    }

    // For a coefficient of so many limbs, times so many factors near n.
    std::size_t room_for(std::size_t limbs, std::size_t factors, u64 n) const {
        return limbs + 1 + factors * (65 - __builtin_clzll(n + depth_)) / limb_bits;
    }

    // The transition of the terms from n - 1 to n.
    LongArray step(u64 n) const {
        const std::size_t room = room_for(longest_, polynomials_[0].size() + sums_, n);
        LongArray out((rows_ * depth_ + 1) * terms_, room);
        auto copy = [&](std::size_t from, std::size_t to) {
            std::copy_n(out.limbs(from * terms_), terms_ * room, out.limbs(to * terms_));
        };
        auto finish = [&](std::size_t entry) {
            for (std::size_t i = 0; i < terms_; ++i) out.trim(entry * terms_ + i, room);
        };
        for (std::size_t t = 0; t < depth_; ++t) {
            evaluate(out, room, t, polynomials_[t + 1], i64(n) - i64(t + 1)), finish(t);
            if (t == 1) evaluate(out, room, depth_, polynomials_[0], i64(n));
            if (t > 1) copy(depth_, t * depth_ + t - 1);
            if (t > 0) finish(t * depth_ + t - 1);
        }
        evaluate(out, room, rows_ * depth_, polynomials_.back(), i64(n)), finish(rows_ * depth_);
        for (std::size_t row = depth_; row < rows_; ++row) {
            copy(row == depth_ ? rows_ * depth_ : (row - 1) * depth_, row * depth_);
            if (row > depth_) horner(out, room, row * depth_, i64(n - 1), {nullptr, 0});
            finish(row * depth_);
        }
        return out;
    }

    // A transition from `inner` entries to `outer` on the left, times an earlier one with so many columns on the right.
    // Past its first row, the A of a single step only shifts the terms, and its B takes the last of them alone.
    Recipe recipe(std::size_t outer, std::size_t inner, std::size_t columns, bool is_step = false) const {
        const std::size_t rows = outer + sums_;
        std::vector<Recipe::Sum> sums;
        for (std::size_t entry = 0; entry <= rows * columns; ++entry)
            for (std::size_t i = 0; i < terms_; ++i) {
                const std::size_t row = entry / columns, column = entry % columns;
                Recipe::Sum& sum = sums.emplace_back();
                if (is_triangular_ && row >= outer && row < rows && i > row - outer) continue;
                for (std::size_t r = 0; r <= i; ++r) {
                    for (std::size_t t = 0; t < inner && row < rows; ++t)
                        if (!is_step || row == 0 || t == (row < outer ? row - 1 : 0))
                            sum.push_back({(row * inner + t) * terms_ + r, (t * columns + column) * terms_ + i - r});
                    if (row >= outer)
                        sum.push_back({rows * inner * terms_ + r, ((row - outer + inner) * columns + column) * terms_ + i - r});
                }
            }
        return {sums, columns * terms_};
    }

    const FibreProblem& problem_;
    const std::size_t depth_, size_, sums_, rows_, terms_;
    // A trace with G_0 = 1 alone needs [e^i] S_j only for i <= j. The others are left out.
    const bool is_triangular_;
    std::vector<Polynomial> polynomials_;
    std::size_t longest_ = 0;

public:
    const Recipe on_state, on_transition;

private:
    const Recipe step_on_terms_, step_on_run_, lift_on_state_, projection_on_run_;
};

}  // namespace pfl
