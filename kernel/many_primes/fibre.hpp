// One rational point phi at many primes: the problem, and Frobenius from the partial sums that either path finds.
//
// The numerator of U is the sum over m of z^(mp) G_m F(z), cut at its degree. So a prime needs the sums
//     S_j(e) = sum over n <= degree - mp of c_n(pe) (n + pe)^j phi^n,   for j < digits and each m.
// Their terms do not depend on p before e becomes pe.
#pragma once

#include "arithmetic/buffer.hpp"
#include "arithmetic/control.hpp"
#include "arithmetic/long_integers.hpp"
#include "lanes/lanes.hpp"

namespace pfl {

struct FibreProblem {
    int digits;  // of the result: with all b of them it has a2, and with fewer the trace alone
    int terms;   // of the series in e
    std::vector<std::vector<LongInteger>> coefficients;  // [k][j] multiplies z^k theta^j
    LongInteger numerator, denominator;                  // of phi
    // G[m][row][i] and the coefficients of D, all times one number.
    std::vector<std::vector<std::vector<LongInteger>>> left;
    std::vector<LongInteger> poles;
    // For each prime: itself, in rising order; the degree, below p^2; and unless all are 1, the series of U(0).
    std::vector<u64> primes, degrees;
    std::vector<std::vector<Integer>> initials;

    int order() const { return int(coefficients.at(0).size()) - 1; }
    int depth() const { return int(coefficients.size()) - 1; }
    u64 cuts(std::size_t index) const { return degrees[index] / primes[index] + 1; }
};

// What a remainder forest needs besides. transitions.hpp lays out the entries of a state and of a transition.
struct ForestPlan {
    using Polynomial = std::vector<LongInteger>;

    // Rows of polynomials in n + e that span a subspace in which the last d terms stay.
    std::vector<std::vector<Polynomial>> basis;
    std::vector<Polynomial> first_state;  // series in e
    std::vector<Polynomial> block;        // the transition from n to n + block_steps, as polynomials in n + e
    u64 block_steps;                      // fewer than any of the primes
    int digit_bits;
    std::size_t block_room;    // the digits of an entry of a block, of which the top two stay 0
    std::vector<int> heights;  // those of the nodes that a state stops at, from a whole tree's down to 0
};

// The most bits of a digit with which a forest is exact, or 0. Its sums have `terms` products of `room` digits.
int forest_digit_bits(std::size_t room, std::size_t terms, u64 last_step);

// The rows of `PartialSums::coefficients`: by a forest, or without one by the vector loop.
Buffer<i64> fibre_residues(const FibreProblem& problem, const ForestPlan* forest, const Lanes& lanes, Control& control);

template <int W>
class PartialSums {
public:
    using Value = Words<W>;

    explicit PartialSums(const FibreProblem& problem) : problem_(problem), cells_(problem.digits * problem.terms) {
        std::size_t total = 0;
        for (std::size_t index = 0; index < problem.primes.size(); total += problem.cuts(index++))
            starts_.push_back(total);
        sums_.resize(total * cells_);
    }

    // [e^i] S_j is at j terms + i, in Montgomery's form modulo p^digits.
    Value* at(std::size_t index, u64 m) { return &sums_[(starts_[index] + m) * cells_]; }

    // For each prime the centred residue of a1, then that of a2 as a 128-bit integer. Large values are clamped.
    Buffer<i64> coefficients(Control& control) {
        Buffer<i64> out(3 * starts_.size());
        control.for_ranges(starts_.size(), [&](std::size_t begin, std::size_t end) {
            for (std::size_t index = begin; index < end; ++index) finish(index, &out[3 * index]);
        });
        return out;
    }

private:
    static constexpr int most = 5;
    using Matrix = std::array<std::array<Value, most>, most>;

