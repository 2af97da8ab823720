// Arithmetic modulo an odd number of a fixed count of 64-bit words.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#define PFL_INLINE inline __attribute__((always_inline))
#define PFL_UNROLL _Pragma("GCC unroll 16")

namespace pfl {

using u64 = std::uint64_t;
using i64 = std::int64_t;
using u128 = unsigned __int128;
using i128 = __int128;

// A congruence that a Frobenius structure implies does not hold.
struct Inconsistent : std::runtime_error {
    using std::runtime_error::runtime_error;
};

template <int W>
using Words = std::array<u64, W>;

// Any integer crosses the Python boundary in this many words, lowest first.
using Integer = Words<3>;

template <int To, std::size_t From>
PFL_INLINE Words<To> resized(const std::array<u64, From>& x) {
    Words<To> y{};
    PFL_UNROLL for (int i = 0; i < To && i < int(From); ++i) y[i] = x[i];
    return y;
}

// The lowest two words.
template <std::size_t W>
PFL_INLINE u128 joined(const std::array<u64, W>& x) {
    return x[0] | (u128(resized<2>(x)[1]) << 64);
}

template <std::size_t W>
PFL_INLINE void add_to(std::array<u64, W>& x, const std::array<u64, W>& y) {
    bool carry = false;
    PFL_UNROLL for (std::size_t i = 0; i < W; ++i) {
        u64 sum;
        const bool first = __builtin_add_overflow(x[i], y[i], &sum);
        carry = first | __builtin_add_overflow(sum, u64(carry), &x[i]);
    }
}

// Returns the borrow, which says whether x < y.
template <std::size_t W>
PFL_INLINE bool subtract_from(std::array<u64, W>& x, const std::array<u64, W>& y) {
    bool borrow = false;
    PFL_UNROLL for (std::size_t i = 0; i < W; ++i) {
        u64 difference;
        const bool first = __builtin_sub_overflow(x[i], y[i], &difference);
        borrow = first | __builtin_sub_overflow(difference, u64(borrow), &x[i]);
    }
    return borrow;
}

template <std::size_t W>
PFL_INLINE bool less(std::array<u64, W> x, const std::array<u64, W>& y) {
    if constexpr (W == 1) return x[0] < y[0];
    return W == 2 ? joined(x) < joined(y) : subtract_from(x, y);
}

// The product modulo 2^(64 W).
template <std::size_t W>
PFL_INLINE std::array<u64, W> low_product(const std::array<u64, W>& x, const std::array<u64, W>& y) {
    std::array<u64, W> z{};
    if constexpr (W == 2) return {u64(joined(x) * joined(y)), u64((joined(x) * joined(y)) >> 64)};
    PFL_UNROLL for (std::size_t i = 0; i < W; ++i) {
        u128 carry = 0;
        PFL_UNROLL for (std::size_t j = 0; i + j < W; ++j) {
            carry += u128(x[i]) * y[j] + z[i + j];
            z[i + j] = u64(carry);
            carry >>= 64;
        }
    }
    return z;
}

template <int W>
Words<W> integer_power(u64 base, int exponent) {
    Words<W> x{1};
    while (exponent-- > 0) x = low_product(x, Words<W>{base});
    return x;
}

// The inverse of an odd x modulo 2^(64 W), by Newton's iteration.
template <std::size_t W>
std::array<u64, W> two_adic_inverse(const std::array<u64, W>& x) {
    std::array<u64, W> y = x;
    for (std::size_t bits = 3; bits < 64 * W; bits *= 2) {
        std::array<u64, W> correction{2};
        subtract_from(correction, low_product(x, y));
        y = low_product(y, correction);
    }
    return y;
}

// The inverse of a unit x modulo m < 2^63.
inline u64 inverse_mod(u64 x, u64 m) {
    i64 a = i64(x % m), b = i64(m), u = 1, v = 0;
    while (b) {
        const i64 q = a / b, r = a - q * b, w = u - q * v;
        a = b, b = r, u = v, v = w;
    }
    if (a != 1) throw Inconsistent("a number that must be a unit is divisible by p");
    return u64(u < 0 ? u + i64(m) : u);
}

inline u64 power_mod(u64 x, u64 exponent, u64 m) {
    u64 y = 1;
    for (; exponent; exponent >>= 1, x = u64(u128(x) * x % m))
        if (exponent & 1) y = u64(u128(y) * x % m);
    return y;
}

inline u64 primitive_root(u64 p) {
    std::vector<u64> factors;
    u64 rest = p - 1;
    for (u64 f = 2; f * f <= rest; ++f)
        for (; rest % f == 0; rest /= f) factors.push_back(f);
    if (rest > 1) factors.push_back(rest);
    for (u64 g = 2;; ++g)
        if (std::none_of(factors.begin(), factors.end(), [&](u64 f) { return power_mod(g, (p - 1) / f, p) == 1; }))
            return g;
}

// Division by p^k of residues modulo p^digits. Multiplying by the 2-adic inverse permutes
// the words and sends the multiples of p^k, and so nothing else, below p^(digits - k).
template <int W>
class ExactDivider {
public:
    ExactDivider(u64 p, int k, int digits, const char* failure = "row i of the numerator is not divisible by p^i")
        : inverse_(two_adic_inverse(integer_power<W>(p, k))),
          limit_(integer_power<W>(p, digits - k)),
          failure_(failure) {}

