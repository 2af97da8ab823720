// The recurrence with one prime in each lane. prime_lanes.hpp describes it, and states why it is exact.
#pragma once

#include "lanes/lanes_transform.hpp"

namespace pfl {
namespace {

struct Primes {
    INLINE Vector quotient(Vector x) const { return multiply_add(x, over_p, splat(0x1.8p52)) - splat(0x1.8p52); }
    INLINE Vector reduce(Vector x) const { return multiply_add(quotient(x), minus_p, x); }

    // A step of Hensel's division by a unit: returns the digit of the quotient, and leaves the carry in x.
    INLINE Vector divide(Vector& x, Vector minus_unit, Vector inverse) const {
        const Vector digit = reduce(x * inverse);
        x = quotient(multiply_add(digit, minus_unit, x));
        return digit;
    }

    Vector minus_p, over_p;
};

INLINE Vector is_zero(Vector x) { return Vector(Bits(x == splat(0)) & Bits(splat(1))); }
INLINE Vector bit_of(Vector x, int bit) { return Vector(-((Bits(x + splat(0x1p52)) >> bit) & 1) & Bits(splat(1))); }
INLINE Bits as_integers(Vector x) { return Bits(x + splat(0x1.8p52)) - Bits(splat(0x1.8p52)); }

// Each step waits for the one before, so the rows and the packs go side by side. Chain c is pack c % Packs of its row.
// Digits is the number of digits, all of them kept, or 0 for any.
template <int Rows, int Packs, int Digits>
class LaneSteps {
public:
    INLINE explicit LaneSteps(const PrimeLanesState& state)
        : state_(with_its_digits(state)), number_(state.room * Packs), row_((state.order + 1) * number_) {
        UNROLL for (int v = 0; v < Packs; ++v) primes_[v] = {-vectors(state.primes)[v], splat(1) / vectors(state.primes)[v]};
    }

    INLINE void run(std::uint64_t first, size_t count) const {
        Vector inverses[PrimeLanesState::batch * Packs];
        Vector* earlier[PrimeLanesState::most_depth + 1];
        invert(first, count, inverses);
        find_terms(state_.terms, state_.depth, first - 1, earlier);
        for (size_t t = 0; t < count; ++t) {
            Vector* term = earlier[state_.depth];
            for (size_t k = 0; k <= state_.depth; ++k) {
                Vector* const later = earlier[k];
                earlier[k] = term, term = later;
            }
            if constexpr (Packs == 2)
                add_to_sums(earlier[1]);
            else
                put_out(earlier[1], first + t - 1, t, t + 1 == count);
            Vector* const last_column = earlier[0] + state_.order * number_;
            if (state_.divisor)
                combine<true>(state_.step, earlier, state_.digits, nullptr, last_column);
            else
                combine<false>(state_.step, earlier, state_.digits, nullptr, last_column);
            if (Packs == 1 && state_.graded)
                divide<true>(earlier[0], first + t, inverses + t * Packs);
            else
                divide<false>(earlier[0], first + t, inverses + t * Packs);
        }
    }

private:
    static constexpr int chains = Rows * Packs, tile = Digits == 1 ? 1 : 2;

    INLINE static PrimeLanesState with_its_digits(PrimeLanesState state) {
        if (Digits) state.digits = state.kept = Digits;
        return state;
    }

    INLINE size_t at(int chain) const { return chain / Packs * row_ + chain % Packs; }

    // terms[k] becomes the lowest digit of the term n - k.
    INLINE void find_terms(double* ring, size_t depth, std::uint64_t n, Vector** terms) const {
        for (size_t k = 0, slot = n % (depth + 1); k <= depth; ++k, slot = slot ? slot - 1 : depth)
            terms[k] = vectors(ring) + slot * Rows * row_ + Packs;
    }

