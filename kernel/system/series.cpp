// The p-adically truncated recurrence of a first-order system, and the sums of its blocks.
//
// With R_n = (n + N') X_n - X_n N, where N' is N with p times each entry below the diagonal, the system gives R_n from
// earlier terms. Then X_n follows entry by entry: down each column, and from the last column to the first. Each entry
// divides by n + r_a - r_c. Where p divides that, the division must be exact, and the top digits are lost. `plan_for`
// in frobenius/solved.py and `LinePlan` in frobenius/lines.py bound how many.
#include <map>

#include "system/arithmetic.hpp"

namespace pfl {
namespace {

// The most products in one sum of the recurrence. A sum at a point is cut into pieces of no more than that.
u64 most_products(const SystemProblem& problem) {
    std::vector<u64> by_column(problem.order);
    for (const auto& cell : problem.cells) ++by_column[cell[0]];
    return std::max(*std::max_element(by_column.begin(), by_column.end()), u64(2 * problem.order));
}

template <int W, class Arithmetic>
class SystemRecurrence {
public:
    using Value = typename Arithmetic::Value;
    using Sum = typename Arithmetic::Sum;
    static constexpr u64 chunk = 128;

    explicit SystemRecurrence(const SystemProblem& problem)
        : ring(problem.p, problem.digits),
          arithmetic(problem, most_products(problem)),
          problem_(problem),
          b_(problem.order),
          by_column_(b_),
          by_entry_(b_ * b_) {
        for (const auto& cell : problem.cells) depth_ = std::max(depth_, u64(cell[1]));
        for (std::size_t i = 0; i < problem.cells.size(); ++i) {
            const auto [column, lag, source] = problem.cells[i];
            put(by_column_[column], source - std::ptrdiff_t(lag) * stride(), form(problem.coefficients, i));
        }
        for (std::size_t i = 0; i < problem.links.size(); ++i) {
            const auto [row, column] = problem.links[i];
            const Words<W> value = form(problem.link_values, i);
            const Words<W> above = ring.subtract(Words<W>{}, ring.multiply(value, ring.to_form(problem.p)));
            for (int other = 0; other < b_; ++other) {
                put(by_entry_[row * b_ + other], 2 * b_ * (column - row), above);
                put(by_entry_[other * b_ + column], row - column, value);
            }
        }
        std::map<i64, std::size_t> places;
        for (int cell = 0; cell < b_ * b_; ++cell) {
            const i64 difference = problem.exponents[cell / b_] - problem.exponents[cell % b_];
            const auto [place, is_new] = places.emplace(difference, divisors_.size());
            if (is_new) divisors_.push_back({difference, {}, {}});
            divisor_of_.push_back(place->second);
        }
        // Where an entry waits only for those in earlier waves, the processor can work on several at once.
        for (const std::vector<int>& wave : waves_of(problem))
            for (const int cell : wave) order_.push_back({cell, cell / b_ * 2 * b_ + cell % b_});
        state_.resize((depth_ + chunk) * stride());
    }

    // Computes the terms from `first` on, at most a chunk of them.
    void advance(u64 first, u64 count) {
        if (first) std::copy(state_.end() - depth_ * stride(), state_.end(), state_.begin());
        for (Divisor& divisor : divisors_) prepare(divisor, first, count);
        for (u64 t = 0; t < count; ++t) first + t ? step(t) : start();
    }

    const Value* row(u64 t, int a) const { return &state_[(depth_ + t) * stride() + 2 * b_ * a]; }

    const Ring<W> ring;
    const Arithmetic arithmetic;

private:
    struct Cell {
        std::ptrdiff_t offset;
        Value coefficient;
    };

    struct Cells {
        std::vector<Cell> short_ones, others;
    };

    struct Entry {
        int cell, offset;
    };

    // 1 / (n + difference / denominator) is `inverses` over p to the `valuations`.
    struct Divisor {
        i64 difference;
        std::vector<Value> inverses;
        std::vector<int> valuations;
    };

    // A row holds b entries of X and then b of R.
    std::ptrdiff_t stride() const { return 2 * b_ * b_; }

    Words<W> form(const WordList& list, std::size_t index) const {
        return ring.to_form(read_words<W>(list.data(), index));
    }

