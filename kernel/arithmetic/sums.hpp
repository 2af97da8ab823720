// Loops over F_p that are too long for Python.
#pragma once

#include "arithmetic/buffer.hpp"
#include "arithmetic/control.hpp"
#include "arithmetic/residue.hpp"

namespace pfl {

// The sum of 1 / j^2 over 0 < j < p, modulo p^digits, kept as one fraction.
template <int W>
Integer harmonic_sum(u64 p, int digits, Control& control) {
    const Ring<W> ring(p, digits);
    Words<W> numerator{}, denominator = ring.one;
    for (u64 j = 1; j < p; ++j) {
        // Both parts lose the same factor R at each step.
        const Words<W> square{j * j};
        numerator = ring.add(ring.multiply(square, numerator), ring.from_form(denominator));
        denominator = ring.multiply(square, denominator);
        if (j % (1 << 16) == 0) control.poll(0);
    }
    return resized<3>(ring.from_form(ring.multiply(numerator, ring.inverse(denominator))));
}

// The sum of 1 / j^3 over p / 6 < j < p / 4, modulo p.
inline u64 cubic_sum(u64 p, Control& control) {
    const Ring<1> ring(p, 1);
    Words<1> numerator{}, denominator = ring.one, x = ring.to_form(p / 6);
    for (u64 j = p / 6 + 1; 4 * j < p; ++j) {
        x = ring.add(x, ring.one);
        const Words<1> cube = ring.multiply(ring.multiply(x, x), x);
        numerator = ring.add(ring.multiply(cube, numerator), denominator);
        denominator = ring.multiply(cube, denominator);
        if (j % (1 << 16) == 0) control.poll(0);
    }
    return ring.from_form(ring.multiply(numerator, ring.inverse(denominator)))[0];
}

// The Legendre symbol of a polynomial at 0, ..., p - 1, given its forward differences at 0.
inline Buffer<std::int8_t> legendre_symbols(std::vector<u64> differences, u64 p) {
    Buffer<std::int8_t> symbol(p), out(p);
    auto add = [p](u64 x, u64 y) { return std::min(x + y, x + y - p); };
    std::fill(&symbol[1], &symbol[p], std::int8_t(-1));
    for (u64 x = 0, square = 0; 2 * x + 1 < p; ++x) symbol[square = add(square, 2 * x + 1)] = 1;
    for (u64 x = 0; x < p; ++x) {
        out[x] = symbol[differences.at(0)];
        for (std::size_t k = 0; k + 1 < differences.size(); ++k)
            differences[k] = add(differences[k], differences[k + 1]);
    }
    return out;
}

}  // namespace pfl
