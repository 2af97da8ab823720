// Numbers modulo p^count as balanced digits, for p < 2^24.
#pragma once

#include "arithmetic/long_integers.hpp"

namespace pfl {

struct DigitRing {
    using Digits = std::vector<i64>;

    i64 balanced(i64 x) const { return (x % p + p + p / 2) % p - p / 2; }

    i64 take_digit(i64& x) const {
        const i64 digit = balanced(x);
        x = (x - digit) / p;
        return digit;
    }

    Digits of(LongInteger x) const {
        Digits digits(count);
        i64 carry = 0;
        for (i64& digit : digits) {
            i64 rest = 0;
            for (std::size_t i = x.size(); i-- > 0;) {
                rest = rest * (i64(1) << limb_bits) + x[i];
                x[i] = rest / p, rest %= p;
            }
            while (!x.empty() && !x.back()) x.pop_back();
            digit = take_digit(carry += rest);
        }
        return digits;
    }

    Digits of_words(const Integer& x) const {
        LongInteger limbs;
        for (u64 word : x) limbs.push_back(i64(word & 0xffffffff)), limbs.push_back(i64(word >> 32));
        return of(limbs);
    }

    Digits product(const Digits& x, const Digits& y) const {
        Digits z(count);
        i64 carry = 0;
        for (std::size_t l = 0; l < count; z[l++] = take_digit(carry))
            for (std::size_t c = 0; c <= l; ++c) carry += x[c] * y[l - c];
        return z;
    }

    Digits quotient(const Digits& x, const Digits& unit) const {
        const i64 inverse = i64(inverse_mod(u64(unit[0] + p), u64(p)));
        Digits y(count);
        i64 carry = 0;
        for (std::size_t l = 0; l < count; ++l) {
            carry += x[l];
            for (std::size_t c = 0; c < l; ++c) carry -= y[c] * unit[l - c];
            y[l] = balanced(carry % p * inverse);
            carry = (carry - y[l] * unit[0]) / p;
        }
        return y;
    }

    i64 p;
    std::size_t count;
};

}  // namespace pfl
