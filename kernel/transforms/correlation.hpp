// Exact correlation of integer sequences with one fixed sequence, by transforms modulo several primes.
#pragma once

#include <cmath>

#include "arithmetic/buffer.hpp"
#include "arithmetic/control.hpp"
#include "arithmetic/residue.hpp"
#include "lanes/lanes.hpp"

namespace pfl {

struct TransformPrime {
    static constexpr int levels = 30;

    explicit TransformPrime(u64 multiplier)
        : q((multiplier << levels) + 1), shift(centred(power_mod(2, 64, q))), field(q, 1) {
        u64 non_square = 2;
        while (power_mod(non_square, q / 2, q) == 1) ++non_square;
        for (int j = 0; j + 2 <= levels; ++j) roots[j] = centred(power_mod(non_square, (q - 1) >> (j + 2), q));
    }

    double centred(u64 x) const { return x > q / 2 ? -double(q - x) : double(x); }

    u64 q;
    double shift;
    Ring<1> field;
    double roots[levels - 1];
};

// The largest primes k 2^30 + 1 with k <= 2^20 - 16. Each exceeds 2^49.999. They suffice for residues of 8 words.
constexpr std::size_t most_transform_primes = 22;

inline const std::vector<TransformPrime>& transform_primes() {
    static const std::vector<TransformPrime> primes = [] {
        std::vector<TransformPrime> list;
        for (u64 multiplier :
             {1048525, 1048524, 1048507, 1048500, 1048498, 1048492, 1048482, 1048465, 1048455, 1048338, 1048324,
              1048320, 1048314, 1048287, 1048210, 1048209, 1048192, 1048177, 1048149, 1048110, 1048107, 1048098})
            list.emplace_back(multiplier);
        return list;
    }();
    return primes;
}

// Its twiddles go into `memory`. Those of the leaves are stored too while they stay in the cache.
inline Transform prepared(const Lanes& lanes, u64 q, std::size_t length, const double* roots, Buffer<double>& memory) {
    const std::size_t common = length / lanes.width + 128, leaves = length <= (1 << 17) ? length : 0;
    memory = Buffer<double>(common + leaves, false);
    const Transform transform{double(q), length, roots, memory.data(), leaves ? memory.data() + common : nullptr};
    lanes.prepare(transform);
    return transform;
}

// The product of so many primes exceeds count * 2^(2 bits), so their residues determine a correlation.
inline std::size_t correlation_primes(std::size_t count, double bits) {
    return std::size_t((2 * bits + std::log2(double(count))) / 49.999) + 1;
}

inline std::size_t correlation_length(std::size_t count) {
    std::size_t length = 64;
    while (length < 2 * count - 1) length *= 2;
    return length;
}

// y_k = sum_{j < count} x_j c_{j+k} for k < count, with x and c in [0, 2^bits).
template <int W>
class Correlator {
public:
    using Value = Words<W>;
    using Workspace = std::vector<Buffer<double>>;

    template <class Sequence>
    Correlator(const Lanes& lanes, const Ring<W>& ring, std::size_t count, double bits, Sequence fixed,
               Control& control)
        : lanes_(lanes),
          ring_(ring),
          count_(count),
          wide_(W > 1 && bits > 63),
          primes_(correlation_primes(count, bits)),
          length_(correlation_length(count)),
          spectra_(0) {
        for (std::size_t r = 0; r < primes_; ++r) {
            const TransformPrime& prime = transform_primes().at(r);
            transforms_.push_back(prepared(lanes, prime.q, length_, prime.roots, twiddles_.emplace_back()));
            for (std::size_t s = 0; s < r; ++s)
                garner_[r][s] = prime.centred(inverse_mod(transform_primes()[s].q, prime.q));
        }
        spectra_ = workspace();
        load(spectra_, length_, [&](std::size_t j) {
            const std::size_t index = j ? length_ - j : 0;
            return index < 2 * count - 1 ? fixed(index) : Value{};
        });
        control.for_each(primes_, [&](std::size_t r, int) {
            const TransformPrime& prime = transform_primes()[r];
            lanes_.spectrum(transforms_[r], prime.centred(inverse_mod(length_, prime.q)), spectra_[r].data());
        });
    }

    Workspace workspace() const {
        Workspace buffers;
        for (std::size_t r = 0; r < primes_; ++r) buffers.emplace_back(length_, false);
        return buffers;
    }

