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

template <int W>
struct Product {
    const Words<W>* series;
    Words<W> factor;  // widened
};

// out[t] += the sum of factor * series[skip + t]. Count is the number of products, or 0 for any.
template <int W, int Count = 0>
void add_products(const Ring<W>& shared, const std::vector<Product<W>>& recipe, int skip, int count,
                  typename Ring<W>::Value* __restrict out) {
    const Ring<W> ring = shared;
    if constexpr (Count == 0) {
        if (recipe.size() == 1) return add_products<W, 1>(ring, recipe, skip, count, out);
        if (recipe.size() == 3) return add_products<W, 3>(ring, recipe, skip, count, out);
        if (recipe.size() == 4) return add_products<W, 4>(ring, recipe, skip, count, out);
    }
    const Product<W>* __restrict products = recipe.data();
    if constexpr (Count == 1) {
        const Words<W> factor = ring.narrowed(products->factor);
        for (int t = 0; t < count; ++t) out[t] = ring.add(out[t], ring.multiply(products->series[skip + t], factor));
        return;
    }
    const int size = Count ? Count : int(recipe.size());
    for (int t = 0; t < count; ++t) {
        ProductSum<W> sum;
        for (int i = 0; i < size; ++i) sum.add(products[i].series[skip + t], products[i].factor);
        out[t] = ring.add(out[t], ring.reduce(sum));
    }
}

// Returns p^(kept - entry.digits) times each entry, modulo p^kept, in Narrow words.
template <int B, int W, int Narrow>
std::vector<Buffer<Words<Narrow>>> fold(const Problem& problem, const std::vector<Entry>& entries, int kept,
                                        Control& control) {
    using Value = Words<W>;
    PeriodStream<B, W> stream(problem);
    const Ring<W> ring = stream.ring;
    const u64 period = problem.p - 1, shifts = problem.degree / problem.p + 1;

    std::vector<std::vector<Product<W>>> recipes;
    std::vector<Buffer<Value>> folded;
    for (const Entry& entry : entries) {
        folded.emplace_back(period);
        const Value scale =
            ring.to_form(integer_power<W>(problem.p, problem.digits - problem.row_valuation(entry.row) - entry.digits));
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

    stream.run(control, [&](u64 first, int count, auto) {
        for (u64 m = 0; m < shifts; ++m) {
            const int terms = stream.terms_under(m, first, count);
            const u64 start = (first + m) % period;
            for (std::size_t e = 0; e < entries.size(); ++e) {
                const auto& recipe = recipes[e * shifts + m];
                const int head = int(std::min<u64>(terms, period - start));
                add_products(ring, recipe, 0, head, folded[e].data() + start);
                if (head < terms) add_products(ring, recipe, head, terms - head, folded[e].data());
            }
        }
    });

    const ExactDivider<W> divide(problem.p, problem.digits - kept, problem.digits);
    std::vector<Buffer<Words<Narrow>>> narrow;
    for (auto& buffer : folded) {
        Buffer<Value> wide = std::move(buffer);
        const Value* in = wide.data();
        if constexpr (W == Narrow)
            narrow.push_back(std::move(wide));
        else
            narrow.emplace_back(period, false);
        for (u64 j = 0; j < period && (W != Narrow || kept < problem.digits); ++j)
            narrow.back()[j] = resized<Narrow>(divide(in[j]));
    }
    return narrow;
}

}  // namespace pfl
