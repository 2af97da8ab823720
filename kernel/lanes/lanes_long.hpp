// Long integers in vector code. long_products.hpp bounds the error of their products, and transitions.hpp shows that
// Horner's rule is exact.
#pragma once

#include "lanes/lanes_fourier.hpp"

namespace pfl {
namespace {

// Going back undoes going forward, but for a factor 2 at each level, since it takes the conjugate twiddles.
template <bool Back>
struct LongWalk {
    INLINE static Complex oriented(Complex w) { return {w.re, Back ? -w.im : w.im}; }

    // The twiddle of an odd block is i times that of the one before.
    template <int Levels>
    INLINE void of_block(size_t block, Complex* w) const {
        UNROLL for (int level = 0; level < Levels; ++level)
            UNROLL for (int j = 0; j < 1 << level; j += 2) {
                const Complex even = splat_complex(plan.block_twiddles + 2 * ((block << level) + j));
                w[(1 << level) + j] = oriented(even);
                if (level) w[(1 << level) + j + 1] = oriented({-even.im, even.re});
            }
    }

    template <int Levels>
    INLINE void pass(Complex* own, size_t count, size_t block) const {
        const size_t step = count >> Levels;
        Complex w[1 << Levels];
        of_block<Levels>(block, w);
        for (size_t i = 0; i < step; ++i) {
            Complex x[1 << Levels];
            UNROLL for (int j = 0; j < 1 << Levels; ++j) x[j] = own[i + j * step];
            butterflies<Levels, Back>(x, w);
            UNROLL for (int j = 0; j < 1 << Levels; ++j) own[i + j * step] = x[j];
        }
    }

    // The levels within a vector, for a run of blocks.
    INLINE void leaves(size_t place, size_t count, size_t block) const {
        const Complex* twiddles = complexes(plan.leaf_twiddles) + block * width;
        for (size_t i = place; i < place + count; i += width, twiddles += width) {
            Complex x[width], w[width];
            UNROLL for (int j = 1; j < width; ++j) w[j] = oriented(twiddles[j]);
            UNROLL for (int j = 0; j < width; ++j) x[j] = data[i + j];
            if (Back && factor) UNROLL for (int j = 0; j < width; ++j) x[j] = x[j] * factor[i + j];
            if (!Back) transpose(x);
            butterflies<lane_levels, Back>(x, w);
            if (Back) transpose(x);
            UNROLL for (int j = 0; j < width; ++j) data[i + j] = x[j];
        }
    }

    template <int Levels>
    INLINE void passes(size_t place, size_t count, size_t size, size_t block) const {
        for (size_t i = place; i < place + count; i += size) pass<Levels>(data + i, size, block++);
    }

    // Within the first cache it goes level by level, so that neighbouring blocks overlap in the processor.
    void by_levels(size_t place, size_t count, size_t block) const {
        const int levels = __builtin_ctzll(count), odd = levels % 2;
        if (Back) leaves(place, count, block * (count / width));
        if (odd && !Back) pass<1>(data + place, count, block);
        for (int round = odd; round < levels; round += 2) {
            const int level = Back ? levels - 2 + odd - round : round;
            if (level + 2 == levels)
                passes<2>(place, count, 4, block << level);
            else
                passes<2>(place, count, count >> level, block << level);
        }
        if (odd && Back) pass<1>(data + place, count, block);
        if (!Back) leaves(place, count, block * (count / width));
    }

    void visit(size_t place, size_t count, size_t block) const {
        if (count * sizeof(Complex) <= cached_bytes) return by_levels(place, count, block);
        if (!Back) pass<2>(data + place, count, block);
        for (size_t j = 0; j < 4; ++j) visit(place + j * (count / 4), count / 4, 4 * block + j);
        if (Back) pass<2>(data + place, count, block);
    }

    static constexpr size_t cached_bytes = 1 << 14;
    const LongFourier plan;
    Complex* const data;
    const Complex* const factor;
};

void spectrum_of_digits(const LongFourier& plan, size_t length, const float* digits, size_t count, double* out) {
    const size_t half = length / 2;
    Complex* const data = complexes(out);
    auto at = [=](size_t j) __attribute__((always_inline)) { return j < count ? widened(digits + j) : splat(0); };
    for (size_t j = 0; j < half; j += width) data[j / width] = {at(j), at(half + j)};
    LongWalk<false>{plan, data, nullptr}.visit(0, half / width, 1);
}

// Takes columns to digits in three rounds, in each of which a column passes its excess on at once: first by two
// places, then twice by one. So a digit depends on its own column and the four before it.
struct Carries {
    INLINE Vector operator()(Vector x, const Field& base, const Field& square) {
        const Vector first = take_digit(square, x);
        x += shifted<2>(before[0], first);
        const Vector second = take_digit(base, x);
        x += shifted<1>(before[1], second);
        const Vector third = take_digit(base, x);
        x += shifted<1>(before[2], third);
        before[0] = first, before[1] = second, before[2] = third;
        return x;
    }