    // 1 / (first + t) modulo p, or 0, by Montgomery's trick and Fermat's theorem.
    INLINE void invert(std::uint64_t first, size_t count, Vector* out) const {
        const Vector one = splat(1);
        Vector product[Packs], inverse[Packs];
        UNROLL for (int v = 0; v < Packs; ++v) product[v] = inverse[v] = one;
        for (size_t t = 0; t < count; ++t)
            UNROLL for (int v = 0; v < Packs; ++v) {
                const Vector n = primes_[v].reduce(splat(double(first + t)));
                out[t * Packs + v] = product[v];
                product[v] = primes_[v].reduce(product[v] * (n + is_zero(n)));
            }
        for (int bit = 0; bit < 24; ++bit)
            UNROLL for (int v = 0; v < Packs; ++v) {
                const Vector chosen = bit_of(splat(-2) - primes_[v].minus_p, bit);
                inverse[v] = primes_[v].reduce(inverse[v] * multiply_add(chosen, product[v] - one, one));
                product[v] = primes_[v].reduce(product[v] * product[v]);
            }
        for (size_t t = count; t-- > 0;)
            UNROLL for (int v = 0; v < Packs; ++v) {
                const Vector n = primes_[v].reduce(splat(double(first + t))), vanishes = is_zero(n);
                out[t * Packs + v] = primes_[v].reduce(out[t * Packs + v] * inverse[v]) * (one - vanishes);
                inverse[v] = primes_[v].reduce(inverse[v] * (n + vanishes));
            }
    }

    // One column becomes the sum plus the addend, if there is one. A tile of digits is taken at a time.
    template <bool HasDivisor>
    INLINE void combine(const DigitSum& sum, Vector* const* earlier, size_t digits, const Vector* addend, Vector* out) const {
        Vector carries[chains] = {};
        for (size_t low = 0; low < digits; low += tile) {
            Vector x[tile][chains];
            UNROLL for (int l = 0; l < tile; ++l)
                UNROLL for (int c = 0; c < chains; ++c) x[l][c] = addend ? addend[at(c) + (low + l) * Packs] : splat(0);
            const Vector* coefficient = vectors(sum.coefficients);
            for (const auto *product = sum.products, *end = product + sum.ends[low + tile - 1]; product < end; ++product) {
                const Vector* cell = earlier[product->lag] + (product->offset + std::ptrdiff_t(low)) * Packs;
                asm("" : "+r"(cell));  // or GCC computes each row's address from the start
                UNROLL for (int c = 0; c < chains; ++c)
                    UNROLL for (int l = 0; l < tile; ++l)
                        x[l][c] = multiply_add(coefficient[c % Packs], cell[at(c) + l * Packs], x[l][c]);
                coefficient += Packs;
            }
            UNROLL for (int l = 0; l < tile; ++l)
                UNROLL for (int c = 0; c < chains; ++c) {
                    const Primes& primes = primes_[c % Packs];
                    const Vector total = x[l][c] + carries[c];
                    carries[c] = primes.quotient(total);
                    Vector rest = multiply_add(carries[c], primes.minus_p, total), digit = rest;
                    if (HasDivisor) {
                        const Vector* divisor = vectors(state_.divisor) + c % Packs;
                        digit = primes.divide(rest, -divisor[0], divisor[Packs]);
                        carries[c] += rest;
                    }
                    out[at(c) + (low + l) * Packs] = digit;
                }
        }
    }

    // Each column is the next one divided by n + pe, or by n + e if graded.
    template <bool Graded>
    INLINE void divide(Vector* term, std::uint64_t n, const Vector* over_n) const {
        const Vector minus_n = splat(-double(n));
        Vector carries[PrimeLanesState::most_order][chains];
        for (size_t l = 0; l < state_.digits; ++l, term += Packs) {
            Vector x[chains];
            UNROLL for (int c = 0; c < chains; ++c) x[c] = term[state_.order * number_ + at(c)];
            for (size_t j = state_.order; j-- > 0;) {
                Vector* const column = term + j * number_;
                UNROLL for (int c = 0; c < chains; ++c) {
                    Vector rest = l ? x[c] + carries[j][c] : x[c];
                    if (c >= Packs && Graded) rest -= x[c - Packs];
                    if (c >= Packs && !Graded && l) rest -= (column - Packs)[at(c - Packs)];
                    x[c] = column[at(c)] = primes_[c % Packs].divide(rest, minus_n, over_n[c % Packs]);
                    if (l + 1 < state_.digits) carries[j][c] = rest;
                }
            }
        }
    }