    PFL_INLINE Words<W> operator()(const Words<W>& x) const {
        const Words<W> quotient = low_product(x, inverse_);
        if (!less(quotient, limit_)) throw Inconsistent(failure_);
        return quotient;
    }

private:
    Words<W> inverse_, limit_;
    const char* failure_;
};

// A three-word sum of two-word numbers.
struct Column {
    u64 low = 0, middle = 0, high = 0;

    PFL_INLINE void add(u64 x_low, u64 x_middle) {
#ifdef __x86_64__
        // GCC does not chain the carries by itself.
        asm("addq %3, %0; adcq %4, %1; adcq $0, %2"
            : "+&r"(low), "+&r"(middle), "+r"(high) : "r"(x_low), "r"(x_middle) : "cc");
#else
        u128 sum = low | (u128(middle) << 64);
        high += __builtin_add_overflow(sum, x_low | (u128(x_middle) << 64), &sum);
        low = u64(sum), middle = u64(sum >> 64);
#endif
    }

    PFL_INLINE void add_product(u64 x, u64 y) {
        const u128 product = u128(x) * y;
        add(u64(product), u64(product >> 64));
    }
};

// A sum of products of W-word numbers, with no carry between its columns.
template <int W>
struct ProductSum {
    Column column[2 * W - 1];

    template <std::size_t V>
    PFL_INLINE void add(const std::array<u64, V>& x, const Words<W>& y) {
        PFL_UNROLL for (std::size_t i = 0; i < V; ++i)
            PFL_UNROLL for (int j = 0; j < W; ++j) column[i + j].add_product(x[i], y[j]);
    }
};

// Z / p^digits, for p^digits < 2^(64 W - 1), in Montgomery's form with R = 2^(64 W).
template <int W>
class Ring {
public:
    using Value = Words<W>;

    Ring(u64 prime, int precision)
        : p(prime), digits(precision), modulus(integer_power<W>(prime, precision)),
          minus_inverse_(-two_adic_inverse(Words<1>{modulus[0]})[0]) {
        Value x{1};
        for (int bit = 1; bit <= 128 * W; ++bit) {
            x = add(x, x);
            if (bit == 64 * W) one = x;
            if (bit == 64 * (W + 1)) word_ = x;
        }
        r_squared_ = x;
    }

    PFL_INLINE Value add(Value x, const Value& y) const {
        add_to(x, y);
        return subtract(x, modulus);
    }

