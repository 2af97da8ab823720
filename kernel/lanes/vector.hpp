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
#elif PFL_WIDTH == 4
INLINE Vector fused(Vector a, Vector b, Vector c) { return _mm256_fmadd_pd(a, b, c); }
INLINE Vector splat(double x) { return _mm256_set1_pd(x); }
INLINE Vector zip_low(Vector a, Vector b) {
    return _mm256_permute2f128_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b), 0x20);
}
INLINE Vector zip_high(Vector a, Vector b) {
    return _mm256_permute2f128_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b), 0x31);
}
#else
INLINE Vector fused(Vector a, Vector b, Vector c) {
    return Vector{__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
}
INLINE Vector splat(double x) { return Vector{x, x}; }
INLINE Vector zip_low(Vector a, Vector b) { return Vector{a[0], b[0]}; }
INLINE Vector zip_high(Vector a, Vector b) { return Vector{a[1], b[1]}; }
#endif

// a b to the nearest integer, if it is below 2^51: adding 1.5 * 2^52 drops the fraction.
INLINE Vector rounded(Vector a, Vector b) { return fused(a, b, splat(0x1.8p52)) - splat(0x1.8p52); }

}  // namespace
}  // namespace pfl