    void put(Cells& cells, std::ptrdiff_t offset, const Words<W>& coefficient) const {
        const Value factor = arithmetic.factor(coefficient);
        (Arithmetic::is_short(factor) ? cells.short_ones : cells.others).push_back({offset, factor});
    }

    PFL_INLINE static void add_cells(Sum& sum, const Value* x, const Cells& cells) {
        for (const Cell& cell : cells.short_ones) Arithmetic::template add<true>(sum, x[cell.offset], cell.coefficient);
        for (const Cell& cell : cells.others) Arithmetic::add(sum, x[cell.offset], cell.coefficient);
    }

    void prepare(Divisor& divisor, u64 first, u64 count) const {
        const u64 p = problem_.p, step = u64(problem_.denominator) % p;
        std::vector<Words<W>> units(count);
        divisor.inverses.resize(count), divisor.valuations.assign(count, 0);
        u64 rest = u64(problem_.denominator * i64(first + p) + divisor.difference) % p;
        for (u64 t = 0; t < count; ++t, rest += step - (rest + step >= p ? p : 0)) {
            u64 unit = first + t ? u64(problem_.denominator * i64(first + t) + divisor.difference) : 1;
            if (!rest)
                for (; unit % p == 0; unit /= p) ++divisor.valuations[t];
            // Read as Montgomery's form, this and the scale below are both short of one factor, which cancels.
            units[t] = small(unit);
        }
        invert_all(ring, units, small(u64(problem_.denominator)));
        for (u64 t = 0; t < count; ++t) divisor.inverses[t] = arithmetic.factor(units[t]);
    }

    Words<W> small(u64 x) const { return {less(Words<W>{x}, ring.modulus) ? x : x % ring.modulus[0]}; }

    void start() {
        for (int a = 0; a < b_; ++a)
            state_[depth_ * stride() + 2 * b_ * a + a] =
                arithmetic.value(ring.from_form(ring.power(ring.to_form(problem_.p), problem_.start[a])));
    }

    void step(u64 t) {
        const Arithmetic local = arithmetic;
        const int b = b_;
        Value* const term = &state_[(depth_ + t) * stride()];
        for (int c = 0; c < b; ++c)
            for (int a = 0; a < b; ++a) {
                Value* const x = term + 2 * b * a;
                Sum sum{};
                add_cells(sum, x, by_column_[c]);
                x[b + c] = local.reduce(sum);
            }
        for (int i = 0; i < problem_.divisions; ++i)
            for (const Entry entry : order_) term[entry.offset + b] = arithmetic.over_p(term[entry.offset + b]);
        for (const Entry entry : order_) {
            Value* const x = term + entry.offset;
            Value right = x[b];
            if constexpr (Arithmetic::has_cheap_sums) {
                Sum sum = local.sum(right);
                add_cells(sum, x, by_entry_[entry.cell]);
                right = local.reduce(sum);
            } else {
                for (const Cell& link : by_entry_[entry.cell].others) right = local.plus(right, x[link.offset], link.coefficient);
            }
            const Divisor& divisor = divisors_[divisor_of_[entry.cell]];
            for (int i = 0; i < divisor.valuations[t]; ++i) right = arithmetic.over_p(right);
            Sum product{};
            Arithmetic::add(product, right, divisor.inverses[t]);
            *x = local.reduce(product);
        }
    }

