// The interface of the vector code. Each instruction set fills in one `Lanes`.
// This header is compiled with every set of flags, so it holds no inline function.
#pragma once

#include <cstddef>
#include <cstdint>

namespace pfl {

// A number-theoretic transform of a power-of-two length, at least 64, modulo a prime q < 2^50.
struct Transform {
    double q;
    std::size_t length;
    const double* roots;  // roots[j] has order 2^(j + 2), and its square is roots[j - 1]
    double* twiddles;     // room for `length / width + 128`, aligned to 64 bytes
};

// Counts are multiples of 8, arrays are aligned to 64 bytes, and constants are centred residues.
struct Lanes {
    const char* name;
    std::size_t width;
    void (*prepare)(const Transform&);
    // out = low + 2^64 high modulo q, where high may be null, and shift is 2^64 modulo q.
    void (*load)(double q, double shift, const std::uint64_t* low, const std::uint64_t* high, std::size_t count,
                 double* out);
    // data becomes its transform times scale.
    void (*spectrum)(const Transform&, double scale, double* data);
    // data[k] becomes sum_j data[j] c[j + k], given the spectrum of c reversed, scaled by 1 / length.
    void (*correlate)(const Transform&, const double* spectrum, double* data);
    // One step of Garner's algorithm: x = (x - digit) * factor modulo q.
    void (*eliminate)(double q, double factor, const double* digit, std::size_t count, double* x);
    // x becomes its residue in [0, q).
    void (*normalise)(double q, std::size_t count, double* x);
};

extern const Lanes portable_lanes, avx2_lanes, avx512_lanes;

}  // namespace pfl
