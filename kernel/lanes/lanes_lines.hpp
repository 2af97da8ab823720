// The series of a system with one line in each lane. system/lines.cpp describes it, and states why it is exact.
#pragma once

#include "lanes/vector.hpp"

namespace pfl {
namespace {

INLINE bool any_lane(Vector x) {
    bool any = false;
    UNROLL for (int lane = 0; lane < width; ++lane) any |= x[lane] != 0;
    return any;
}

// Sums of products in L limbs, for so many rows side by side.
template <int L, int Rows>
struct LimbSums {
    Vector limbs[Rows][L] = {};

    // The terms of one sum. Row r of a source is `stride` vectors after row 0.
    INLINE void add(const LinesState& state, size_t sum, const Vector* const* sources, size_t start, size_t stride) {
        const size_t* const ends = state.ends + sum * state.limbs;
        const Vector* coefficient = reinterpret_cast<const Vector*>(state.coefficients) + state.first_limbs[sum];
        size_t term = ends[0];
        UNROLL for (int length = 1; length <= L; ++length)
            for (; term < ends[length]; ++term, coefficient += length) {
                const Vector* const x = sources[state.terms[term].source] + (start + state.terms[term].offset);
                UNROLL for (int r = 0; r < Rows; ++r)
                    UNROLL for (int j = 0; j < length; ++j)
                        UNROLL for (int i = 0; i + j < L; ++i)
                            limbs[r][i + j] = fused(x[r * stride + i], coefficient[j], limbs[r][i + j]);
            }
    }

    // The top limb is reduced modulo `top`, and the others modulo the base.
    INLINE void reduce(double base, double over_base, double top, double over_top) {
        UNROLL for (int i = 0; i < L; ++i)
            UNROLL for (int r = 0; r < Rows; ++r) {
                const Vector carry = rounded(limbs[r][i], splat(i + 1 < L ? over_base : over_top));
                limbs[r][i] = fused(carry, splat(i + 1 < L ? -base : -top), limbs[r][i]);
                if (i + 1 < L) limbs[r][i + 1] += carry;
            }
    }

