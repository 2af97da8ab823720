// Vectors of PFL_WIDTH doubles. Only lanes.cpp includes this, once for each instruction set.
#pragma once

#include "lanes/lanes.hpp"

#if PFL_WIDTH > 2
#include <immintrin.h>
#endif

#define INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

namespace pfl {
namespace {

using std::size_t;
constexpr int width = PFL_WIDTH, lane_levels = width == 8 ? 3 : width / 2;
typedef double Vector __attribute__((vector_size(8 * width), may_alias));
typedef std::uint64_t Bits __attribute__((vector_size(8 * width), may_alias));

#if PFL_WIDTH == 8
INLINE Vector fused(Vector a, Vector b, Vector c) { return _mm512_fmadd_pd(a, b, c); }
INLINE Vector splat(double x) { return _mm512_set1_pd(x); }
INLINE Vector zip_low(Vector a, Vector b) {
    return _mm512_permutex2var_pd(a, _mm512_set_epi64(11, 3, 10, 2, 9, 1, 8, 0), b);
}
INLINE Vector zip_high(Vector a, Vector b) {
    return _mm512_permutex2var_pd(a, _mm512_set_epi64(15, 7, 14, 6, 13, 5, 12, 4), b);
}
INLINE Vector widened(const float* x) { return _mm512_cvtps_pd(_mm256_loadu_ps(x)); }
INLINE void put_floats(Vector x, float* out) { _mm256_storeu_ps(out, _mm512_cvtpd_ps(x)); }
template <int Places>
INLINE Vector shifted(Vector before, Vector x) {
    return Vector(_mm512_alignr_epi64(__m512i(x), __m512i(before), 8 - Places));
}
#elif PFL_WIDTH == 4
INLINE Vector fused(Vector a, Vector b, Vector c) { return _mm256_fmadd_pd(a, b, c); }
INLINE Vector splat(double x) { return _mm256_set1_pd(x); }
INLINE Vector zip_low(Vector a, Vector b) {
    return _mm256_permute2f128_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b), 0x20);
}
INLINE Vector zip_high(Vector a, Vector b) {
    return _mm256_permute2f128_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b), 0x31);
}
INLINE Vector widened(const float* x) { return _mm256_cvtps_pd(_mm_loadu_ps(x)); }
INLINE void put_floats(Vector x, float* out) { _mm_storeu_ps(out, _mm256_cvtpd_ps(x)); }
template <int Places>
INLINE Vector shifted(Vector before, Vector x) {
    const Vector middle = _mm256_permute2f128_pd(before, x, 0x21);
    return Places == 2 ? middle : Vector(_mm256_shuffle_pd(middle, x, 5));
}
#else
INLINE Vector fused(Vector a, Vector b, Vector c) {
    return Vector{__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
}
INLINE Vector splat(double x) { return Vector{x, x}; }
INLINE Vector zip_low(Vector a, Vector b) { return Vector{a[0], b[0]}; }
INLINE Vector zip_high(Vector a, Vector b) { return Vector{a[1], b[1]}; }
INLINE Vector widened(const float* x) { return Vector{x[0], x[1]}; }
INLINE void put_floats(Vector x, float* out) { out[0] = float(x[0]), out[1] = float(x[1]); }
// The lanes of x, moved up by one place or two, after the last ones of the vector before.
template <int Places>
INLINE Vector shifted(Vector before, Vector x) {
    return Places == 2 ? before : Vector{before[1], x[0]};
}
#endif

// a b + c where it does not matter whether that is fused, which portable code on x86 would pay dearly for.
INLINE Vector multiply_add(Vector a, Vector b, Vector c) { return width > 2 ? fused(a, b, c) : a * b + c; }

// a b to the nearest integer, if it is below 2^51: adding 1.5 * 2^52 drops the fraction.
INLINE Vector rounded(Vector a, Vector b) { return fused(a, b, splat(0x1.8p52)) - splat(0x1.8p52); }

}  // namespace
}  // namespace pfl
