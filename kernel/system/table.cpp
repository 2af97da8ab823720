// U of a first-order system at every Teichmueller point, by Bluestein's method, and its characteristic polynomial.
#include "system/system.hpp"
#include "transforms/correlation.hpp"
#include "transforms/digit_correlation.hpp"

namespace pfl {
namespace {

// The entries of the first blocks of `left` that are not 0, by row.
template <int W>
struct LeftCells {
    struct Cell {
        u64 lag, source;
        Words<W> coefficient;
    };

    LeftCells(const Ring<W>& ring, const SystemTable& table, u64 b, u64 blocks) : by_row(b) {
        for (u64 i = 0; i < blocks * b * b; ++i)
            if (const Words<W> x = read_words<W>(table.left.data(), i); x != Words<W>{})
                by_row[i / b % b].push_back({i / (b * b), i % b, ring.widened(ring.to_form(x))});
    }

    std::vector<std::vector<Cell>> by_row;
};

// Term by term, and so at every point.
template <int W>
void check_tail(const SystemSeries& series, const SystemTable& table) {
    const u64 p = series.p, b = series.order, last = series.stored_blocks - 1;
    const Ring<W> ring(p, series.kept);
    const LeftCells<W> left(ring, table, b, last + 1);
    for (u64 i = 0; i < p; ++i)
        for (u64 j = 0; j < b; ++j)
            for (u64 c = 0; c < b; ++c) {
                ProductSum<W> sum;
                for (const auto& cell : left.by_row[j])
                    sum.add(read_words<W>(series.terms.data(), (((last - cell.lag) * p + i) * b + cell.source) * b + c),
                            cell.coefficient);
                if (ring.reduce(sum) != Words<W>{}) throw Inconsistent("the numerator does not terminate");
            }
}

// For each entry of N, its p - 1 coefficients modulo z^(p-1) - 1, times z^-offset and over p^level.
template <int W>
std::vector<Buffer<Words<W>>> folded(const SystemSeries& series, const SystemTable& table, Control& control) {
    using Value = Words<W>;
    const u64 p = series.p, b = series.order, blocks = series.stored_blocks - table.tail, period = p - 1;
    const Ring<W> ring(p, series.kept);
    const ExactDivider<W> divide(p, table.level, series.kept, "the numerator is less divisible by p than at the samples");
    const LeftCells<W> left(ring, table, b, blocks);
    std::vector<Buffer<Value>> entries;
    for (u64 cell = 0; cell < b * b; ++cell) entries.emplace_back(period, false);
    // Since z^p = z, term i of block J counts at z^(i + J). Both i = 0 and i = p - 1 are 0 modulo p - 1.
    control.for_ranges(period, [&](std::size_t begin, std::size_t end) {
        // Entry [lag] is the sum of the terms that left[lag] takes to z^n.
        std::vector<Value> sums(blocks * b * b);
        for (u64 n = begin; n < end; ++n) {
            std::fill(sums.begin(), sums.end(), Value{});
            auto before = [period](u64 i) { return (i ? i : period) - 1; };
            for (u64 lag = 0, first = (n + table.offset) % period; lag < blocks; ++lag, first = before(first))
                for (u64 block = 0, place = first; block + lag < blocks; ++block, place = before(place))
                    for (u64 i = place; i < p; i += period) {
                        const u64* const term = &series.terms[(block * p + i) * b * b * W];
                        Value* const sum = &sums[lag * b * b];
                        for (u64 cell = 0; cell < b * b; ++cell) sum[cell] = ring.add(sum[cell], read_words<W>(term, cell));
                    }
            for (u64 j = 0; j < b; ++j)
                for (u64 c = 0; c < b; ++c) {
                    ProductSum<W> sum;
                    for (const auto& cell : left.by_row[j])
                        sum.add(sums[(cell.lag * b + cell.source) * b + c], cell.coefficient);
                    entries[j * b + c][n] = divide(ring.reduce(sum));
                }
        }
    });
    return entries;
}

// [row][column][k][word] of U at g^k, where g is the Teichmueller lift of the least primitive root.
template <int W>
Buffer<u64> matrices(const SystemSeries& series, const SystemTable& table, const Lanes& lanes, Control& control) {
    using Value = Words<W>;
    const u64 p = series.p, cells = series.order * series.order, period = p - 1, half = period / 2;
    control.begin_stage(0.4);
    if (table.tail) check_tail<W>(series, table);
    auto entries = folded<W>(series, table, control);
    const Ring<W> ring(p, table.digits), kept(p, series.kept);
    const Value g = ring.teichmueller(primitive_root(p));
    std::vector<Value> powers(period), weights(period), after(period), denominator;
    for (u64 k = 0; k < period; ++k) powers[k] = k ? ring.multiply(powers[k - 1], g) : ring.one;
    for (std::size_t i = table.denominator.size() / W; i-- > 0;)
        denominator.push_back(ring.to_form(read_words<W>(table.denominator.data(), i)));
    // As in one_prime/table.hpp: with g^half = -1 and 2jk = (j + k)^2 - j^2 - k^2, the values at the even and at the odd
    // powers of g are two correlations with g^(l^2). Place k + half stands for the power 2k + 1.
    auto chirp = [&](u64 l) { return powers[l * l % period]; };
    auto power_at = [&](u64 place) { return place < half ? 2 * place : 2 * (place - half) + 1; };
    for (u64 j = 0; j < half; ++j) {
        const u64 square = period - j * j % period;
        weights[j] = powers[square % period], weights[j + half] = powers[(square + j) % period];
        after[j] = after[j + half] = chirp(j);
    }
    for (u64 place = 0; place < period && denominator.size() > 1; ++place) {
        Value value{};
        for (const Value& c : denominator) value = ring.add(ring.multiply(value, powers[power_at(place)]), c);
        u64 rest = 0;
        for (int i = W; i-- > 0;) rest = u64(((u128(rest) << 64) | value[i]) % p);
        if (rest) after[place] = ring.multiply(after[place], value);
    }
    invert_all(ring, after, ring.one);

    control.begin_stage(0.9);
    const int words = residue_words(p, table.digits);
    Buffer<u64> values(period * cells * words, false);
    auto finish = [&](std::size_t cell) {
        for (u64 place = 0; place < period; ++place)
            write_words(ring.multiply(entries[cell][place], after[place]), values.data(), cell * period + power_at(place), words);
        entries[cell] = {};
    };
    if constexpr (W == 1)
        if (DigitCorrelator::is_exact(p, table.digits)) {
            const DigitCorrelator correlator(lanes, ring, chirp);
            std::vector<Buffer<double>> workspaces(control.threads);
            control.for_each(cells, [&](std::size_t cell, int worker) {
                if (!workspaces[worker].data()) workspaces[worker] = correlator.workspace();
                Value* const entry = entries[cell].data();
                for (u64 j = 0; j < period; ++j) entry[j] = ring.multiply(entry[j], ring.one);
                correlator.apply(workspaces[worker], table.digits, weights.data(), Value{1}, entry);
                finish(cell);
            });
            return values;
        }
    const Correlator<W> correlator(
        lanes, ring, half, table.digits * std::log2(double(p)), [&](u64 l) { return ring.from_form(chirp(l)); }, control);
    std::vector<typename Correlator<W>::Workspace> workspaces(control.threads);
    control.for_each(cells, [&](std::size_t cell, int worker) {
        if (workspaces[worker].empty()) workspaces[worker] = correlator.workspace();
        Value* const entry = entries[cell].data();
        for (u64 j = 0; j < half; ++j) {
            const Value low = entry[j], high = entry[j + half];
            entry[j] = kept.add(low, high), entry[j + half] = kept.subtract(low, high);
        }
        for (u64 start : {u64(0), half}) {
            auto input = [&](std::size_t j) { return ring.multiply(entry[start + j], weights[start + j]); };
            correlator.apply(workspaces[worker], input, Value{1}, entry + start);
        }
        finish(cell);
    });
    return values;
}

// By Newton's identities from the traces of the first powers, of which there are at most four.
template <int W>
Buffer<u64> polynomials(const Buffer<u64>& values, u64 p, u64 b, const SystemTable& table, Control& control) {
    using Value = Words<W>;
    const Ring<W> ring(p, table.total);
    const int words = residue_words(p, table.digits), count = table.coefficients;
    const u64 root = primitive_root(p);
    Value minus_over[5];
    for (int k = 1; k <= count; ++k) minus_over[k] = ring.subtract(Value{}, ring.inverse(ring.to_form(k)));
    // A sum of products of plain residues comes out short of one factor of Montgomery's form, and a word.
    const Value to_plain = ring.widened(ring.to_form(ring.one));
    Buffer<u64> out(p * count * W);
    control.begin_stage(1);
    control.for_ranges(p - 1, [&](std::size_t begin, std::size_t end) {
        std::vector<Value> u(b * b), square(b * b);
        auto trace = [&](const std::vector<Value>& x, const std::vector<Value>& y) {
            ProductSum<W> sum;
            for (u64 i = 0; i < b; ++i)
                for (u64 j = 0; j < b; ++j) sum.add(x[i * b + j], y[j * b + i]);
            return ring.to_form(ring.multiply(ring.reduce(sum), to_plain));
        };
        for (u64 k = begin, x = power_mod(root, begin, p); k < end; ++k, x = x * root % p) {
            Value sums[5] = {}, a[5] = {ring.one};
            for (u64 cell = 0; cell < b * b; ++cell) u[cell] = read_words<W>(values.data(), cell * (p - 1) + k, words);
            for (u64 i = 0; i < b; ++i) sums[1] = ring.add(sums[1], u[i * b + i]);
            sums[1] = ring.to_form(sums[1]);
            if (count > 1) sums[2] = trace(u, u);
            if (count > 2) {
                for (u64 cell = 0; cell < b * b; ++cell) {
                    ProductSum<W> sum;
                    for (u64 j = 0; j < b; ++j) sum.add(u[cell / b * b + j], u[j * b + cell % b]);
                    square[cell] = ring.multiply(ring.reduce(sum), to_plain);
                }
                sums[3] = trace(square, u);
            }
            if (count > 3) sums[4] = trace(square, square);
            for (int n = 1; n <= count; ++n) {
                for (int i = 0; i < n; ++i) a[n] = ring.add(a[n], ring.multiply(a[i], sums[n - i]));
                a[n] = ring.multiply(a[n], minus_over[n]);
                write_words(ring.from_form(a[n]), out.data(), x * count + n - 1);
            }
        }
    });
    return out;
}

Buffer<u64> chosen_matrices(const Buffer<u64>& values, u64 p, u64 cells, const SystemTable& table) {
    const u64 words = residue_words(p, table.digits), root = primitive_root(p);
    Buffer<u64> out(table.whole_at.size() * cells * words);
    std::vector<std::uint32_t> logarithms(table.whole_at.empty() ? 0 : p);
    for (u64 k = 0, x = 1; k + 1 < logarithms.size(); ++k, x = x * root % p) logarithms[x] = std::uint32_t(k);
    for (u64 i = 0; i < table.whole_at.size(); ++i)
        for (u64 cell = 0; cell < cells; ++cell)
            std::copy_n(&values[(cell * (p - 1) + logarithms.at(table.whole_at[i])) * words], words,
                        &out[(i * cells + cell) * words]);
    return out;
}

}  // namespace

SystemRows system_table(const SystemSeries& series, const SystemTable& table, const Lanes& lanes, Control& control) {
    if (table.coefficients > 4 || table.total < table.digits || table.level + table.digits > series.kept)
        throw std::invalid_argument("the table asks for more than its series holds");
    const Buffer<u64> values = with_words(series.p, series.kept, [&](auto words) {
        return matrices<decltype(words)::value>(series, table, lanes, control);
    });
    Buffer<u64> residues = with_words(series.p, table.total, [&](auto words) {
        return polynomials<decltype(words)::value>(values, series.p, series.order, table, control);
    });
    return {std::move(residues), chosen_matrices(values, series.p, series.order * series.order, table)};
}

}  // namespace pfl
