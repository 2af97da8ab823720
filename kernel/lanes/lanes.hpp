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
    const double* roots;              // roots[j] has order 2^(j + 2), and its square is roots[j - 1]
    double* twiddles;                 // room for `length / width + 128`, aligned to 64 bytes
    double* leaf_twiddles = nullptr;  // optional room for `length` more, which spares each leaf making its own
};

// A complex transform of `radix` times a power of two, for residues of `digits` digits in base p.
// A plane holds one digit of a sequence, as a vector of real parts, one of imaginary parts, and so on.
struct Fourier {
    static constexpr std::size_t most_digits = 4;

    double p, half_base;
    std::size_t digits;
    std::size_t parts;  // 2 if a digit of the fixed sequence is cut in two at `half_base`, else 1
    std::size_t length, radix, stride;
    const double* outer_roots;     // the powers of the root of order `radix`, as pairs
    const double* outer_twiddles;  // [vector][q - 1]: the root of order `length` to the power q times the place
    const double* block_twiddles;  // by block, as pairs
    const double* leaf_twiddles;   // [leaf][2^level + j], with a lane for each of the leaf's vectors
};

// With h = count, x_j = (v_j + v_(j+h)) w_j and x'_j = (v_j - v_(j+h)) w_(j+h) are cut down to their top `digits`.
// The values v become the correlations of x and of x' with the fixed sequence, each plane times its scale.
struct DigitTask {
    std::uint64_t* values;
    const std::uint64_t* weights;
    std::size_t count, digits;
    const double* spectra;
    double* work;
    double scales[2 * Fourier::most_digits];
};

// The complex transform of long integers, which long_products.hpp describes. Its blocks are numbered as in a heap.
struct LongFourier {
    static constexpr std::size_t least_length = 128;

    double base;
    const double* block_twiddles;  // by block, as pairs
    const double* leaf_twiddles;   // [block][2^level + j], with a lane for each of the block's vectors
};

// Spectrum s on the right becomes a sum of products, those of the `pairs` from ends[s - 1] to ends[s].
struct SpectraTask {
    static constexpr std::size_t tile = 64;  // the most doubles of each spectrum that are taken at once

    struct Pair {
        std::uint32_t left, right;
    };

    const Pair* pairs;
    const std::size_t* ends;
    std::size_t lefts, rights, length, stride;
    const double* left;
    double *right, *scratch;  // room for a tile of each sum
};

// A polynomial with long coefficients, whose limbs have two digits. The highest coefficient comes first.
struct LongPolynomial {
    std::size_t count;
    const std::size_t* sizes;  // how many limbs Horner's rule needs once it has reached each coefficient
    const double* limbs;       // as many for each, one coefficient after another
};

// Its series in e at `points` numbers first + i step + e. The digits of term t at point i start at t room + i stride.
struct EvaluationTask {
    static constexpr std::size_t points = 16;

    double base, first, step;
    std::size_t terms, room, stride;
    double* scratch;  // `points` for each limb of each term
    float* digits;
};

// The options at one prime of a `Sieve`, which sieve.hpp describes.
struct SieveLevel {
    static constexpr std::size_t group = 16;  // the `stride` is a multiple of it

    // Column c below this prime sums the columns places[ends[c - 1]], ... above it, times the powers 0, 1, ...
    std::size_t options, stride, columns, tests;
    const double* series;  // [power][option]
    const std::uint32_t *places, *ends;
    const double* bounds;
};

// The state of a `DigitWave`, which wave.hpp describes. Arrays and strides are aligned to 64 bytes.
struct DigitWaveState {
    double p, over_p, divisor, over_divisor;
    std::size_t order, lanes;
    // Row `step & row_mask` holds columns 0 to b and then their carries, each a slot with zeros before its first lane.
    double* rows;
    std::size_t row_mask, slot;
    // The operator's terms: their coefficients, and for each row in turn, where in `rows` their cells are.
    std::size_t terms;
    const double* coefficients;
    const std::size_t* cells;
    // For each lane: its number; and 0 if it belongs to e^0, else 1.
    const double *numbers, *has_above;
    std::size_t output_lanes;
};

// A sum of products in a `PrimeLanes`. Each takes a number from the term `lag` steps back, `offset` digits into a row.
struct DigitSum {
    struct Product {
        std::uint32_t lag;
        std::int32_t offset;  // less the power of p that goes with its coefficient
    };

