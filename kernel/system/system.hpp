// A first-order system q (theta X + N X) = X P on a line, at one prime: what Python hands over, and what it gets.
//
// N has exponents r in [0, 1) on its diagonal, and below it entries that each raise the level of a row by one. Row a of
// the series is multiplied by p to the power of its level, and by z^shifts[a].
// Block j of that series is the sum of its terms at z^(jp + i), times z^i, i < p.
#pragma once

#include <cmath>

#include "arithmetic/buffer.hpp"
#include "arithmetic/control.hpp"
#include "arithmetic/residue.hpp"
#include "lanes/lanes.hpp"

namespace pfl {

// Residues cross the Python boundary as one list of words, with `residue_words` for each.
using WordList = std::vector<u64>;

constexpr const char* unbounded = "the solutions are not p-adically bounded";

struct SystemProblem {
    u64 p;
    // The recurrence runs modulo p^digits, and its sums and terms are given modulo p^kept.
    int order, digits, kept;
    // X_0 is diagonal, with p to these powers.
    std::vector<int> start;
    // r_a = exponents[a] / denominator. The entries of N below its diagonal are at the `links`, each (row, column).
    std::vector<i64> exponents;
    i64 denominator;
    std::vector<std::array<int, 2>> links;
    WordList link_values;
    // p^divisions R_n[a][column] is the sum over the cells of the coefficient times X_(n-lag)[a][source].
    // A source past the order stands for R_(n-lag)[a][source - order]. Each cell is (column, lag, source).
    std::vector<std::array<int, 3>> cells;
    WordList coefficients;
    int divisions;
    std::vector<u64> shifts;
    // The series ends before this power of z. The terms of the first `stored_blocks` are kept, for a table.
    u64 length, stored_blocks;
    // Each block is summed at each point, over at most so many of its first terms.
    WordList points;
    std::vector<u64> point_terms;
    // After those, it is summed with each run of p of these weights in place of the powers of a point.
    WordList weights;

    u64 sum_count(int words) const { return point_terms.size() + weights.size() / (p * words); }
};

struct SystemSeries {
    u64 p, stored_blocks;
    int order, kept;
    Buffer<u64> sums;   // [point][block][row][column][word]
    Buffer<u64> terms;  // [power of z][row][column][word]
};

// U(x) = x^-offset N(x) / (p^level D(x)) modulo p^digits, where block J of N is the sum of left[m] times block J - m.
// With `tail`, the last block that the series stores is no part of N, and each of its terms in N must vanish.
struct SystemTable {
    WordList left;
    bool tail;
    int level, digits;
    u64 offset;
    WordList denominator;
    // So many coefficients of det(1 - T U) are wanted, modulo p^total.
    int coefficients, total;
    // And so is U itself at these residues.
    std::vector<u64> whole_at;
};

// A row where D vanishes modulo p means nothing.
struct SystemRows {
    Buffer<u64> polynomials;  // [x][coefficient][word]
    Buffer<u64> matrices;     // [place in whole_at][row][column][word]
};

// The least count for which the code is compiled that holds p^digits, or 0.
inline int residue_words(u64 p, int digits) {
    for (int words : {1, 2, 3, 4, 6, 8})
        if (digits * std::log2(double(p)) < 64 * words - 1.01) return words;
    return 0;
}

// Calls work(words) with that count as a compile-time constant.
template <class Work>
auto with_words(u64 p, int digits, Work work) {
    switch (residue_words(p, digits)) {
        case 1:
            return work(std::integral_constant<int, 1>());
        case 2:
            return work(std::integral_constant<int, 2>());
        case 3:
            return work(std::integral_constant<int, 3>());
        case 4:
            return work(std::integral_constant<int, 4>());
        case 6:
            return work(std::integral_constant<int, 6>());
        case 8:
            return work(std::integral_constant<int, 8>());
    }
    throw std::invalid_argument("the precision exceeds the kernel's words");
}

// Number `index` of a list with `words` for each. Its further words must be 0.
template <int W>
PFL_INLINE Words<W> read_words(const u64* list, std::size_t index, int words = W) {
    Words<W> x{};
    for (int i = 0; i < std::min(W, words); ++i) x[i] = list[index * words + i];
    return x;
}

template <std::size_t W>
PFL_INLINE void write_words(const std::array<u64, W>& x, u64* list, std::size_t index, int words = W) {
    for (int i = 0; i < words; ++i) list[index * words + i] = i < int(W) ? x[i] : 0;
}

// Each unit in Montgomery's form becomes `scale` over it, with one inversion for all.
template <int W>
void invert_all(const Ring<W>& ring, std::vector<typename Ring<W>::Value>& values,
                const typename Ring<W>::Value& scale) {
    std::vector<Words<W>> before(values.size());
    Words<W> product = ring.one;
    for (std::size_t i = 0; i < values.size(); ++i) before[i] = product, product = ring.multiply(product, values[i]);
    product = ring.multiply(ring.inverse(product), scale);
    for (std::size_t i = values.size(); i-- > 0;) {
        const Words<W> inverse = ring.multiply(product, before[i]);
        product = ring.multiply(product, values[i]), values[i] = inverse;
    }
}

// The entries of X, each as row times order plus column. Those of one wave follow from R and from earlier waves.
inline std::vector<std::vector<int>> waves_of(const SystemProblem& problem) {
    const int b = problem.order;
    std::vector<std::size_t> wave(b * b);
    std::vector<std::vector<int>> waves;
    for (int c = b; c-- > 0;)
        for (int a = 0; a < b; ++a) {
            std::size_t& its = wave[a * b + c];
            for (const auto& [row, column] : problem.links) {
                if (row == a) its = std::max(its, wave[column * b + c] + 1);
                if (column == c) its = std::max(its, wave[a * b + row] + 1);
            }
            waves.resize(std::max(waves.size(), its + 1));
            waves[its].push_back(a * b + c);
        }
    return waves;
}

// How many lines like this one `folded_lines` takes at once, which may be none.
std::size_t lines_at_once(const SystemProblem& problem, const Lanes& lanes);

// For lines that differ in their cells alone, the numerators modulo z^(p-1) - 1, each as a series of one block. Each
// left series is as in a `SystemTable` with a tail, which is checked here.
std::vector<SystemSeries> folded_lines(const std::vector<SystemProblem>& problems, const std::vector<WordList>& lefts,
                                       const Lanes& lanes);

SystemSeries system_series(const SystemProblem& problem, Control& control);

SystemRows system_table(const SystemSeries& series, const SystemTable& table, const Lanes& lanes, Control& control);

}  // namespace pfl
