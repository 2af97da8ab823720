// The number-theoretic transform in doubles.
//
// Every double here holds an integer, and every result is exact. With q < 2^50 (1 - 2^-17),
// |w| <= q/2 + 1 and |a| <= 4q, the quotient a w / q is below 2^51, and its estimate k is off by
// at most 1/2 + |a| 2^-53. The product splits exactly as h + l by a fused multiply-add, h - kq is
// an integer below 2^53, and so `multiply` returns a w - kq, of size at most (1/2 + |a| / 8q) q.
// The butterflies below keep |a| <= 4q.
#pragma once

#include "lanes/vector.hpp"

namespace pfl {
namespace {

struct Factor {
    Vector value, over_q;
};

struct Field {
    explicit Field(double prime) : minus_q(splat(-prime)), inverse(splat(1 / prime)) {}

    INLINE Vector reduce(Vector a) const { return fused(rounded(a, inverse), minus_q, a); }
    INLINE Vector normalised(Vector a) const {
        const Vector r = reduce(a);
        return r - Vector(Bits(r < splat(0)) & Bits(minus_q));
    }
    INLINE Factor factor(Vector w) const { return {w, w * inverse}; }

    INLINE Vector multiply(Vector a, const Factor& w) const {
        const Vector high = a * w.value;
        return fused(rounded(a, w.over_q), minus_q, high) + fused(a, w.value, -high);
    }

    Vector minus_q, inverse;
};

// Up to three levels of butterflies. The twiddle of block j at level l is w[2^l + j].
// Sizes up to 2.8q become at most 1.35q, 2.02q and 2.8q in turn.
template <int Levels>
INLINE void forward(const Field& field, Vector* x, const Factor* w) {
    UNROLL for (int level = 0; level < Levels; ++level) {
        const int half = 1 << (Levels - 1 - level);
        UNROLL for (int i = 0; i < 1 << Levels; ++i) {
            if (i & half) continue;
            const Vector a = level ? x[i] : field.reduce(x[i]);
            const Vector b = field.multiply(x[i + half], w[(1 << level) + i / (2 * half)]);
            x[i] = a + b, x[i + half] = a - b;
        }
    }
}

// The transpose of `forward`, which needs no inverse twiddles. Sizes up to q stay so.
template <int Levels>
INLINE void backward(const Field& field, Vector* x, const Factor* w) {
    UNROLL for (int level = Levels - 1; level >= 0; --level) {
        const int half = 1 << (Levels - 1 - level);
        UNROLL for (int i = 0; i < 1 << Levels; ++i) {
            if (i & half) continue;
            const Vector sum = x[i] + x[i + half], difference = x[i] - x[i + half];
            x[i] = level && level == Levels - 1 ? sum : field.reduce(sum);
            x[i + half] = field.multiply(difference, w[(1 << level) + i / (2 * half)]);
        }
    }
}

INLINE void transpose(Vector* x) {
#if PFL_WIDTH == 4
    // Half of the shuffles stay within their 128 bits, where they are cheaper.
    const Vector a = _mm256_unpacklo_pd(x[0], x[1]), b = _mm256_unpackhi_pd(x[0], x[1]);
    const Vector c = _mm256_unpacklo_pd(x[2], x[3]), d = _mm256_unpackhi_pd(x[2], x[3]);
    x[0] = _mm256_permute2f128_pd(a, c, 0x20), x[1] = _mm256_permute2f128_pd(b, d, 0x20);
    x[2] = _mm256_permute2f128_pd(a, c, 0x31), x[3] = _mm256_permute2f128_pd(b, d, 0x31);
#else
    UNROLL for (int round = 0; round < lane_levels; ++round) {
        Vector y[width];
        UNROLL for (int i = 0; i < width / 2; ++i) {
            y[2 * i] = zip_low(x[i], x[i + width / 2]);
            y[2 * i + 1] = zip_high(x[i], x[i + width / 2]);
        }
        UNROLL for (int i = 0; i < width; ++i) x[i] = y[i];
    }
#endif
}

// Block i of any level splits by the twiddle w[i], the product of roots[j] over the bits j of i.
// Stored are: the last levels' w[lane 2^l + j] as vectors; w[i] itself; and w[leaf width 2^l].
struct Twiddles {
    explicit Twiddles(const Transform& t)
        : leaves(t.length / (width * width)), lane(reinterpret_cast<Vector*>(t.twiddles)),
          block(t.twiddles + width * width), leaf(block + t.length / (2 * width)),
          stored(reinterpret_cast<Vector*>(t.leaf_twiddles)) {}