    const SystemProblem& problem_;
    const int b_;
    u64 depth_ = 1;
    // The terms of R; and those of X N - N' X off the diagonal of N.
    std::vector<Cells> by_column_, by_entry_;
    std::vector<Entry> order_;
    std::vector<Divisor> divisors_;
    std::vector<std::size_t> divisor_of_;
    std::vector<Value> state_;
};

template <int W, class Arithmetic>
SystemSeries series_in(const SystemProblem& problem, Control& control) {
    using Value = typename Arithmetic::Value;
    using Sum = typename Arithmetic::Sum;
    constexpr u64 chunk = SystemRecurrence<W, Arithmetic>::chunk;
    const u64 p = problem.p, b = problem.order, blocks = (problem.length + p - 1) / p;
    const u64 points = problem.point_terms.size(), all_sums = problem.sum_count(W);
    const int words = residue_words(p, problem.kept);
    SystemRecurrence<W, Arithmetic> recurrence(problem);
    const Ring<W> ring = recurrence.ring;
    const Arithmetic arithmetic = recurrence.arithmetic;
    SystemSeries series{p,
                        problem.stored_blocks,
                        problem.order,
                        problem.kept,
                        Buffer<u64>(all_sums * blocks * b * b * words),
                        Buffer<u64>(problem.stored_blocks * p * b * b * words)};
    std::vector<Value> sums(all_sums * blocks * b * b), powers(points * chunk), weights((all_sums - points) * p);
    for (std::size_t i = 0; i < weights.size(); ++i)
        weights[i] = arithmetic.factor(ring.to_form(read_words<W>(problem.weights.data(), i)));
    std::vector<Words<W>> bases(points);
    for (u64 k = 0; k < points; ++k) {
        Words<W> power = ring.one;
        bases[k] = ring.to_form(read_words<W>(problem.points.data(), k));
        for (u64 t = 0; t < chunk; ++t, power = ring.multiply(power, bases[k]))
            powers[k * chunk + t] = arithmetic.factor(power);
    }

    // `count` terms of row a from place t of the chunk, which are terms i, i + 1, ... of one block.
    auto add_run = [&](u64 a, u64 t, u64 count, u64 block, u64 i) {
        for (u64 k = 0; k < all_sums; ++k) {
            const u64 counted = k < points ? problem.point_terms[k] : p;
            if (i >= counted) continue;
            const Value first = arithmetic.factor(k < points ? ring.power(bases[k], i) : ring.one);
            const Value* const factors = k < points ? &powers[k * chunk] : &weights[(k - points) * p + i];
            for (u64 c = 0; c < b; ++c) {
                Value run{};
                for (u64 s = 0, end = std::min(count, counted - i); s < end;) {
                    Sum sum = arithmetic.sum(run);
                    for (const u64 stop = std::min(end, s + arithmetic.room); s < stop; ++s)
                        Arithmetic::add(sum, recurrence.row(t + s, int(a))[c], factors[s]);
                    run = arithmetic.reduce(sum);
                }
                Value& total = sums[((k * blocks + block) * b + a) * b + c];
                Sum sum = arithmetic.sum(total);
                Arithmetic::add(sum, run, first);
                total = arithmetic.reduce(sum);
            }
        }
        if (block >= problem.stored_blocks) return;
        for (u64 s = 0; s < count; ++s)
            for (u64 c = 0; c < b; ++c)
                write_words(arithmetic.kept(recurrence.row(t + s, int(a))[c]), series.terms.data(),
                            ((block * p + i + s) * b + a) * b + c, words);
    };

    const u64 terms = problem.length - *std::min_element(problem.shifts.begin(), problem.shifts.end());
    control.begin_stage(1);
    for (u64 first = 0; first < terms; first += chunk) {
        const u64 count = std::min(chunk, terms - first);
        recurrence.advance(first, count);
        for (u64 a = 0; a < b; ++a) {
            const u64 begin = first + problem.shifts[a], end = std::min(begin + count, problem.length);
            for (u64 n = begin, run; n < end; n += run)
                add_run(a, n - begin, run = std::min(end - n, p - n % p), n / p, n % p);
        }
        control.poll(double(first) / double(terms));
    }
    for (std::size_t i = 0; i < sums.size(); ++i) write_words(arithmetic.kept(sums[i]), series.sums.data(), i, words);
    return series;
}

template <int W>
SystemSeries series_in_words(const SystemProblem& problem, Control& control) {
    if constexpr (W == 2)
        if (InLimbs<W, 2>::fits(problem, most_products(problem))) return series_in<W, InLimbs<W, 2>>(problem, control);
    if constexpr (W == 2 || W == 3)
        if (InLimbs<W, 3>::fits(problem, most_products(problem))) return series_in<W, InLimbs<W, 3>>(problem, control);
    return series_in<W, InWords<W>>(problem, control);
}

}  // namespace

SystemSeries system_series(const SystemProblem& problem, Control& control) {
    return with_words(problem.p, problem.digits,
                      [&](auto words) { return series_in_words<decltype(words)::value>(problem, control); });
}

}  // namespace pfl