    const Product* products;
    const std::size_t* ends;  // digit l needs the products before ends[l]
    const double* coefficients;
};

// The state of a `PrimeLanes`, which prime_lanes.hpp describes. A digit is `packs` vectors, with a prime in each lane.
struct PrimeLanesState {
    static constexpr std::size_t batch = 256, most_depth = 1024, most_order = 5;

    // A number has `room` for a zero and its digits. Of those `digits` still matter, and the `kept` ones go out.
    std::size_t order, rows, depth, packs, room, digits, kept;
    bool graded;
    const double* primes;
    const double* divisor;  // and then its inverse modulo p; null for 1
    DigitSum step;
    double* terms;  // [n modulo depth + 1][i][j][digit]
    // With two packs, each term is added to the `sums`, [j][i][digit] for j below `kept`.
    double* sums;
    // With one it goes to the `words`, [lane][i][j][word][t] with `span` places for t and `word_digits` in each.
    // With a `basis`, column k has basis[k] added on the way, which reads the last `history` results from `changed`.
    std::int64_t* words;
    std::size_t word_digits, span, history;
    const DigitSum* basis;
    double *changed, *scratch;
};

// The series of one line in each lane, which system/lines.cpp describes. A residue is one vector for each limb.
struct LinesState {
    static constexpr std::size_t most_sources = 64;

    // A product takes the residue that lies `offset` vectors into one of the matrices at hand.
    struct Term {
        std::size_t source;
        std::ptrdiff_t offset;
    };

    // The top limb of those that are kept counts modulo `top`. The last of the blocks is the tail.
    double p, base, top;
    std::size_t order, limbs, kept_limbs, depth, blocks, waves;
    // The terms of sum s whose coefficients have k limbs end at ends[s limbs + k]. These start at first_limbs[s].
    const Term* terms;
    const std::size_t *ends, *first_limbs;
    // Each entry of X is its number and its place, wave after wave.
    const std::size_t *entries, *wave_ends;
    const double *coefficients, *inverses;
    // The last depth + 1 terms, with X_0 first; every term; room for a matrix for each block; and the result.
    double *ring, *kept, *scratch, *folded;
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
    // The transform of `count` digits and then zeros, modulo base^length + 1.
    void (*spectrum_of_digits)(const LongFourier&, std::size_t length, const float* digits, std::size_t count,
                               double* out);
    // The digits of a spectrum times a factor, plus an addend. Either may be null. The spectrum is spent.
    void (*digits_of_spectrum)(const LongFourier&, std::size_t length, double* spectrum, const double* factor,
                               const float* addend, float* digits);
    void (*multiply_spectra)(const SpectraTask&);
    // False if a value does not fit its limbs.
    bool (*evaluate)(const LongPolynomial&, const EvaluationTask&);
    // The transforms of the digits of the fixed sequence, which is given reversed.
    void (*digit_spectra)(const Fourier&, const std::uint64_t* words, double* spectra);
    // False if a digit that is cut off is not 0.
    bool (*correlate_digits)(const Fourier&, const DigitTask&);
    // Computes the terms from `first` on, at most a batch of them. Each goes out when the next is computed.
    void (*advance_primes)(const PrimeLanesState&, std::uint64_t first, std::size_t count);
    // Lists the options that `values` may yet be completed with, and returns how many. Each column has `height` values.
    // The scratch has room for a group of `columns` times `tests + columns` numbers.
    std::size_t (*screen)(const SieveLevel&, const double* values, std::size_t height, double* scratch,
                          std::uint32_t* kept);
    // The rest are null where so few lanes do not pay.
    // The numerators modulo z^(p-1) - 1. False if a division by p is not exact, or a tail does not vanish.
    bool (*fold_lines)(const LinesState&);
    // Runs `count` steps from `first`. At step t, lane k has n = t - k, and inverses[first - n] is 1 / n or 0.
    // Each step appends a row to `output`, if there is one: the lowest lanes of columns 0 to b - 1.
    void (*advance_wave)(const DigitWaveState&, std::uint64_t first, std::size_t count, const double* inverses,
                         double* output);
    // For each of b weights w, `span` apart, a row of `sums` gets the sum over r of row r of the output times w[lane -
    // r].
    void (*weigh)(const DigitWaveState&, const double* output, std::size_t rows, const double* weights,
                  std::size_t span, double* sums);
};

extern const Lanes portable_lanes, avx2_lanes, avx512_lanes;

}  // namespace pfl