    PFL_INLINE Value subtract(Value x, const Value& y) const {
        if constexpr (W == 1) return {x[0] - y[0] + (modulus[0] & u64(i64(x[0] - y[0]) >> 63))};
        if constexpr (W == 2) {
            const i128 difference = i128(joined(x) - joined(y));
            const u128 result = u128(difference) + (joined(modulus) & u128(difference >> 127));
            return {u64(result), u64(result >> 64)};
        }
        const u64 mask = -u64(subtract_from(x, y));
        Value correction;
        PFL_UNROLL for (int i = 0; i < W; ++i) correction[i] = modulus[i] & mask;
        add_to(x, correction);
        return x;
    }

    // x y / R, for a residue y and any x.
    PFL_INLINE Value multiply(const Value& x, const Value& y) const {
        if constexpr (W == 1) {
            return reduce_short(u128(x[0]) * y[0]);
        } else {
            ProductSum<W> sum;
            sum.add(x, y);
            return divided<W>(sum);
        }
    }

    // A sum below R times the modulus, divided by R.
    PFL_INLINE Value reduce_short(const ProductSum<W>& sum) const { return divided<W>(sum); }
    PFL_INLINE Value reduce_short(u128 sum) const {
        return subtract({u64(sum >> 64)}, {u64((u128(u64(sum) * -minus_inverse_) * modulus[0]) >> 64)});
    }

    // A sum of up to 2^63 products x * widened(y), as the sum of the multiply(x, y).
    PFL_INLINE Value reduce(const ProductSum<W>& sum) const { return divided<W + 1>(sum); }
    Value widened(const Value& y) const { return multiply(y, word_); }
    Value narrowed(const Value& y) const {
        Value word_short_of_r{};
        word_short_of_r[W - 1] = 1;
        return multiply(word_short_of_r, y);
    }

    template <std::size_t V>
    Value to_form(const std::array<u64, V>& x) const { return multiply(resized<W>(x), r_squared_); }
    Value to_form(u64 x) const { return to_form(Value{x}); }
    PFL_INLINE Value from_form(const Value& x) const { return multiply(x, Value{1}); }

    Value power(Value x, u64 exponent) const {
        Value y = one;
        for (; exponent; exponent >>= 1, x = multiply(x, x))
            if (exponent & 1) y = multiply(y, x);
        return y;
    }

    // Fermat's inverse modulo p, lifted by Newton's iteration.
    Value inverse(const Value& x) const {
        Value y = power(x, p - 2);
        for (int known = 1; known < digits; known *= 2) y = multiply(y, subtract(add(one, one), multiply(x, y)));
        return y;
    }

    // The root of unity congruent to x.
    Value teichmueller(u64 x) const {
        Value y = to_form(x);
        for (int known = 1; known < digits; ++known) y = power(y, p);
        return y;
    }

    const u64 p;
    const int digits;
    const Value modulus;
    Value one{};

private:
    // The sum over 2^(64 Rounds). It must be below the modulus times that.
    template <int Rounds>
    PFL_INLINE Value divided(const ProductSum<W>& sum) const {
        u64 multiplier[Rounds];
        Value result;
        Column carry;
        PFL_UNROLL for (int i = 0; i < Rounds + W; ++i) {
            Column total = i < 2 * W - 1 ? sum.column[i] : carry;
            if (i && i < 2 * W - 1) total.add(carry.low, carry.middle);
            PFL_UNROLL for (int j = 1; j < W; ++j)
                if (i - j >= 0 && i - j < Rounds) total.add_product(multiplier[i - j], modulus[j]);
            if (i < Rounds) total.add_product(multiplier[i] = total.low * minus_inverse_, modulus[0]);
            else result[i - Rounds] = total.low;
            carry = {total.middle, total.high, 0};
        }
        return subtract(result, modulus);
    }

    const u64 minus_inverse_;
    Value r_squared_{}, word_{};
};

}  // namespace pfl
