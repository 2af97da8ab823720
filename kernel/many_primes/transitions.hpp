// Runs of steps of the recurrence at phi, as exact matrices over Z[e] / e^terms.
//
// The state at n holds the coordinates v of the last d terms, times phi^n, in the plan's basis, and the sums S_j short
// of the last term, over one denominator. A transition (A, B, D) takes v to A v / D, and adds B v / D to the sums. Its
// entries lie row by row, A above B, and then D, each as its coefficients of 1, e, ... A state has a single column.
//
// The transition of a block is a polynomial in n + e. Horner's rule evaluates it on limbs of two digits, each at most
// B^2 / 2 in size, so nothing rounds while B^2 (n + 2) is at most 2^53.
#pragma once

#include "many_primes/fibre.hpp"
#include "transforms/long_products.hpp"

namespace pfl {

inline bool blocks_are_exact(int bits, u64 last_step) { return std::ldexp(double(last_step) + 2, 2 * bits) <= 0x1p53; }

class Transitions {
public:
    // No block starts after `last_step`.
    Transitions(const FibreProblem& problem, const ForestPlan& plan, u64 last_step)
        : plan_(plan),
          size_(plan.basis.size()),
          rows_(size_ + problem.digits),
          terms_(problem.terms),
          is_triangular_(problem.digits < problem.order() && problem.left.size() == 1),
          on_state(recipe(1)),
          on_transition(recipe(size_)) {
        if (plan.block.size() * terms_ != entries() || plan.first_state.size() * terms_ != state_entries())
            throw std::invalid_argument("the plan does not fit the problem");
        for (const auto& polynomial : plan.block) block_.push_back(in_limbs(polynomial, last_step));
    }

    std::size_t entries() const { return on_transition.ends.size(); }
    std::size_t state_entries() const { return on_state.ends.size(); }
    std::size_t most_terms() const { return (size_ + 1) * terms_; }

    // Its digits, and the room of each entry.
    std::pair<std::vector<float>, std::size_t> first_state() const {
        std::vector<std::vector<float>> entries(state_entries());
        std::size_t room = 0;
        for (std::size_t index = 0; index < entries.size(); ++index) {
            const auto& series = plan_.first_state[index / terms_];
            if (index % terms_ < series.size()) {
                const LongInteger& c = series[index % terms_];
                rebase(c.data(), c.size(), limb_bits, plan_.digit_bits, entries[index]);
            }
            room = std::max(room, Multiplier::room_for(entries[index].size()));
        }
        std::vector<float> digits(entries.size() * room);
        for (std::size_t index = 0; index < entries.size(); ++index)
            std::copy(entries[index].begin(), entries[index].end(), &digits[index * room]);
        return {digits, room};
    }

    // The transitions of `EvaluationTask::points` blocks from the one with this number, one after another.
    void blocks(u64 first, float* out, const Lanes& lanes, Multiplier& multiply) const {
        const std::size_t room = plan_.block_room;
        double* const scratch = multiply.spare_spectra(terms_ * room / 2 * EvaluationTask::points);
        for (std::size_t entry = 0; entry < block_.size(); ++entry) {
            std::size_t terms = terms_;
            while (!on_transition.terms_of(entry * terms_ + terms - 1)) --terms;
            const InLimbs& own = block_[entry];
            const EvaluationTask task{std::ldexp(1.0, plan_.digit_bits),
                                      double(first * plan_.block_steps),
                                      double(plan_.block_steps),
                                      terms,
                                      room,
                                      entries() * room,
                                      scratch,
                                      out + entry * terms_ * room};
            if (!lanes.evaluate({own.sizes.size(), own.sizes.data(), own.limbs.data()}, task))
                throw std::logic_error("the transition of a block passes its bound");
        }
    }

private:
    // The fields of a `LongPolynomial`.
    struct InLimbs {
        std::vector<std::size_t> sizes;
        std::vector<double> limbs;
    };

    // Horner's rule on the sizes of the coefficients, at n + 1, bounds every term of the series at n + e.
    InLimbs in_limbs(const ForestPlan::Polynomial& polynomial, u64 last_step) const {
        const int bits = 2 * plan_.digit_bits;
        InLimbs result;
        std::vector<double> limbs;
        double log_bound = -HUGE_VAL;
        for (auto c = polynomial.rbegin(); c != polynomial.rend(); ++c) {
            rebase(c->data(), c->size(), limb_bits, bits, limbs);
            log_bound += std::log2(double(last_step) + 1);
            if (const std::size_t size = limbs.size()) {
                const double top = std::abs(limbs[size - 1] + (size > 1 ? std::ldexp(limbs[size - 2], -bits) : 0));
                const double log_size = std::log2(top) + double((size - 1) * bits);
                log_bound = std::max(log_bound, log_size) + std::log2(1 + std::exp2(-std::abs(log_bound - log_size)));
            }
            result.sizes.push_back(std::size_t(std::max(log_bound + 1.1, 0.0) / bits) + 1);
            if (2 * result.sizes.back() + 2 > plan_.block_room) throw std::invalid_argument("a block passes its room");
            limbs.resize(result.sizes.back());
            result.limbs.insert(result.limbs.end(), limbs.begin(), limbs.end());
        }
        return result;
    }

    // A transition on the left, times an earlier one with so many columns on the right.
    Recipe recipe(std::size_t columns) const {
        Recipe sums;
        for (std::size_t entry = 0; entry <= rows_ * columns; ++entry)
            for (std::size_t i = 0; i < terms_; ++i, sums.end_sum()) {
                const std::size_t row = entry / columns, column = entry % columns;
                if (is_triangular_ && row >= size_ && row < rows_ && i > row - size_) continue;
                for (std::size_t r = 0; r <= i; ++r) {
                    for (std::size_t t = 0; t < size_ && row < rows_; ++t)
                        sums.add((row * size_ + t) * terms_ + r, (t * columns + column) * terms_ + i - r);
                    if (row >= size_) sums.add(rows_ * size_ * terms_ + r, entry * terms_ + i - r);
                }
            }
        return sums;
    }

    const ForestPlan& plan_;
    const std::size_t size_, rows_, terms_;
    // A trace with G_0 = 1 alone needs [e^i] S_j only for i <= j. The others are left out.
    const bool is_triangular_;
    std::vector<InLimbs> block_;

public:
    const Recipe on_state, on_transition;
};

}  // namespace pfl
