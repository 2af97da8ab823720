// Correlation of base-p digits by the complex Fourier transform. digit_correlation.hpp bounds its error.
//
// Its butterflies are those of lanes_transform.hpp, with one pass of radix 2, 3 or 5 before them.
#pragma once

#include "lanes/lanes_transform.hpp"

namespace pfl {
namespace {

struct Complex {
    Vector re, im;
};

INLINE Complex operator+(const Complex& a, const Complex& b) { return {a.re + b.re, a.im + b.im}; }
INLINE Complex operator-(const Complex& a, const Complex& b) { return {a.re - b.re, a.im - b.im}; }
INLINE Complex operator*(const Complex& a, const Complex& b) {
    return {fused(-a.im, b.im, a.re * b.re), fused(a.re, b.im, a.im * b.re)};
}
INLINE Complex splat_complex(const double* pair) { return {splat(pair[0]), splat(pair[1])}; }
INLINE Complex* complexes(double* x) { return reinterpret_cast<Complex*>(x); }
INLINE const Complex* complexes(const double* x) { return reinterpret_cast<const Complex*>(x); }

// Going back is the transpose of going forward. The twiddle of block j at level l is w[2^l + j].
template <int Levels, bool Back>
INLINE void butterflies(Complex* x, const Complex* w) {
    UNROLL for (int round = 0; round < Levels; ++round) {
        const int level = Back ? Levels - 1 - round : round, half = 1 << (Levels - 1 - level);
        UNROLL for (int i = 0; i < 1 << Levels; ++i) {
            if (i & half) continue;
            const Complex &twiddle = w[(1 << level) + i / (2 * half)], a = x[i];
            const Complex b = Back ? x[i + half] : x[i + half] * twiddle;
            x[i] = a + b, x[i + half] = Back ? (a - b) * twiddle : a - b;
        }
    }
}

INLINE void transpose(Complex* x) {
    Vector re[width], im[width];
    UNROLL for (int j = 0; j < width; ++j) re[j] = x[j].re, im[j] = x[j].im;
    transpose(re), transpose(im);
    UNROLL for (int j = 0; j < width; ++j) x[j] = {re[j], im[j]};
}

// Splits a plane into `Radix` transforms of a power-of-two length, or joins them.
// Only its first `Filled` parts are read on the way forward, and written on the way back.
template <int Radix, int Filled, bool Back>
__attribute__((noinline)) void outer_pass(const Fourier& plan, Complex* data) {
    const size_t step = plan.length / Radix / width;
    const Complex* twiddles = complexes(plan.outer_twiddles);
    Complex roots[Radix];
    UNROLL for (int q = 0; q < Radix; ++q) roots[q] = splat_complex(plan.outer_roots + 2 * q);
    for (size_t i = 0; i < step; ++i, twiddles += Radix - 1) {
        constexpr int inputs = Back ? Radix : Filled, outputs = Back ? Filled : Radix;
        Complex x[inputs];
        UNROLL for (int j = 0; j < inputs; ++j) x[j] = Back && j ? data[i + j * step] * twiddles[j - 1] : data[i + j * step];
        UNROLL for (int q = 0; q < outputs; ++q) {
            Complex sum = x[0];
            UNROLL for (int j = 1; j < inputs; ++j) sum = sum + (q ? x[j] * roots[j * q % Radix] : x[j]);
            data[i + q * step] = !Back && q ? sum * twiddles[q - 1] : sum;
        }
    }
}

template <bool HalfFilled, bool Back>
void outer_pass(const Fourier& plan, Complex* data) {
    if (plan.radix == 2) outer_pass<2, HalfFilled ? 1 : 2, Back>(plan, data);
    if (plan.radix == 3) outer_pass<3, HalfFilled ? 2 : 3, Back>(plan, data);
    if (plan.radix == 5) outer_pass<5, HalfFilled ? 3 : 5, Back>(plan, data);
}

// Depth first through all planes at once. With spectra it multiplies by them and comes back; `place` is in vectors.
struct PlaneWalk {
    template <int Levels>
    INLINE void of_block(size_t index, Complex* w) const {
        UNROLL for (int level = 0; level < Levels; ++level)
            UNROLL for (int j = 0; j < 1 << level; ++j)
                w[(1 << level) + j] = splat_complex(plan.block_twiddles + 2 * ((index << level) + j));
    }