    INLINE void store(Vector* out, size_t stride) const {
        UNROLL for (int r = 0; r < Rows; ++r)
            UNROLL for (int i = 0; i < L; ++i) out[r * stride + i] = limbs[r][i];
    }
};

// R in the rows from `a` on. A row holds b entries of X and then b of R.
template <int L, int Rows>
INLINE void right_sides(const LinesState& state, Vector* const* terms, size_t a, double over_base) {
    const size_t b = state.order, row = 2 * b * L;
    for (size_t c = 0; c < b; ++c) {
        LimbSums<L, Rows> sums;
        sums.add(state, c, terms, a * row, row);
        sums.reduce(state.base, over_base, state.base, over_base);
        sums.store(terms[0] + a * row + (b + c) * L, row);
    }
}

template <int L>
bool series_of_lines(const LinesState& state) {
    const size_t b = state.order, size = 2 * b * b * L, slots = state.depth + 1, p = size_t(state.p);
    const double base = state.base, over_base = 1 / base;
    Vector *const ring = reinterpret_cast<Vector*>(state.ring), *terms[LinesState::most_sources];
    Vector* kept = reinterpret_cast<Vector*>(state.kept);
    for (size_t n = 0; n < state.blocks * p; ++n) {
        for (size_t lag = 0; lag < slots; ++lag) terms[lag] = ring + (n + slots - lag) % slots * size;
        for (size_t a = 0; a < b && n; a += 2)
            a + 1 < b ? right_sides<L, 2>(state, terms, a, over_base) : right_sides<L, 1>(state, terms, a, over_base);
        const bool is_multiple = n % p == 0;
        // Entries of one wave do not wait for each other, and each pass over them keeps the processor busy.
        for (size_t wave = 0; wave < state.waves && n; ++wave) {
            const size_t *first = state.entries + state.wave_ends[wave], *last = state.entries + state.wave_ends[wave + 1];
            for (const size_t* entry = first; entry < last; entry += 2) {
                const size_t place = entry[1];
                LimbSums<L, 1> right;
                UNROLL for (int i = 0; i < L; ++i) right.limbs[0][i] = terms[0][place + b * L + i];
                right.add(state, b + entry[0], terms, place, 0);
                right.reduce(base, over_base, base, over_base);
                right.store(terms[0] + place, 0);
            }
            for (const size_t* entry = first; entry < last; entry += 2) {
                Vector* const x = terms[0] + entry[1];
                for (int i = 0; i < L && is_multiple; ++i) {
                    const Vector quotient = rounded(x[i], splat(1 / state.p));
                    const Vector rest = fused(quotient, splat(-state.p), x[i]);
                    if (i == 0 && any_lane(rest)) return false;
                    if (i) x[i - 1] = fused(rest, splat(base / state.p), x[i - 1]);
                    x[i] = quotient;
                }
                LimbSums<L, 1> product;
                UNROLL for (int j = 0; j < L; ++j)
                    UNROLL for (int i = 0; i + j < L; ++i)
                        product.limbs[0][i + j] = fused(x[i], splat(state.inverses[n * L + j]), product.limbs[0][i + j]);
                product.reduce(base, over_base, base, over_base);
                product.store(x, 0);
            }
        }
        for (size_t a = 0; a < b; ++a)
            for (size_t c = 0; c < b; ++c)
                for (size_t i = 0; i < state.kept_limbs; ++i) *kept++ = terms[0][(2 * b * a + c) * L + i];
    }
    return true;
}

// The sum of left[m] times sources[m], for the blocks of the numerator or for those of its tail.
template <int K>
INLINE void left_product(const LinesState& state, size_t first_sum, const Vector* const* sources, Vector* out) {
    const size_t b = state.order;
    const double over_base = 1 / state.base, over_top = 1 / state.top;
    auto columns = [&](auto sums, size_t row, size_t c) {
        sums.add(state, first_sum + row, sources, c * K, K);
        sums.reduce(state.base, over_base, state.top, over_top);
        sums.store(out + (row * b + c) * K, K);
    };
    for (size_t row = 0; row < b; ++row) {
        size_t c = 0;
        for (; c + 3 <= b; c += 3) columns(LimbSums<K, 3>(), row, c);
        for (; c < b; ++c) columns(LimbSums<K, 1>(), row, c);
    }
}

// Term i of block J counts at z^(i + J). So with P_j[i] = X_j[i] + P_(j-1)[i + 1], the coefficient of z^(i + C - 1) is
// the sum of left[m] P_(C-1-m)[i]. The index i runs down, from far enough above the period for the P_j to fill.
template <int K>
bool numerator_of_lines(const LinesState& state) {
    const size_t b = state.order, size = b * b * K, p = size_t(state.p), period = p - 1, C = state.blocks - 1;
    const Vector *const kept = reinterpret_cast<const Vector*>(state.kept), *sources[LinesState::most_sources];
    Vector *const partial = reinterpret_cast<Vector*>(state.scratch), *const tail = partial + C * size;
    auto has_tail = [&](size_t i) {
        for (size_t m = 0; m <= C; ++m) sources[m] = kept + ((C - m) * p + i) * size;
        left_product<K>(state, b + b * b + b, sources, tail);
        Bits bits{};
        for (size_t cell = 0; cell < size; ++cell) bits |= Bits(tail[cell]);
        return any_lane(Vector(bits));
    };
    for (size_t step = period + C; step-- > 0;) {
        const size_t i = step % period;
        for (size_t j = C; j-- > 0;) {
            const Vector* const x = kept + (j * p + i) * size;
            Vector* const sum = partial + j * size;
            for (size_t cell = 0; cell < size; ++cell) sum[cell] = j ? x[cell] + sum[cell - size] : x[cell];
            for (size_t cell = 0; cell < size && i == 0; ++cell) sum[cell] += x[period * size + cell];
        }
        if (step >= period) continue;
        if (has_tail(i)) return false;
        for (size_t m = 0; m < C; ++m) sources[m] = partial + (C - 1 - m) * size;
        left_product<K>(state, b + b * b, sources, reinterpret_cast<Vector*>(state.folded) + (i + C - 1) % period * size);
    }
    return !has_tail(period);
}

bool fold_lines(const LinesState& state) {
    constexpr bool (*series[])(const LinesState&) = {series_of_lines<1>, series_of_lines<2>, series_of_lines<3>,
                                                     series_of_lines<4>, series_of_lines<5>, series_of_lines<6>};
    constexpr bool (*numerator[])(const LinesState&) = {numerator_of_lines<1>, numerator_of_lines<2>,
                                                        numerator_of_lines<3>};
    return series[state.limbs - 1](state) && numerator[state.kept_limbs - 1](state);
}

}  // namespace
}  // namespace pfl