    template <int Levels>
    INLINE void of_block(const Field& field, size_t index, Factor* w) const {
        UNROLL for (int level = 0; level < Levels; ++level)
            UNROLL for (int j = 0; j < 1 << level; ++j)
                w[(1 << level) + j] = field.factor(splat(block[(index << level) + j]));
    }

    INLINE void make_for_leaf(const Field& field, size_t index, Vector* w) const {
        UNROLL for (int level = 0; level < lane_levels; ++level) {
            const Factor common = field.factor(splat(leaf[level * leaves + index]));
            UNROLL for (int j = 1 << level; j < 2 << level; ++j) w[j] = field.reduce(field.multiply(lane[j], common));
        }
    }

    INLINE void of_leaf(const Field& field, size_t index, Factor* w) const {
        Vector values[width];
        if (stored)
            UNROLL for (int j = 1; j < width; ++j) values[j] = stored[index * width + j];
        else
            make_for_leaf(field, index, values);
        UNROLL for (int j = 1; j < width; ++j) w[j] = field.factor(values[j]);
    }

    size_t leaves;
    Vector* lane;
    double *block, *leaf;
    Vector* stored;
};

void fill_products(const Field& field, const double* roots, size_t count, double* w) {
    w[0] = 1;
    for (size_t size = 1; size < count; size *= 2, ++roots)
        for (size_t i = 0; i < size; ++i)
            w[size + i] = field.reduce(field.multiply(splat(w[i]), field.factor(splat(*roots))))[0];
}

void prepare(const Transform& t) {
    const Field field(t.q);
    const Twiddles twiddles(t);
    double first[width * width / 2];
    fill_products(field, t.roots, width * width / 2, first);
    fill_products(field, t.roots, t.length / (2 * width), twiddles.block);
    for (int level = 0; level < lane_levels; ++level) {
        fill_products(field, t.roots + lane_levels + level, twiddles.leaves, twiddles.leaf + level * twiddles.leaves);
        for (int j = 0; j < 1 << level; ++j)
            for (int lane = 0; lane < width; ++lane) twiddles.lane[(1 << level) + j][lane] = first[(lane << level) + j];
    }
    for (size_t index = 0; index < twiddles.leaves && twiddles.stored; ++index)
        twiddles.make_for_leaf(field, index, twiddles.stored + index * width);
}

enum class Way { forward, there_and_back };

// Depth first, so that each block is multiplied and transformed back while it is in the cache.
template <Way Direction>
struct Walk {
    template <int Levels, bool Back>
    void pass(Vector* data, size_t count, size_t index) const {
        const Field f = field;
        const size_t step = count >> Levels;
        Factor w[1 << Levels];
        twiddles.of_block<Levels>(f, index, w);
        for (size_t i = 0; i < step; ++i) {
            Vector x[1 << Levels];
            UNROLL for (int j = 0; j < 1 << Levels; ++j) x[j] = data[i + j * step];
            Back ? backward<Levels>(f, x, w) : forward<Levels>(f, x, w);
            UNROLL for (int j = 0; j < 1 << Levels; ++j) data[i + j * step] = x[j];
        }
    }