    template <int Levels, bool Back>
    void pass(size_t place, size_t count, size_t index) const {
        const size_t step = count >> Levels;
        Complex w[1 << Levels];
        of_block<Levels>(index, w);
        for (size_t plane = 0, end = Back ? planes * parts : planes; plane < end; ++plane) {
            Complex* own = data + plane * stride + place;
            for (size_t i = 0; i < step; ++i) {
                Complex x[1 << Levels];
                UNROLL for (int j = 0; j < 1 << Levels; ++j) x[j] = own[i + j * step];
                butterflies<Levels, Back>(x, w);
                UNROLL for (int j = 0; j < 1 << Levels; ++j) own[i + j * step] = x[j];
            }
        }
    }

    void leaf(size_t place, size_t index) const {
        Complex outer[width], x[width];
        of_block<lane_levels>(index, outer);
        const Complex* inner = complexes(plan.leaf_twiddles) + index * width;
        for (size_t plane = 0; plane < planes; ++plane) {
            Complex* own = data + plane * stride + place;
            UNROLL for (int j = 0; j < width; ++j) x[j] = own[j];
            butterflies<lane_levels, false>(x, outer);
            transpose(x);
            butterflies<lane_levels, false>(x, inner);
            UNROLL for (int j = 0; j < width; ++j) own[j] = x[j];
        }
        // Digit d of the product needs the digits up to d alone, so from the top down it can replace them.
        for (size_t digit = spectra ? planes : 0; digit-- > 0;)
            for (size_t part = parts; part-- > 0;) {
                const Complex *left = data + place, *right = spectra + (digit * parts + part) * stride + place;
                UNROLL for (int j = 0; j < width; ++j) x[j] = left[j] * right[j];
                for (size_t lower = 0; lower < digit; ++lower) {
                    left += stride, right -= parts * stride;
                    UNROLL for (int j = 0; j < width; ++j) x[j] = x[j] + left[j] * right[j];
                }
                butterflies<lane_levels, true>(x, inner);
                transpose(x);
                butterflies<lane_levels, true>(x, outer);
                Complex* own = data + (digit * parts + part) * stride + place;
                UNROLL for (int j = 0; j < width; ++j) own[j] = x[j];
            }
    }

    template <int Levels>
    void split(size_t place, size_t count, size_t index) const {
        pass<Levels, false>(place, count, index);
        for (size_t j = 0; j < 1 << Levels; ++j) visit(place + j * (count >> Levels), count >> Levels, (index << Levels) + j);
        if (spectra) pass<Levels, true>(place, count, index);
    }

    // An odd level goes first, where its loop is long.
    void visit(size_t place, size_t count, size_t index) const {
        if (count == width) leaf(place, index);
        else if ((__builtin_ctzll(count) - lane_levels) % 2) split<1>(place, count, index);
        else split<2>(place, count, index);
    }

    void run() const {
        const size_t count = plan.length / plan.radix / width;
        for (size_t q = 0; q < plan.radix; ++q) visit(q * count, count, 0);
    }

