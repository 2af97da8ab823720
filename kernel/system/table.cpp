// U of a first-order system at every Teichmueller point, by Bluestein's method, and its characteristic polynomial.
#include "system/system.hpp"
#include "transforms/correlation.hpp"

namespace pfl {
namespace {

// For each entry of N, its p - 1 coefficients modulo z^(p-1) - 1, times z^-offset and over p^level.
template <int W>
std::vector<Buffer<Words<W>>> folded(const SystemSeries& series, const SystemTable& table, Control& control) {
    using Value = Words<W>;
    const u64 p = series.p, b = series.order, blocks = series.stored_blocks, period = p - 1;
    const Ring<W> ring(p, series.kept);
    const ExactDivider<W> divide(p, table.level, series.kept, "the numerator is less divisible by p than at the samples");
    struct Cell {
        u64 lag, source;
        Value coefficient;
    };
    std::vector<std::vector<Cell>> by_row(b);
    for (u64 i = 0; i < blocks * b * b; ++i)
        if (const Value x = read_words<W>(table.left.data(), i); x != Value{})
            by_row[i / b % b].push_back({i / (b * b), i % b, ring.widened(ring.to_form(x))});
    std::vector<Buffer<Value>> entries;
    for (u64 cell = 0; cell < b * b; ++cell) entries.emplace_back(period, false);
    // Since z^p = z, term i of block J counts at z^(i + J). Both i = 0 and i = p - 1 are 0 modulo p - 1.
    control.for_ranges(period, [&](std::size_t begin, std::size_t end) {
        std::vector<const u64*> sources;
        std::vector<const Value*> coefficients;
        for (u64 n = begin; n < end; ++n)
            for (u64 j = 0; j < b; ++j) {
                sources.clear(), coefficients.clear();
                for (u64 block = 0; block < blocks; ++block)
                    for (u64 i = (n + table.offset + (period - 1) * block) % period; i < p; i += period)
                        for (const Cell& cell : by_row[j]) {
                            if (cell.lag > block) break;
                            sources.push_back(&series.terms[(((block - cell.lag) * p + i) * b + cell.source) * b * W]);
                            coefficients.push_back(&cell.coefficient);
                        }
                for (u64 c = 0; c < b; ++c) {
                    ProductSum<W> sum;
                    for (std::size_t s = 0; s < sources.size(); ++s) sum.add(read_words<W>(sources[s], c), *coefficients[s]);
                    entries[j * b + c][n] = divide(ring.reduce(sum));
                }
            }
    });
    return entries;
}

// [k][row][column][word] of U at g^k, where g is the Teichmueller lift of the least primitive root.
template <int W>
Buffer<u64> matrices(const SystemSeries& series, const SystemTable& table, const Lanes& lanes, Control& control) {
    using Value = Words<W>;
    const u64 p = series.p, cells = series.order * series.order, period = p - 1;
    control.begin_stage(0.4);
    auto entries = folded<W>(series, table, control);
    const Ring<W> ring(p, table.digits);
    const Value g = ring.teichmueller(primitive_root(p));
    std::vector<Value> powers(period), after(period), denominator;
    for (u64 k = 0; k < period; ++k) powers[k] = k ? ring.multiply(powers[k - 1], g) : ring.one;
    for (std::size_t i = table.denominator.size() / W; i-- > 0;)
        denominator.push_back(ring.to_form(read_words<W>(table.denominator.data(), i)));
    // jk = binom(j + k, 2) - binom(j, 2) - binom(k, 2).
    auto chirp = [&](u64 l) { return l * (l - 1) / 2 % period; };
    for (u64 k = 0; k < period; ++k) {
        Value value{};
        for (const Value& c : denominator) value = ring.add(ring.multiply(value, powers[k]), c);
        u64 rest = 0;
        for (int i = W; i-- > 0;) rest = u64(((u128(rest) << 64) | value[i]) % p);
        after[k] = ring.multiply(rest ? value : ring.one, powers[chirp(k)]);
    }
    invert_all(ring, after, ring.one);
    std::vector<Value> before(period);
    for (u64 j = 0; j < period; ++j) before[j] = powers[(period - chirp(j)) % period];

    control.begin_stage(0.9);
    const Correlator<W> correlator(
        lanes, ring, period, table.digits * std::log2(double(p)),
        [&](std::size_t l) { return ring.from_form(powers[chirp(l)]); }, control);
    const int words = residue_words(p, table.digits);
    Buffer<u64> values(period * cells * words, false);
    std::vector<typename Correlator<W>::Workspace> workspaces(std::min<std::size_t>(control.threads, cells));
    control.for_each(cells, [&](std::size_t cell, int worker) {
        if (workspaces[worker].empty()) workspaces[worker] = correlator.workspace();
        Value* const entry = entries[cell].data();
        correlator.apply(workspaces[worker], [&](std::size_t j) { return ring.multiply(entry[j], before[j]); }, Value{1}, entry);
        for (u64 k = 0; k < period; ++k) write_words(ring.multiply(entry[k], after[k]), values.data(), k * cells + cell, words);
        entries[cell] = {};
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
            for (u64 cell = 0; cell < b * b; ++cell) u[cell] = read_words<W>(values.data(), k * b * b + cell, words);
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

}  // namespace

Buffer<u64> system_table(const SystemSeries& series, const SystemTable& table, const Lanes& lanes, Control& control) {
    if (table.coefficients > 4 || table.total < table.digits || table.level + table.digits > series.kept)
        throw std::invalid_argument("the table asks for more than its series holds");
    const Buffer<u64> values = with_words(series.p, series.kept, [&](auto words) {
        return matrices<decltype(words)::value>(series, table, lanes, control);
    });
    return with_words(series.p, table.total, [&](auto words) {
        return polynomials<decltype(words)::value>(values, series.p, series.order, table, control);
    });
}

}  // namespace pfl
