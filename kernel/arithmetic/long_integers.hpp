// Integers of any length, in balanced limbs, and their schoolbook arithmetic.
#pragma once

#include <algorithm>

#include "arithmetic/residue.hpp"

namespace pfl {

// A limb lies in [-2^37, 2^37). It is short enough that two transform primes hold a long sum of products.
constexpr int limb_bits = 38;

PFL_INLINE i64 low_limb(i64 x) { return i64(u64(x) << (64 - limb_bits)) >> (64 - limb_bits); }

// Returns the lowest limb of x, and leaves the rest in x.
template <class Wide>
PFL_INLINE i64 take_limb(Wide& x) {
    const i64 limb = low_limb(i64(x));
    x = (x - limb) >> limb_bits;
    return limb;
}

// Lowest limb first.
using LongInteger = std::vector<i64>;

struct LongView {
    LongView(const i64* first, std::size_t count) : limbs(first), size(count) {}
    LongView(const LongInteger& x) : limbs(x.data()), size(x.size()) {}

    // Its residue modulo 2^(limb_bits count).
    LongView lowest(std::size_t count) const { return {limbs, std::min(size, count)}; }
    LongInteger copy() const { return {limbs, limbs + size}; }

    const i64* limbs;
    std::size_t size;
};

// Several integers in one allocation, each with room for the same number of limbs.
class LongArray {
public:
    LongArray() = default;
    LongArray(std::size_t count, std::size_t room) : room_(room), limbs_(count * room), sizes_(count) {}
    explicit LongArray(LongView x) : LongArray(1, x.size) { set(0, x); }

    std::size_t count() const { return sizes_.size(); }
    std::size_t longest() const { return *std::max_element(sizes_.begin(), sizes_.end()); }
    LongView operator[](std::size_t index) const { return {limbs_.data() + index * room_, sizes_[index]}; }
    i64* limbs(std::size_t index) { return limbs_.data() + index * room_; }

    // To be called once `size` limbs have been written.
    void trim(std::size_t index, std::size_t size) {
        while (size && !limbs(index)[size - 1]) --size;
        sizes_[index] = size;
    }

    void set(std::size_t index, LongView x) {
        std::copy_n(x.limbs, x.size, limbs(index));
        trim(index, x.size);
    }

private:
    std::size_t room_ = 0;
    std::vector<i64> limbs_;
    std::vector<std::size_t> sizes_;
};

// columns += x y, without carries.
PFL_INLINE void add_columns(i128* __restrict columns, LongView x, LongView y) {
    if (x.size > y.size) std::swap(x, y);
    std::size_t i = 0;
    // Two rows a pass halve the traffic to the columns.
    for (; i + 1 < x.size; i += 2) {
        const i64 first = x.limbs[i], second = x.limbs[i + 1];
        i64 before = 0;
        for (std::size_t j = 0; j < y.size; before = y.limbs[j++])
            columns[i + j] += i128(first) * y.limbs[j] + i128(second) * before;
        columns[i + y.size] += i128(second) * before;
    }
    if (i < x.size)
        for (std::size_t j = 0; j < y.size; ++j) columns[i + j] += i128(x.limbs[i]) * y.limbs[j];
}

// Writes `count` limbs of the sum of the columns, and clears them.
PFL_INLINE void carry_columns(i128* __restrict columns, std::size_t count, i64* __restrict out) {
    i128 carry = 0;
    for (std::size_t i = 0; i < count; ++i) {
        carry += columns[i];
        columns[i] = 0;
        out[i] = take_limb(carry);
    }
}

// x = x factor + y, in `size` limbs that are enough for it.
inline void multiply_add(i64* x, std::size_t size, i64 factor, LongView y) {
    i128 carry = 0;
    for (std::size_t i = 0; i < size; ++i) {
        carry += i128(x[i]) * factor + (i < y.size ? y.limbs[i] : 0);
        x[i] = take_limb(carry);
    }
}

// x becomes x / p, by Hensel's method. Returns whether the division was exact.
inline bool divide_exactly(LongInteger& x, u64 p) {
    const u64 inverse = two_adic_inverse(Words<1>{p})[0];
    i128 carry = 0;
    for (i64& limb : x) {
        carry += limb;
        limb = low_limb(i64(u64(carry) * inverse));
        carry = (carry - i128(limb) * i64(p)) >> limb_bits;
    }
    return carry == 0;
}

// The residue of x, in Montgomery's form.
template <int W>
Words<W> residue_of(const Ring<W>& ring, LongView x) {
    const Words<W> base = ring.to_form(u64(1) << limb_bits);
    Words<W> value{};
    for (std::size_t i = x.size; i-- > 0;) {
        const Words<W> limb = ring.to_form(u64(std::abs(x.limbs[i])));
        value = ring.multiply(value, base);
        value = x.limbs[i] < 0 ? ring.subtract(value, limb) : ring.add(value, limb);
    }
    return value;
}

}  // namespace pfl
