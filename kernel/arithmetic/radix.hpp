// The base in which the recurrence holds its numbers.
#pragma once

#include <algorithm>

#include "arithmetic/residue.hpp"

namespace pfl {

// Signed Montgomery arithmetic modulo the base P < 2^61.
struct Radix {
    explicit Radix(i64 base)
        : P(base),
          inverse(two_adic_inverse(Words<2>{u64(base), 0})),
          r_squared(i64(power_mod(2, 128, u64(base)))),
          shift(std::max(0, 61 - __builtin_clzll(u64(base)))),
          scaled_inverse(i64((u128(1) << (64 + shift)) / u64(base))) {}

    // x / 2^64 mod P, of size at most |x| / 2^64 + P / 2.
    PFL_INLINE i64 reduce(i128 x) const { return i64(x >> 64) - i64((i128(i64(u64(x) * inverse[0])) * P) >> 64); }
    PFL_INLINE i64 multiply(i64 x, i64 y) const { return reduce(i128(x) * y); }

    // Barrett's quotient: for |x| < 2^56 P, x - quotient(x) P lies between -0.6 P and 0.95 P.
    PFL_INLINE i64 quotient(i128 x) const { return i64((i128(i64(x >> (shift & 63)) + 2) * scaled_inverse) >> 64); }

    // 2^64 / x mod P.
    i64 reciprocal(i64 x) const { return multiply(i64(inverse_mod(u64(x % P + P), u64(P))), r_squared); }

    i64 P;
    Words<2> inverse;
    i64 r_squared;
    int shift;
    i64 scaled_inverse;
};

// out[t] = scale / (first + t) mod P, by Montgomery's trick. Four chains hide the latency of a product.
inline void invert_run(const Radix radix, u64 first, int count, i64 scale, i64* __restrict out) {
    constexpr int chains = 4;
    // Each product is short of a factor 2^64; the two passes lose the same number of them.
    for (int t = 0; t < count; ++t) out[t] = t < chains ? 1 : radix.multiply(out[t - chains], i64(first + t - chains));
    i64 inverse[chains];
    for (int t = std::max(0, count - chains); t < count; ++t)
        inverse[t % chains] = radix.multiply(radix.reciprocal(radix.multiply(out[t], i64(first + t))), scale);
    for (unsigned t = count; t-- > 0;) {
        out[t] = radix.multiply(out[t], inverse[t % chains]);
        inverse[t % chains] = radix.multiply(inverse[t % chains], i64(first + t));
    }
}

}  // namespace pfl