    const Fourier& plan;
    Complex* data;
    size_t planes;
    const Complex* spectra = nullptr;
    const size_t parts = plan.parts, stride = plan.stride / (2 * width);
};

// The first `count` words, which are below 2^52, and then zeros.
INLINE Vector words_at(const std::uint64_t* words, size_t count = width) {
    Bits x{};
    __builtin_memcpy(&x, words, count * sizeof *words);
    return Vector(x | Bits(splat(0x1p52))) - splat(0x1p52);
}

INLINE void put_words(Vector value, std::uint64_t* words, size_t count) {
    const Bits x = Bits(value + splat(0x1p52)) ^ Bits(splat(0x1p52));
    __builtin_memcpy(words, &x, count * sizeof *words);
}

// Takes the nearest multiple of the field's modulus off x, and returns which one it was.
INLINE Vector take_digit(const Field& place, Vector& x) {
    const Vector digit = rounded(x, place.inverse);
    x = fused(digit, place.minus_q, x);
    return digit;
}

struct Places {
    explicit Places(const Fourier& plan) {
        for (size_t digit = 1; digit <= plan.digits; ++digit) of[digit] = Field(-of[digit - 1].minus_q[0] * plan.p);
    }
    Field of[Fourier::most_digits + 1] = {Field(1), Field(1), Field(1), Field(1), Field(1)};
};

void digit_spectra(const Fourier& plan, const std::uint64_t* words, double* spectra) {
    const PlaneWalk walk{plan, complexes(spectra), plan.digits * plan.parts};
    const Places places(plan);
    const Field half_digit(plan.half_base);
    for (size_t i = 0; i < plan.length / width; ++i) {
        Vector x = places.of[plan.digits].reduce(words_at(words + i * width));
        for (size_t digit = plan.digits; digit-- > 0;) {
            Vector value = take_digit(places.of[digit], x);
            Complex* own = walk.data + digit * plan.parts * walk.stride + i;
            if (plan.parts == 2) own[walk.stride] = {take_digit(half_digit, value), splat(0)};
            own[0] = {value, splat(0)};
        }
    }
    for (size_t plane = 0; plane < walk.planes; ++plane) outer_pass<false, false>(plan, walk.data + plane * walk.stride);
    walk.run();
}

template <int Digits>
bool split_into_planes(const Fourier& plan, const DigitTask task) {
    const Places places(plan);
    const Field ring = places.of[plan.digits];
    const Field* const kept = places.of + plan.digits - Digits;
    const size_t half = task.count, stride = plan.stride / (2 * width);
    Complex* out = complexes(task.work);
    Bits remainders{};
    auto split = [&](size_t j, size_t count) __attribute__((always_inline)) {
        const Vector low = words_at(task.values + j, count), high = words_at(task.values + half + j, count);
        Vector even = ring.reduce(ring.multiply(low + high, ring.factor(words_at(task.weights + j, count))));
        Vector odd = ring.reduce(ring.multiply(low - high, ring.factor(words_at(task.weights + half + j, count))));
        UNROLL for (int digit = Digits - 1; digit >= 0; --digit)
            out[digit * stride + j / width] = {take_digit(kept[digit], even), take_digit(kept[digit], odd)};
        remainders |= Bits(even != splat(0)) | Bits(odd != splat(0));
    };
    size_t j = 0;
    for (; j + width <= half; j += width) split(j, width);
    if (j < half) split(j, half - j), j += width;
    for (const size_t end = plan.length / plan.radix * ((plan.radix + 1) / 2); j < end; j += width)
        UNROLL for (int digit = 0; digit < Digits; ++digit) out[digit * stride + j / width] = {splat(0), splat(0)};
    for (int lane = 0; lane < width; ++lane)
        if (remainders[lane]) return false;
    return true;
}

void join_planes(const Fourier& plan, const DigitTask task) {
    const Field ring = Places(plan).of[plan.digits];
    const size_t half = task.count, stride = plan.stride / (2 * width), planes = task.digits * plan.parts;
    const Vector over_length = splat(1 / double(plan.length));
    Factor scales[2 * Fourier::most_digits];
    for (size_t plane = 0; plane < planes; ++plane) scales[plane] = ring.factor(ring.reduce(splat(task.scales[plane])));
    auto join = [&](size_t j, size_t count) __attribute__((always_inline)) {
        Vector even = splat(0), odd = splat(0);
        for (size_t plane = 0; plane < planes; ++plane) {
            const Complex& y = complexes(task.work)[plane * stride + j / width];
            even += ring.multiply(rounded(y.re, over_length), scales[plane]);
            odd += ring.multiply(rounded(y.im, over_length), scales[plane]);
        }
        put_words(ring.normalised(even), task.values + j, count);
        put_words(ring.normalised(odd), task.values + half + j, count);
    };
    size_t j = 0;
    for (; j + width <= half; j += width) join(j, width);
    if (j < half) join(j, half - j);
}

bool correlate_digits(const Fourier& plan, const DigitTask& task) {
    constexpr decltype(&split_into_planes<1>) by_digits[] = {split_into_planes<1>, split_into_planes<2>, split_into_planes<3>, split_into_planes<4>};
    if (!by_digits[task.digits - 1](plan, task)) return false;
    const PlaneWalk walk{plan, complexes(task.work), task.digits, complexes(task.spectra)};
    for (size_t plane = 0; plane < task.digits; ++plane) outer_pass<true, false>(plan, walk.data + plane * walk.stride);
    walk.run();
    for (size_t plane = 0; plane < task.digits * plan.parts; ++plane) outer_pass<true, true>(plan, walk.data + plane * walk.stride);
    join_planes(plan, task);
    return true;
}

}  // namespace
}  // namespace pfl