    // Taylor's formula moves the numerator from phi to its Teichmueller lift x = phi exp(lambda). It stops at
    // j + t = digits in column j, an error of p^(row + digits - j) that the characteristic polynomial does not see.
    void finish(std::size_t index, i64* out) {
        const int digits = problem_.digits, terms = problem_.terms;
        const Ring<W> ring(problem_.primes[index], digits);
        const Value p = ring.to_form(ring.p), over_12 = digits > 2 ? ring.inverse(ring.to_form(12)) : Value{};
        auto over = [&](int t) { return t == 1 ? ring.one : ring.multiply(over_12, ring.to_form(u64(12 / t))); };
        const Value phi =
            ring.multiply(residue_of(ring, problem_.numerator), ring.inverse(residue_of(ring, problem_.denominator)));
        // x / phi is the product of the w^(p^i), where w = phi^(p-1). So lambda = (1 + p + ...) log w.
        const Value w = ring.power(phi, ring.p - 1), phi_to_p = ring.multiply(w, phi), y = ring.subtract(ring.one, w);
        Value log{}, lambda{}, x = phi;
        for (int t = digits - 1; t > 0; --t) log = ring.multiply(ring.subtract(log, over(t)), y);
        for (int t = 1; t < digits; ++t) {
            lambda = ring.add(ring.multiply(lambda, p), log);
            x = t == 1 ? phi_to_p : ring.power(x, ring.p);
        }

        Matrix numerator{};
        Value shift = ring.one;
        for (u64 m = 0; m < problem_.cuts(index); ++m, shift = ring.multiply(shift, phi_to_p)) {
            Matrix term{};
            for (int j = 0; j < digits; ++j) std::copy_n(at(index, m) + j * terms, terms, term[j].begin());
            Matrix moved = term;
            const Value mp = ring.to_form(m * ring.p);
            // theta multiplies a term by n + mp = (n + pe) + p (m - e).
            for (int t = 1; t < digits; ++t)
                for (int j = 0; j + t < digits; ++j)
                    for (int i = terms - 1; i >= 0; --i) {
                        Value next = ring.add(term[j + 1][i], ring.multiply(mp, term[j][i]));
                        if (i) next = ring.subtract(next, ring.multiply(p, term[j][i - 1]));
                        term[j][i] = ring.multiply(next, ring.multiply(lambda, over(t)));
                        moved[j][i] = ring.add(moved[j][i], term[j][i]);
                    }
            for (int j = 0; j < digits && !problem_.initials.empty(); ++j)
                for (int i = terms - 1; i > 0; --i)
                    for (int r = 1; r <= i; ++r)
                        moved[j][i] = ring.add(
                            moved[j][i], ring.multiply(moved[j][i - r], ring.to_form(problem_.initials[index].at(r))));
            for (int row = 0; row < digits; ++row)
                for (int i = 0; i < terms; ++i) {
                    const Value factor = ring.multiply(residue_of(ring, problem_.left.at(m).at(row).at(i)), shift);
                    for (int j = 0; j < digits; ++j)
                        numerator[row][j] = ring.add(numerator[row][j], ring.multiply(factor, moved[j][i]));
                }
        }

        Value denominator{}, trace{}, minors{};
        for (auto c = problem_.poles.rbegin(); c != problem_.poles.rend(); ++c)
            denominator = ring.add(ring.multiply(denominator, x), residue_of(ring, *c));
        for (int i = 0; i < digits; ++i) {
            minors = ring.add(minors, ring.multiply(trace, numerator[i][i]));
            trace = ring.add(trace, numerator[i][i]);
            for (int j = 0; j < i; ++j) minors = ring.subtract(minors, ring.multiply(numerator[i][j], numerator[j][i]));
        }
        const Value scale = ring.inverse(denominator);
        out[0] = -i64(std::clamp<i128>(centred(ring, ring.multiply(trace, scale)), -INT64_MAX, INT64_MAX));
        if (digits == problem_.order()) {
            const i128 a2 = centred(ring, ring.multiply(minors, ring.multiply(scale, scale)));
            out[1] = i64(a2), out[2] = i64(a2 >> 64);
        }
    }

    static i128 centred(const Ring<W>& ring, const Value& form) {
        const Value plus = ring.from_form(form), minus = ring.subtract(Value{}, plus);
        const bool negative = less(minus, plus);
        const Integer size = resized<3>(negative ? minus : plus), largest{0, u64(1) << 62};
        const i128 clamped = i128(joined(less(size, largest) ? size : largest));
        return negative ? -clamped : clamped;
    }

    const FibreProblem& problem_;
    const std::size_t cells_;
    std::vector<std::size_t> starts_;
    std::vector<Value> sums_;
};

}  // namespace pfl
