// The entries of the numerator that a table needs, modulo z^(p-1) - 1.
#pragma once

#include "buffer.hpp"
#include "stream.hpp"

namespace pfl {

// With N = diag(p^i) V, the entry V[row][column] modulo p^digits; or, for row -1, the trace of N.
struct Entry {
    int row, column, digits;
};

// The term p^(i+j) (V_ii V_jj - V_ij V_ji) of a2 needs its entries modulo p^(digits - i - j).
inline std::vector<Entry> entries_needed(int order, int digits, bool with_a2) {
    if (!with_a2) return {{-1, -1, digits}};
    std::vector<Entry> entries;
    for (int i = 0; i < order; ++i)
        for (int j = 0; j < order; ++j) {
            const int needed = digits - (i == j ? std::max(i, 1) : i + j);
            if (needed > 0) entries.push_back({i, j, needed});
        }
    return entries;
}

// Returns p^(kept - entry.digits) times each entry, modulo p^kept, in Narrow words.
template <int B, int W, int Narrow>
std::vector<Buffer<Words<Narrow>>> fold(const Problem& problem, const std::vector<Entry>& entries, int kept,
                                        Control& control) {
    using Value = Words<W>;
    struct Product {
        const Value* series;
        Value factor;
    };
    PeriodStream<B, W> stream(problem);
    const Ring<W> ring = stream.ring;
    const u64 period = problem.p - 1, shifts = problem.degree / problem.p + 1;

    std::vector<std::vector<Product>> recipes;
    std::vector<Buffer<Value>> folded;
    for (const Entry& entry : entries) {
        folded.emplace_back(period);
        const Value scale = ring.to_form(integer_power<W>(problem.p, problem.digits - std::max(entry.row, 0) - entry.digits));
        for (u64 m = 0; m < shifts; ++m) {
            recipes.emplace_back();
            for (int row = 0; row < B; ++row)
                for (int i = 0; i < B && (entry.row < 0 || entry.row == row); ++i) {
                    const Value factor = ring.multiply(stream.left.at(m)[row * B + i], scale);
                    if (factor != Value{})
                        recipes.back().push_back({stream.series(i, entry.row < 0 ? row : entry.column), factor});
                }
        }
    }

    stream.run(control, [&](u64 first, int count) {
        for (u64 m = 0; m < shifts; ++m) {
            const int terms = stream.terms_under(m, first, count);
            const u64 start = (first + m) % period;
            for (std::size_t e = 0; e < entries.size(); ++e) {
                const auto& recipe = recipes[e * shifts + m];
                Value* __restrict out = folded[e].data();
                for (u64 t = 0, index = start; int(t) < terms; ++t, index = index + 1 == period ? 0 : index + 1) {
                    ProductSum<W> sum;
                    for (const Product& product : recipe) sum.add(product.series[t], product.factor);
                    out[index] = ring.add(out[index], ring.reduce(sum));
                }
            }
        }
    });

    const ExactDivider<W> divide(problem.p, problem.digits - kept, problem.digits);
    std::vector<Buffer<Words<Narrow>>> narrow;
    for (auto& buffer : folded) {
        Buffer<Value> wide = std::move(buffer);
        const Value* in = wide.data();
        if constexpr (W == Narrow) narrow.push_back(std::move(wide));
        else narrow.emplace_back(period);
        for (u64 j = 0; j < period; ++j) narrow.back()[j] = resized<Narrow>(divide(in[j]));
    }
    return narrow;
}

}  // namespace pfl
