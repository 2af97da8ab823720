// The recurrence with one prime in each lane. prime_loop.hpp describes it, and states why it is exact.
#pragma once

#include "lanes/vector.hpp"

namespace pfl {
namespace {

// Two vectors side by side, since each step waits for the one before.
struct Pack {
    Vector low, high;
};

INLINE Pack packed(double x) { return {splat(x), splat(x)}; }
INLINE Pack operator+(Pack a, Pack b) { return {a.low + b.low, a.high + b.high}; }
INLINE Pack operator-(Pack a, Pack b) { return {a.low - b.low, a.high - b.high}; }
INLINE Pack operator*(Pack a, Pack b) { return {a.low * b.low, a.high * b.high}; }
// Every product here is exact, so it does not matter whether the sum is fused.
#if PFL_WIDTH > 2
INLINE Pack multiply_add(Pack a, Pack b, Pack c) { return {fused(a.low, b.low, c.low), fused(a.high, b.high, c.high)}; }
INLINE Pack quotient(Pack a, Pack b) { return {rounded(a.low, b.low), rounded(a.high, b.high)}; }
#else
INLINE Pack multiply_add(Pack a, Pack b, Pack c) { return a * b + c; }
INLINE Pack quotient(Pack a, Pack b) { return a * b + packed(0x1.8p52) - packed(0x1.8p52); }
#endif

struct Primes {
    INLINE Pack reduce(Pack x) const { return multiply_add(quotient(x, over_p), minus_p, x); }

    Pack minus_p, over_p;
};

INLINE Vector is_zero(Vector x) { return Vector(Bits(x == splat(0)) & Bits(splat(1))); }
INLINE Vector bit_of(Vector x, int bit) { return Vector(-((Bits(x + splat(0x1p52)) >> bit) & 1) & Bits(splat(1))); }

// out[t] = 1 / (first + t) modulo p, or 0, by Montgomery's trick and Fermat's theorem.
void invert_in_lanes(const Primes primes, std::uint64_t first, size_t count, Pack* out) {
    const Pack one = packed(1), exponent = packed(-2) - primes.minus_p;
    auto unit = [&](size_t t, Pack& vanishes) {
        const Pack n = primes.reduce(packed(double(first + t)));
        vanishes = {is_zero(n.low), is_zero(n.high)};
        return n + vanishes;
    };
    Pack product = one, inverse = one, vanishes;
    for (size_t t = 0; t < count; ++t) {
        out[t] = product;
        product = primes.reduce(product * unit(t, vanishes));
    }
    for (int bit = 0; bit < 24; ++bit, product = primes.reduce(product * product)) {
        const Pack chosen = {bit_of(exponent.low, bit), bit_of(exponent.high, bit)};
        inverse = primes.reduce(inverse * multiply_add(chosen, product - one, one));
    }
    for (size_t t = count; t-- > 0;) {
        const Pack n = unit(t, vanishes);
        out[t] = primes.reduce(out[t] * inverse) * (one - vanishes);
        inverse = primes.reduce(inverse * n);
    }
}

// Column b of one coefficient of e, from the terms before it, Tile digits at a time.
template <int Tile>
INLINE void apply_in_lanes(const PrimeLoopState& state, const Primes& primes, const Pack* const* earlier, size_t offset,
                           Pack* out) {
    const size_t room = state.room, columns = state.order + 1;
    Pack carry = packed(0);
    for (size_t low = 0; low < state.digits; low += Tile) {
        Pack sum[Tile];
    UNROLL for (int l = 0; l < Tile; ++l) sum[l] = packed(0);
        const Pack* coefficient = reinterpret_cast<const Pack*>(state.coefficients);
        for (size_t k = 0; k < state.depth; ++k) {
            const Pack* cell = earlier[k] + offset;
            for (size_t j = 0; j < columns; ++j, cell += room, coefficient += room) {
                for (size_t c = 0; c < low && c < state.coefficient_digits; c += Tile)
                    UNROLL for (int a = 0; a < Tile; ++a)
                        UNROLL for (int l = 0; l < Tile; ++l)
                            sum[l] = multiply_add(coefficient[c + a], cell[low + l - c - a], sum[l]);
                if (low < state.coefficient_digits)
                    UNROLL for (int a = 0; a < Tile; ++a)
                        UNROLL for (int l = a; l < Tile; ++l) sum[l] = multiply_add(coefficient[low + a], cell[l - a], sum[l]);
            }
        }
        UNROLL for (int l = 0; l < Tile; ++l) {
            const Pack total = sum[l] + carry;
            carry = quotient(total, primes.over_p);
            out[low + l] = multiply_add(carry, primes.minus_p, total);
        }
    }
}

// Digits is the number of digits if that is at most the tile, and else 0.
template <int Tile, int Digits>
void steps_in_lanes(const PrimeLoopState& shared, std::uint64_t first, size_t count) {
    PrimeLoopState state = shared;
    if (Digits) state.digits = Digits;
    const Pack p = *reinterpret_cast<const Pack*>(state.primes);
    const Primes primes{packed(0) - p, {splat(1) / p.low, splat(1) / p.high}};
    const size_t room = state.room, series = (state.order + 1) * room, slots = state.depth + 1;
    Pack *const rows = reinterpret_cast<Pack*>(state.rows), inverses[PrimeLoopState::batch];
    const Pack* earlier[PrimeLoopState::most_depth];
    invert_in_lanes(primes, first, count, inverses);
    for (size_t t = 0, slot = first % slots; t < count; ++t, slot = slot == state.depth ? 0 : slot + 1) {
        Pack* const term = rows + slot * state.terms * series;
        for (size_t k = 0; k < state.depth; ++k)
            earlier[k] = rows + (slot > k ? slot - k - 1 : slot + state.depth - k) * state.terms * series;
        for (size_t i = 0; i < state.terms; ++i)
            apply_in_lanes<Tile>(state, primes, earlier, i * series, term + i * series + state.order * room);

        const Pack minus_n = packed(-double(first + t)), over_n = inverses[t];
        for (size_t j = state.order; j-- > 0;)
            for (size_t i = 0; i < state.terms; ++i) {
                Pack *cell = term + i * series + j * room, carry = packed(0);
                for (size_t l = 0; l < state.digits; ++l) {
                    Pack x = cell[room + l];
                    if (i && l) x = x - (cell - series)[l - 1];
                    if (l) x = x + carry;
                    const Pack y = cell[l] = primes.reduce(x * over_n);
                    carry = quotient(multiply_add(y, minus_n, x), primes.over_p);
                }
            }

        Pack* sum = reinterpret_cast<Pack*>(state.sums);
        for (size_t j = 0; j < state.sum_digits; ++j)
            for (size_t i = 0; i < state.terms; ++i)
                for (size_t l = 0; l < state.sum_digits; ++l, ++sum) *sum = *sum + term[i * series + j * room + l];
    }
}

void advance_primes(const PrimeLoopState& state, std::uint64_t first, size_t count) {
    if (state.digits == 1) return steps_in_lanes<1, 1>(state, first, count);
    if (state.digits == 2) return steps_in_lanes<2, 2>(state, first, count);
    if (state.digits == 3) return steps_in_lanes<3, 3>(state, first, count);
    if (state.digits == 4) return steps_in_lanes<4, 4>(state, first, count);
    if (state.digits == 5) return steps_in_lanes<5, 5>(state, first, count);
    if (state.digits == 6) return steps_in_lanes<6, 6>(state, first, count);
    steps_in_lanes<4, 0>(state, first, count);
}

}  // namespace
}  // namespace pfl
