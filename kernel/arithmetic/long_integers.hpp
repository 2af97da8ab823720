// Integers of a few limbs, as Python gives them and as one prime needs them.
#pragma once

#include <algorithm>

#include "arithmetic/residue.hpp"

namespace pfl {

constexpr int limb_bits = 32;

// Lowest limb first. A limb lies in [-2^31, 2^31).
using LongInteger = std::vector<i64>;

PFL_INLINE i64 low_bits(i64 x, int bits = limb_bits) { return i64(u64(x) << (64 - bits)) >> (64 - bits); }

// Returns the lowest balanced digit of x, and leaves the rest in x.
PFL_INLINE i64 take_bits(i128& x, int bits = limb_bits) {
    const i64 digit = low_bits(i64(x), bits);
    x = (x - digit) >> bits;
    return digit;
}

// The same number in another base, without leading zeros. Both bases are powers of two, up to 2^38.
template <class To, class From>
void rebase(const From* digits, std::size_t count, int from_bits, int to_bits, std::vector<To>& out) {
    out.clear();
    i128 rest = 0;
    int filled = 0;
    for (std::size_t i = 0; i < count; ++i) {
        rest += i128(i64(digits[i])) * (i64(1) << filled);
        for (filled += from_bits; filled >= to_bits; filled -= to_bits) out.push_back(To(take_bits(rest, to_bits)));
    }
    while (rest) out.push_back(To(take_bits(rest, to_bits)));
    while (!out.empty() && out.back() == 0) out.pop_back();
}

inline void multiply_by(LongInteger& x, i64 factor) {
    i128 carry = 0;
    for (i64& limb : x) limb = take_bits(carry += i128(limb) * factor);
    while (carry) x.push_back(take_bits(carry));
}

// x becomes x / p, by Hensel's method. Returns whether the division was exact.
inline bool divide_exactly(LongInteger& x, u64 p) {
    const u64 inverse = two_adic_inverse(Words<1>{p})[0];
    i128 carry = 0;
    for (i64& limb : x) {
        carry += limb;
        limb = low_bits(i64(u64(carry) * inverse));
        carry = (carry - i128(limb) * i64(p)) >> limb_bits;
    }
    return carry == 0;
}

// Montgomery's reduction: x over 2^(limb_bits shift), modulo an odd number.
inline void shift_out(const LongInteger& x, std::size_t shift, const LongInteger& modulus, LongInteger& out) {
    const u64 inverse = two_adic_inverse(Words<1>{u64(modulus[0])})[0];
    const std::size_t size = modulus.size(), end = std::max(x.size(), shift + size) + 1;
    out.resize(end);
    i128 column = 0;
    for (std::size_t i = 0; i < end; ++i) {
        if (i < x.size()) column += x[i];
        for (std::size_t j = i < size ? 0 : i - size + 1; j < std::min(i, shift); ++j)
            column -= i128(out[j]) * modulus[i - j];
        if (i < shift) {
            out[i] = low_bits(i64(u64(column) * inverse));
            column = (column - i128(out[i]) * modulus[0]) >> limb_bits;
        } else {
            out[i] = take_bits(column);
        }
    }
    out.erase(out.begin(), out.begin() + shift);
}

// The residue of x, in Montgomery's form.
template <int W>
Words<W> residue_of(const Ring<W>& ring, const LongInteger& x) {
    auto signed_form = [&](i64 limb) {
        const Words<W> size = ring.to_form(u64(std::abs(limb)));
        return limb < 0 ? ring.subtract({}, size) : size;
    };
    if (x.size() < 2) return x.empty() ? Words<W>{} : signed_form(x[0]);
    const Words<W> base = ring.to_form(u64(1) << limb_bits);
    Words<W> value = signed_form(x.back());
    for (std::size_t i = x.size() - 1; i-- > 0;) value = ring.add(ring.multiply(value, base), signed_form(x[i]));
    return value;
}

}  // namespace pfl