    INLINE void add_to_sums(const Vector* term) const {
        Vector* sum = vectors(state_.sums);
        for (size_t j = 0; j < state_.kept; ++j)
            UNROLL for (int i = 0; i < Rows; ++i)
                for (size_t cell = 0; cell < state_.kept * Packs; ++cell) *sum++ += term[i * row_ + j * number_ + cell];
    }

    // Back-substitution against the triangular R, which needs the columns in order.
    INLINE const Vector* in_the_basis(const Vector* term, std::uint64_t n) const {
        Vector* changed[PrimeLanesState::most_depth + 1];
        find_terms(state_.changed, state_.history, n, changed);
        for (size_t k = 0; k < state_.order; ++k)
            combine<false>(state_.basis[k], changed, state_.kept, term + k * number_, changed[0] + k * number_);
        return changed[0];
    }

    // The words of as many terms as there are lanes wait in the scratch, and then change places with the lanes.
    INLINE void put_out(const Vector* term, std::uint64_t n, size_t t, bool is_last) const {
        if (state_.basis) term = in_the_basis(term, n);
        const size_t kept = state_.kept, word_digits = state_.word_digits, order = state_.order;
        const size_t words = (kept + word_digits - 1) / word_digits, count = Rows * order * words;
        const Vector p = -primes_[0].minus_p;
        const Bits square = as_integers(p * p);
        Vector* const scratch = vectors(state_.scratch);
        for (size_t j = 0; j < order; ++j)
            for (size_t word = 0, low = 0; word < words; ++word, low += word_digits) {
                const Vector* cell = term + j * number_ + low;
                const size_t digits = kept - low < word_digits ? kept - low : word_digits;
                size_t l = (digits - 1) / 2 * 2;
                auto pair = [&](int i) { return as_integers(multiply_add(cell[at(i) + l + 1], p, cell[at(i) + l])); };
                Bits x[Rows];
                UNROLL for (int i = 0; i < Rows; ++i) x[i] = digits % 2 ? as_integers(cell[at(i) + l]) : pair(i);
                while (l) {
                    l -= 2;
                    UNROLL for (int i = 0; i < Rows; ++i) x[i] = x[i] * square + pair(i);
                }
                UNROLL for (int i = 0; i < Rows; ++i) scratch[((i * order + j) * words + word) * width + t % width] = Vector(x[i]);
            }
        if (t % width < width - 1 && !is_last) return;
        const size_t span = state_.span / width;
        Vector* const out = reinterpret_cast<Vector*>(state_.words) + t / width;
        for (size_t cell = 0; cell < count; ++cell) {
            Vector x[width];
            UNROLL for (int lane = 0; lane < width; ++lane) x[lane] = scratch[cell * width + lane];
            transpose(x);
            UNROLL for (int lane = 0; lane < width; ++lane) out[(lane * count + cell) * span] = x[lane];
        }
    }

    const PrimeLanesState state_;
    const size_t number_, row_;
    Primes primes_[Packs];
};

template <int Rows, int Packs, int Digits = 0>
void steps_in_lanes(const PrimeLanesState& state, std::uint64_t first, size_t count) {
    LaneSteps<Rows, Packs, Digits>(state).run(first, count);
}

void advance_primes(const PrimeLanesState& state, std::uint64_t first, size_t count) {
    constexpr decltype(&advance_primes) by_shape[][5] = {
        {nullptr, steps_in_lanes<2, 1>, steps_in_lanes<3, 1>, steps_in_lanes<4, 1>, steps_in_lanes<5, 1>},
        {steps_in_lanes<1, 2>, steps_in_lanes<2, 2>, steps_in_lanes<3, 2>, steps_in_lanes<4, 2>, steps_in_lanes<5, 2>}};
    constexpr decltype(&advance_primes) of_traces[] = {steps_in_lanes<1, 2, 1>, steps_in_lanes<2, 2, 2>, steps_in_lanes<3, 2, 3>};
    if (state.packs == 2 && state.rows <= 3 && state.digits == state.rows && state.kept == state.rows)
        return of_traces[state.rows - 1](state, first, count);
    by_shape[state.packs - 1][state.rows - 1](state, first, count);
}

}  // namespace
}  // namespace pfl