    void leaf(Vector* data, size_t index) const {
        const Field f = field;
        Vector x[width];
        Factor outer[width], inner[width];
        twiddles.of_block<lane_levels>(f, index, outer);
        twiddles.of_leaf(f, index, inner);
        UNROLL for (int j = 0; j < width; ++j) x[j] = data[j];
        forward<lane_levels>(f, x, outer);
        transpose(x);
        forward<lane_levels>(f, x, inner);
        if (Direction == Way::there_and_back) {
            UNROLL for (int j = 0; j < width; ++j) x[j] = f.multiply(x[j], f.factor(other[index * width + j]));
            backward<lane_levels>(f, x, inner);
            transpose(x);
            backward<lane_levels>(f, x, outer);
        } else {
            UNROLL for (int j = 0; j < width; ++j) x[j] = f.reduce(x[j]);
        }
        UNROLL for (int j = 0; j < width; ++j) data[j] = x[j];
    }

    template <int Levels>
    void split(Vector* data, size_t count, size_t index) const {
        pass<Levels, false>(data, count, index);
        for (size_t j = 0; j < 1 << Levels; ++j) visit(data + j * (count >> Levels), count >> Levels, (index << Levels) + j);
        if (Direction != Way::forward) pass<Levels, true>(data, count, index);
    }

    void visit(Vector* data, size_t count, size_t index) const {
        if (count == width) leaf(data, index);
        else if (count == 2 * width) split<1>(data, count, index);
        else if (width == 8 && count == 8 * width) split<3>(data, count, index);
        else split<2>(data, count, index);
    }

    Field field;
    Twiddles twiddles;
    const Vector* other = nullptr;  // the spectrum to multiply by
};

Vector* vectors(double* x) { return reinterpret_cast<Vector*>(x); }
const Vector* vectors(const double* x) { return reinterpret_cast<const Vector*>(x); }

void scale_by(const Field& field, double scale, size_t count, double* data) {
    const Factor w = field.factor(splat(scale));
    for (size_t i = 0; i * width < count; ++i) vectors(data)[i] = field.multiply(vectors(data)[i], w);
}

void spectrum(const Transform& t, double scale, double* data) {
    scale_by(Field(t.q), scale, t.length, data);
    Walk<Way::forward>{Field(t.q), Twiddles(t)}.visit(vectors(data), t.length / width, 0);
}

void correlate(const Transform& t, const double* other, double* data) {
    Walk<Way::there_and_back>{Field(t.q), Twiddles(t), vectors(other)}.visit(vectors(data), t.length / width, 0);
}

// A 32-bit integer is the mantissa of itself plus 2^52.
INLINE Vector word_residue(const Field& field, Bits x) {
    const Bits exponent = Bits(splat(0x1p52));
    const Vector low = Vector((x & 0xffffffffu) | exponent) - splat(0x1p52);
    const Vector high = Vector((x >> 32) | exponent) - splat(0x1p52);
    return field.reduce(high * splat(0x1p32)) + low;
}

void load(double q, double shift, const std::uint64_t* low, const std::uint64_t* high, size_t count, double* out) {
    const Field field(q);
    const Factor w = field.factor(splat(shift));
    for (size_t i = 0; i < count / width; ++i) {
        Vector x = word_residue(field, reinterpret_cast<const Bits*>(low)[i]);
        if (high) x += field.multiply(word_residue(field, reinterpret_cast<const Bits*>(high)[i]), w);
        vectors(out)[i] = x;
    }
}

void eliminate(double q, double factor, const double* digit, size_t count, double* x) {
    const Field field(q);
    const Factor w = field.factor(splat(factor));
    for (size_t i = 0; i < count / width; ++i) vectors(x)[i] = field.multiply(vectors(x)[i] - vectors(digit)[i], w);
}

void normalise(double q, size_t count, double* x) {
    const Field field(q);
    for (size_t i = 0; i < count / width; ++i) vectors(x)[i] = field.normalised(vectors(x)[i]);
}

}  // namespace
}  // namespace pfl