    // Reads x_j from input(j) and writes y times `scale`, both in Montgomery's form.
    // `out` may be what input reads.
    template <class Sequence>
    void apply(Workspace& work, Sequence input, const Value& scale, Value* out) const {
        load(work, count_, input);
        for (std::size_t r = 0; r < primes_; ++r) {
            std::fill(work[r].data() + count_, work[r].data() + length_, 0.0);
            lanes_.correlate(transforms_[r], spectra_[r].data(), work[r].data());
        }
        const Ring<W> ring = ring_;
        Value weights[most_transform_primes] = {ring.to_form(scale)};
        for (std::size_t r = 1; r < primes_; ++r)
            weights[r] = ring.multiply(weights[r - 1], ring.to_form(transform_primes()[r - 1].q));
        for (std::size_t begin = 0; begin < count_; begin += piece) {
            const std::size_t size = std::min(piece, count_ - begin);
            for (std::size_t r = 0; r < primes_; ++r) {
                for (std::size_t s = 0; s < r; ++s)
                    lanes_.eliminate(transforms_[r].q, garner_[r][s], &work[s][begin], padded(size), &work[r][begin]);
                lanes_.normalise(transforms_[r].q, padded(size), &work[r][begin]);
            }
            if constexpr (W > 2) {
                combine<0>(ring, weights, work, begin, size, out);
            } else {
                constexpr decltype(&combine<1>) unrolled[] = {combine<1>, combine<2>, combine<3>,
                                                              combine<4>, combine<5>, combine<6>};
                unrolled[primes_ - 1](ring, weights, work, begin, size, out);
            }
        }
    }

private:
    static constexpr std::size_t piece = 512;
    static std::size_t padded(std::size_t size) { return (size + 7) / 8 * 8; }

    // The sum of Garner's digits times their weights. The digits are below 2^50, so one reduction does.
    // With `Primes` 0, their number is not known at compile time.
    template <int Primes>
    static void combine(const Ring<W> ring, const Value* weights, const Workspace& work, std::size_t begin,
                        std::size_t size, Value* __restrict out) {
        const int primes = Primes ? Primes : int(work.size());
        const double* digits[most_transform_primes];
        for (int r = 0; r < primes; ++r) digits[r] = work[r].data();
        for (std::size_t k = begin; k < begin + size; ++k) {
            if constexpr (W == 1) {
                u128 sum = 0;
        PFL_UNROLL for (int r = 0; r < primes; ++r) sum += u128(u64(i64(digits[r][k]))) * weights[r][0];
                out[k] = ring.reduce_short(sum);
            } else {
                ProductSum<W> sum;
                PFL_UNROLL for (int r = 0; r < primes; ++r) sum.add(Words<1>{u64(i64(digits[r][k]))}, weights[r]);
                out[k] = ring.reduce_short(sum);
            }
        }
    }

    template <class Sequence>
    __attribute__((noinline)) void load(Workspace& work, std::size_t count, const Sequence input) const {
        alignas(64) u64 planes[W][piece] = {};
        for (std::size_t begin = 0; begin < count; begin += piece) {
            const std::size_t size = std::min(piece, count - begin);
            for (std::size_t j = 0; j < size; ++j) {
                const Value x = input(begin + j);
                PFL_UNROLL for (int word = 0; word < W; ++word) planes[word][j] = x[word];
            }
            for (std::size_t r = 0; r < primes_; ++r) {
                const TransformPrime& prime = transform_primes()[r];
                if constexpr (W > 2) {
                    alignas(64) u64 reduced[piece] = {};
                    reduce_planes(prime.field, planes, size, reduced);
                    lanes_.load(transforms_[r].q, prime.shift, reduced, nullptr, padded(size), &work[r][begin]);
                } else {
                    lanes_.load(transforms_[r].q, prime.shift, planes[0], wide_ ? planes[W - 1] : nullptr, padded(size),
                                &work[r][begin]);
                }
            }
        }
    }

    // The vector code reduces at most two words.
    static void reduce_planes(const Ring<1>& field, const u64 (*planes)[piece], std::size_t size, u64* out) {
        Words<1> places[W] = {field.widened(field.one)};
        for (int word = 1; word < W; ++word) places[word] = field.to_form(places[word - 1]);
        for (std::size_t j = 0; j < size; ++j) {
            ProductSum<1> sum;
            PFL_UNROLL for (int word = 0; word < W; ++word) sum.add(Words<1>{planes[word][j]}, places[word]);
            out[j] = field.reduce(sum)[0];
        }
    }

    const Lanes& lanes_;
    const Ring<W>& ring_;
    const std::size_t count_;
    const bool wide_;
    const std::size_t primes_;
    const std::size_t length_;
    Workspace spectra_, twiddles_;
    std::vector<Transform> transforms_;
    double garner_[most_transform_primes][most_transform_primes] = {};
};

}  // namespace pfl
