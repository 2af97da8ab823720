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

// out[t] += the sum of factor * series[skip + t], where the sum fits one reduction.
template <int W, int Count>
void add_few_products(const Ring<W> ring, const Product<W>* products, int skip, int count, Words<W>* __restrict out) {
    const Words<W>* series[Count];
    Words<W> factors[Count];
    for (int i = 0; i < Count; ++i)
        series[i] = products[i].series + skip, factors[i] = ring.narrowed(products[i].factor);
    for (int t = 0; t < count; ++t) {
        if constexpr (W == 1) {
            u128 sum = 0;
    PFL_UNROLL for (int i = 0; i < Count; ++i) sum += u128(series[i][t][0]) * factors[i][0];
            out[t] = ring.add(out[t], ring.reduce_short(sum));
        } else {
            static_assert(Count == 1);
            out[t] = ring.add(out[t], ring.multiply(series[0][t], factors[0]));
        }
    }
}

// The same for any sum. `has_room` says that it fits one reduction.
template <int W>
void add_products(const Ring<W> ring, const std::vector<Product<W>>& recipe, bool has_room, int skip, int count,
                  typename Ring<W>::Value* __restrict out) {
    if (recipe.size() == 1) return add_few_products<W, 1>(ring, recipe.data(), skip, count, out);
    if constexpr (W == 1) {
        if (has_room && recipe.size() == 2) return add_few_products<W, 2>(ring, recipe.data(), skip, count, out);
        if (has_room && recipe.size() == 3) return add_few_products<W, 3>(ring, recipe.data(), skip, count, out);
        if (has_room && recipe.size() == 4) return add_few_products<W, 4>(ring, recipe.data(), skip, count, out);
    }
    for (int t = 0; t < count && !recipe.empty(); ++t) {
        ProductSum<W> sum;
        for (const Product<W>& product : recipe) sum.add(product.series[skip + t], product.factor);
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
                const bool has_room = stream.has_room_for(recipe.size());
                if (head) add_products(ring, recipe, has_room, 0, head, folded[e].data() + start);
                if (head < terms) add_products(ring, recipe, has_room, head, terms - head, folded[e].data());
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