    Vector before[3] = {};
};

void digits_of_spectrum(const LongFourier& plan, size_t length, double* spectrum, const double* factor,
                        const float* addend, float* digits) {
    const size_t half = length / 2;
    const Complex* const data = complexes(spectrum);
    LongWalk<true>{plan, complexes(spectrum), complexes(factor)}.visit(0, half / width, 1);
    const Field base(plan.base), square(plan.base * plan.base);
    const Vector scale = splat(1 / double(half));
    auto columns = [=](size_t j) __attribute__((always_inline)) {
        const Complex x{rounded(data[j / width].re, scale), rounded(data[j / width].im, scale)};
        return addend ? x + Complex{widened(addend + j), widened(addend + half + j)} : x;
    };
    // What leaves the lower half enters the upper one, and what leaves that enters the lower one, negated.
    Carries lower, upper;
    for (size_t j = half - 8; j < half; j += width) {
        const Complex x = columns(j);
        lower(-x.im, base, square), upper(x.re, base, square);
    }
    for (size_t j = 0; j < half; j += width) {
        const Complex x = columns(j);
        put_floats(lower(x.re, base, square), digits + j);
        put_floats(upper(x.im, base, square), digits + half + j);
    }
}

// A tile of every spectrum stays in the first cache while all the sums take it.
void multiply_spectra(const SpectraTask& shared) {
    constexpr size_t tile = 4;
    const SpectraTask task = shared;
    const size_t stride = task.stride / (2 * width), count = task.length / (2 * width);
    Complex* const sums = complexes(task.scratch);
    auto prefetch = [](const Complex* x) __attribute__((always_inline)) {
        UNROLL for (size_t byte = 0; byte < tile * sizeof *x; byte += 64)
            __builtin_prefetch(reinterpret_cast<const char*>(x) + byte, 0, 2);
    };
    for (size_t place = 0; place < count; place += tile) {
        const Complex* const left = complexes(task.left) + place;
        Complex* const right = complexes(task.right) + place;
        const SpectraTask::Pair* pair = task.pairs;
        for (size_t s = 0, next_left = 0; s < task.rights; ++s) {
            prefetch(right + s * stride + tile);
            for (; next_left * task.rights < (s + 1) * task.lefts; ++next_left) prefetch(left + next_left * stride + tile);
            Complex sum[tile];
            UNROLL for (size_t j = 0; j < tile; ++j) sum[j] = {splat(0), splat(0)};
            for (const auto* end = task.pairs + task.ends[s]; pair < end; ++pair) {
                const Complex *a = left + pair->left * stride, *b = right + pair->right * stride;
                UNROLL for (size_t j = 0; j < tile; ++j) {
                    const Complex x = a[j], y = b[j];
                    sum[j].re = fused(-x.im, y.im, fused(x.re, y.re, sum[j].re));
                    sum[j].im = fused(x.im, y.re, fused(x.re, y.im, sum[j].im));
                }
            }
            UNROLL for (size_t j = 0; j < tile; ++j) sums[s * tile + j] = sum[j];
        }
        for (size_t s = 0; s < task.rights; ++s)
            UNROLL for (size_t j = 0; j < tile; ++j) right[s * stride + j] = sums[s * tile + j];
    }
}

// Horner's rule, with a point in each lane.
bool evaluate(const LongPolynomial& polynomial, const EvaluationTask& shared) {
    constexpr size_t points = EvaluationTask::points, group = points / width;
    const EvaluationTask task = shared;
    const size_t limbs = polynomial.count ? polynomial.sizes[polynomial.count - 1] : 0;
    const Field base(task.base), square(task.base * task.base);
    Vector* const values = vectors(task.scratch);
    __builtin_memset(values, 0, task.terms * limbs * points * sizeof(double));
    Vector x[group];
    for (size_t i = 0; i < points; ++i) x[i / width][i % width] = task.first + double(i) * task.step;

    Bits lost{};
    auto multiply_add = [&](Vector* value, size_t size, auto addend) __attribute__((always_inline)) {
        Vector carry[group] = {};
        for (size_t l = 0; l < size; ++l)
            UNROLL for (size_t v = 0; v < group; ++v) {
                Vector column = fused(value[l * group + v], x[v], addend(l, v)) + carry[v];
                carry[v] = take_digit(square, column);
                value[l * group + v] = column;
            }
        UNROLL for (size_t v = 0; v < group; ++v) lost |= Bits(carry[v] != splat(0));
    };
    const double* coefficient = polynomial.limbs;
    for (size_t k = 0; k < polynomial.count; coefficient += polynomial.sizes[k++]) {
        for (size_t t = task.terms; --t;) {
            const Vector* lower = values + (t - 1) * limbs * group;
            multiply_add(values + t * limbs * group, polynomial.sizes[k],
                         [=](size_t l, size_t v) { return lower[l * group + v]; });
        }
        multiply_add(values, polynomial.sizes[k], [=](size_t l, size_t) { return splat(coefficient[l]); });
    }

    for (size_t t = 0; t < task.terms; ++t)
        for (size_t v = 0; v < group; ++v)
            for (size_t l = 0; 2 * l < task.room; l += width / 2) {
                Vector digits[width] = {};
                UNROLL for (size_t j = 0; j < width / 2; ++j)
                    if (l + j < limbs) {
                        digits[2 * j] = values[(t * limbs + l + j) * group + v];
                        digits[2 * j + 1] = take_digit(base, digits[2 * j]);
                    }
                transpose(digits);
                UNROLL for (size_t lane = 0; lane < width; ++lane)
                    put_floats(digits[lane], task.digits + (v * width + lane) * task.stride + t * task.room + 2 * l);
            }
    for (int lane = 0; lane < width; ++lane)
        if (lost[lane]) return false;
    return true;
}

}  // namespace
}  // namespace pfl
