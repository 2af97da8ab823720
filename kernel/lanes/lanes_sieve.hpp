// The test of sieve.hpp, with one option in each lane.
#pragma once

#include "lanes/vector.hpp"

namespace pfl {
namespace {

// Two vectors side by side, since each step waits for the one before.
struct Pack {
    Vector low, high;
};

INLINE Pack packed(double x) { return {splat(x), splat(x)}; }
INLINE Pack operator-(Pack a, Pack b) { return {a.low - b.low, a.high - b.high}; }
INLINE Pack operator*(Pack a, Pack b) { return {a.low * b.low, a.high * b.high}; }
INLINE Pack multiply_add(Pack a, Pack b, Pack c) {
    return {multiply_add(a.low, b.low, c.low), multiply_add(a.high, b.high, c.high)};
}

INLINE Vector absolute(Vector x) { return Vector(Bits(x) & ~Bits(splat(-0.0))); }

// The first column less its part in the span of the others, by Gram and Schmidt. The rows of the identity below the
// tests come into play one by one.
INLINE void take_residual(Pack* matrix, size_t tests, size_t columns) {
    const size_t height = tests + columns;
    for (size_t k = 1; k < columns; ++k) {
        const Pack* const pivot = matrix + k * height;
        const size_t rows = tests + k - 1;
        Pack norm = packed(1);
        for (size_t r = 0; r < rows; ++r) norm = multiply_add(pivot[r], pivot[r], norm);
        const Pack scale = {splat(-1) / norm.low, splat(-1) / norm.high};
        for (size_t j = k + 1; j <= columns; ++j) {
            Pack *const own = matrix + (j < columns ? j : 0) * height, share = packed(0);
            for (size_t r = 0; r < rows; ++r) share = multiply_add(pivot[r], own[r], share);
            own[rows] = share = share * scale;
            for (size_t r = 0; r < rows; ++r) own[r] = multiply_add(pivot[r], share, own[r]);
        }
    }
}

size_t screen(const SieveLevel& shared, const double* values, size_t height, double* scratch, std::uint32_t* kept) {
    constexpr size_t lanes = 2 * width, tile = 4;
    constexpr double margin = 1.01;  // for rounding
    const SieveLevel level = shared;
    const size_t tests = level.tests, columns = level.columns, step = level.stride / lanes;
    Pack* const matrix = reinterpret_cast<Pack*>(scratch);
    size_t count = 0;
    for (size_t first = 0; first < level.options; first += lanes) {
        const Pack* const series = reinterpret_cast<const Pack*>(level.series + first);
        auto sum_rows = [&](size_t c, size_t row, auto count_of_rows) __attribute__((always_inline)) {
            constexpr size_t rows = count_of_rows();
            Pack sums[rows] = {};
            const Pack* power = series;
            for (size_t k = c ? level.ends[c - 1] : 0; k < level.ends[c]; ++k, power += step)
    UNROLL for (size_t r = 0; r < rows; ++r)
                    sums[r] = multiply_add(*power, packed(values[level.places[k] * height + row + r]), sums[r]);
            UNROLL for (size_t r = 0; r < rows; ++r)
                matrix[c * (tests + columns) + row + r] = sums[r] * packed(level.bounds[c]);
        };
        for (size_t c = 0; c < columns; ++c) {
            size_t row = 0;
            for (; row + tile <= tests; row += tile) sum_rows(c, row, [] { return tile; });
            for (; row < tests; ++row) sum_rows(c, row, [] { return size_t(1); });
        }
        take_residual(matrix, tests, columns);
        Pack excess = packed(-1);
        for (size_t r = 0; r + 1 < tests + columns; ++r) {
            const Pack size = {absolute(matrix[r].low), absolute(matrix[r].high)};
            excess = multiply_add(size, size - packed(margin), excess);
        }
        const Bits any = Bits(excess.low) | Bits(excess.high);
        std::uint64_t signs = 0;
        UNROLL for (int lane = 0; lane < width; ++lane) signs |= any[lane];
        for (size_t lane = 0; signs >> 63 && lane < lanes && first + lane < level.options; ++lane)
            if ((lane < width ? excess.low[lane] : excess.high[lane - width]) < 0) kept[count++] = std::uint32_t(first + lane);
    }
    return count;
}

}  // namespace
}  // namespace pfl
