// The steps of a wave: the recurrence on base-p digits held in doubles.
//
// Every double here holds an integer, and every result is exact. A quotient's estimate is off by at
// most 1/2 + 1/p, so a digit is at most p/2 + 1 in size. A digit plus what is carried into it is at
// most 2p + n. `DigitWave::is_exact` asks that p > 64 and that both (2p + n) p and p times the absolute sum
// of the coefficients and the divisor are below 2^52, so no product or sum reaches 2^53.
#pragma once

#include "lanes/vector.hpp"

namespace pfl {
namespace {

typedef double Unaligned __attribute__((vector_size(8 * width), may_alias, aligned(8)));

INLINE Vector at(const double* cell) { return *reinterpret_cast<const Unaligned*>(cell); }
INLINE void put(double* cell, Vector x) { *reinterpret_cast<Vector*>(cell) = x; }

// One step of V vectors from `lane` on. Whatever they need of other lanes comes from earlier steps.
template <int B, int V>
INLINE void wave_step(const DigitWaveState& wave, std::uint64_t step, size_t lane, const double* inverses,
                      double* output) {
    const size_t slot = wave.slot, carries = (B + 1) * slot;
    const Vector minus_p = splat(-wave.p), over_p = splat(wave.over_p);
    auto row = [&](size_t lag) { return wave.rows + ((step - lag) & wave.row_mask) * 2 * carries + lane; };
    double* const now = row(0);
    const double *const below = row(B) + carries - B, *const above = row(B + 1) - (B + 1);

    Vector x[V];
    UNROLL for (int v = 0; v < V; ++v) x[v] = at(below + B * slot + v * width);
    const size_t* cells = wave.cells + (step & wave.row_mask) * wave.terms;
    for (size_t term = 0; term < wave.terms; ++term) {
        const double* cell = wave.rows + lane + cells[term];
        UNROLL for (int v = 0; v < V; ++v) x[v] = fused(splat(wave.coefficients[term]), at(cell + v * width), x[v]);
    }
    UNROLL for (int v = 0; v < V; ++v) {
        Vector carry = rounded(x[v], over_p);
        x[v] = fused(carry, minus_p, x[v]);
        if (wave.divisor != 1) {
            const Vector product = x[v] * wave.over_divisor;
            const Vector digit = fused(rounded(product, over_p), minus_p, product);
            carry += rounded(fused(digit, splat(-wave.divisor), x[v]), over_p);
            x[v] = digit;
        }
        put(now + B * slot + v * width, x[v]);
        put(now + carries + B * slot + v * width, carry);
    }

    // Hensel's division by n + pe, once for each column.
    Vector minus_n[V], over_n[V], over_np[V];
    UNROLL for (int v = 0; v < V; ++v) {
        minus_n[v] = at(wave.numbers + lane + v * width) - double(std::int64_t(step));
        over_n[v] = at(inverses + lane + v * width);
        over_np[v] = over_n[v] * over_p;
    }
    for (int j = B - 1; j >= 0; --j) {
        UNROLL for (int v = 0; v < V; ++v) {
            const size_t k = lane + v * width, cell = j * slot + v * width;
            const Vector sum = x[v] + fused(-at(wave.has_above + k), at(above + cell), at(below + cell));
            x[v] = fused(rounded(sum, over_np[v]), minus_p, sum * over_n[v]);
            put(now + cell, x[v]);
            put(now + carries + cell, rounded(fused(x[v], minus_n[v], sum), over_p));
            if (output && k < wave.output_lanes) put(output + j * wave.output_lanes + k, x[v]);
        }
    }
}

template <int B>
void wave_steps(const DigitWaveState& shared, std::uint64_t first, size_t count, const double* inverses, double* output) {
    const DigitWaveState wave = shared;
    for (size_t t = 0; t < count; ++t) {
        double* row = output ? output + t * B * wave.output_lanes : nullptr;
        size_t lane = 0;
        for (; lane + 4 * width <= wave.lanes; lane += 4 * width) wave_step<B, 4>(wave, first + t, lane, inverses - t, row);
        if (wave.lanes - lane == 3 * width) wave_step<B, 3>(wave, first + t, lane, inverses - t, row);
        if (wave.lanes - lane == 2 * width) wave_step<B, 2>(wave, first + t, lane, inverses - t, row);
        if (wave.lanes - lane == width) wave_step<B, 1>(wave, first + t, lane, inverses - t, row);
    }
}

template <int B, int Count>
void weigh_some(size_t stride, const double* output, size_t rows, const double* weights, size_t span, double* sums) {
    Vector sum[Count][B] = {};
    for (size_t r = 0; r < rows; ++r) {
        UNROLL for (int w = 0; w < Count; ++w) {
            const Vector weight = at(weights + w * span - r);
            UNROLL for (int j = 0; j < B; ++j) sum[w][j] = fused(at(output + (r * B + j) * stride), weight, sum[w][j]);
        }
    }
    UNROLL for (int cell = 0; cell < Count * B; ++cell) put(sums + cell * stride, sum[cell / B][cell % B]);
}

// Digit l of a term times digit w of a weight matters only if l + w < B.
template <int B>
void weigh_all(const DigitWaveState& wave, const double* output, size_t rows, const double* weights, size_t span, double* sums) {
    const size_t stride = wave.output_lanes;
    for (size_t k = 0; k < stride; k += width)
        for (size_t w = 0; w + k / B < B; w += 2) {
            const auto weigh_next = w + 1 < B ? weigh_some<B, 2> : weigh_some<B, 1>;
            weigh_next(stride, output + k, rows, weights + w * span + k, span, sums + w * B * stride + k);
        }
}

void advance_wave(const DigitWaveState& wave, std::uint64_t first, size_t count, const double* inverses, double* output) {
    constexpr decltype(&advance_wave) by_order[] = {wave_steps<2>, wave_steps<3>, wave_steps<4>, wave_steps<5>};
    by_order[wave.order - 2](wave, first, count, inverses, output);
}

void weigh(const DigitWaveState& wave, const double* output, size_t rows, const double* weights, size_t span, double* sums) {
    constexpr decltype(&weigh) by_order[] = {weigh_all<2>, weigh_all<3>, weigh_all<4>, weigh_all<5>};
    by_order[wave.order - 2](wave, output, rows, weights, span, sums);
}

}  // namespace
}  // namespace pfl
