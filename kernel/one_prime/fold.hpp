// The entries of the numerator that a table needs, modulo z^(p-1) - 1.
#pragma once

#include "arithmetic/buffer.hpp"
#include "one_prime/stream.hpp"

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

// Multiplies the periods by the G_m, and adds the products up modulo z^(p-1) - 1.
//
// G_m takes the terms up to the degree less mp. Term by term, that is about C^2 p / 2 products of matrices. With
// several G_m it is faster to fold the periods first, and to apply each G_m once, when its last term has come.
template <int B, int W>
class Folder {
public:
    using Value = Words<W>;

    Folder(const Problem& problem, const std::vector<Entry>& entries)
        : problem_(problem), stream_(problem), period_(problem.p - 1), shifts_(problem.degree / problem.p + 1) {
        if (W == 1 && problem.degree > 3 * period_ / 2 && period_ < longest_kept)
            for (int cell = 0; cell < B * B; ++cell) periods_.emplace_back(period_);
        for (const Entry& entry : entries) {
            folded_.emplace_back(period_);
            for (u64 m = 0; m < shifts_; ++m) recipes_.push_back(recipe(entry, m));
        }
    }

    PeriodStream<B, W>& stream() { return stream_; }

    // Takes the stream's present chunk.
    void add(u64 first, int count) {
        if (!periods_.empty()) return fold_periods(first, count);
        for (u64 m = 0; m < shifts_; ++m) apply(m, 0, first, stream_.terms_under(m, first, count));
    }

    // p^(digits - entry.digits) times each entry.
    std::vector<Buffer<Value>> folded() { return std::move(folded_); }

private:
    std::vector<Product<W>> recipe(const Entry& entry, u64 m) const {
        const Ring<W>& ring = stream_.ring;
        const int spare = problem_.digits - problem_.row_valuation(entry.row) - entry.digits;
        const Value scale = ring.to_form(integer_power<W>(problem_.p, spare));
        std::vector<Product<W>> products;
        for (int row = 0; row < B; ++row)
            for (int i = 0; i < B && (entry.row < 0 || entry.row == row); ++i) {
                const int k = entry.row < 0 ? row : entry.column;
                const Value factor = ring.multiply(stream_.left.at(m)[row * B + i], scale);
                if (factor != Value{})
                    products.push_back({periods_.empty() ? stream_.series(i, k) : periods_[i * B + k].data(), factor});
            }
        return products;
    }

    // G_m times `count` terms from z^first on, which stand `skip` places into the recipes' series.
    void apply(u64 m, int skip, u64 first, int count) {
        const u64 start = (first + m) % period_;
        const int head = int(std::min<u64>(count, period_ - start));
        for (std::size_t e = 0; e < folded_.size(); ++e) {
            const auto& recipe = recipes_[e * shifts_ + m];
            const bool has_room = stream_.has_room_for(recipe.size());
            if (head) add_products(stream_.ring, recipe, has_room, skip, head, folded_[e].data() + start);
            if (head < count) add_products(stream_.ring, recipe, has_room, skip + head, count - head, folded_[e].data());
        }
    }

    void fold_periods(u64 first, int count) {
        const u64 bound = stream_.entry_bound();
        for (u64 n = first; n < first + count;) {
            const u64 m = (problem_.degree - n) / problem_.p, end = problem_.degree - m * problem_.p + 1;
            const u64 start = n % period_, terms = std::min({first + count - n, end - n, period_ - start});
            for (int cell = 0; cell < B * B; ++cell) {
                const Value* series = stream_.series(cell / B, cell % B) + (n - first);
                Value* __restrict sums = periods_[cell].data() + start;
                for (u64 t = 0; t < terms; ++t) {
                    const u64 sum = sums[t][0] + series[t][0];
                    sums[t][0] = std::min(sum, sum - bound);
                }
            }
            n += terms;
            const u64 filled = n == end ? std::min(end, period_) : 0;
            for (u64 j = 0; j < filled; j += piece) apply(m, int(j), j, int(std::min(piece, filled - j)));
        }
    }

    // The folded periods take at most 13 MB, and a piece of them stays in the first cache.
    static constexpr u64 longest_kept = 1 << 16, piece = 128;
    const Problem& problem_;
    PeriodStream<B, W> stream_;
    const u64 period_, shifts_;
    std::vector<std::vector<Product<W>>> recipes_;
    std::vector<Buffer<Value>> periods_, folded_;
};

// Makes that p^(kept - entry.digits) times each entry, modulo p^kept, in Narrow words.
template <int W, int Narrow>
std::vector<Buffer<Words<Narrow>>> narrowed(const Problem& problem, std::vector<Buffer<Words<W>>> folded, int kept) {
    using Value = Words<W>;
    const u64 period = problem.p - 1;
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
