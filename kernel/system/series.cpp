// The p-adically truncated recurrence of a first-order system, and the sums of its blocks.
//
// With R_n = (n + N') X_n - X_n N, where N' is N with p times each entry below the diagonal,
// the system gives R_n from earlier terms.
// Then X_n follows entry by entry: down each column, and from the last column to the first. Each entry divides by
// n + r_a - r_c. Where p divides that, the division must be exact, and the top digits are lost. `plan_for` in
// frobenius/solved.py bounds how many.
#include <map>

#include "system/system.hpp"

namespace pfl {
namespace {

template <int W>
class SystemRecurrence {
public:
    using Value = Words<W>;
    static constexpr u64 chunk = 256;

    explicit SystemRecurrence(const SystemProblem& problem)
        : ring(problem.p, problem.digits),
          problem_(problem),
          b_(problem.order),
          divide_(problem.p, 1, problem.digits, "the solutions are not p-adically bounded"),
          p_(ring.to_form(problem.p)),
          by_column_(b_),
          above_(b_),
          beside_(b_) {
        for (std::size_t i = 0; i < problem.links.size(); ++i) {
            const auto [row, column] = problem.links[i];
            const Value value = ring.to_form(read_words<W>(problem.link_values.data(), i));
            above_[row].push_back({2 * b_ * (column - row), ring.subtract(Value{}, ring.multiply(value, p_))});
            beside_[column].push_back({row - column, value});
        }
        for (const auto& cell : problem.cells) depth_ = std::max(depth_, u64(cell[1]));
        for (std::size_t i = 0; i < problem.cells.size(); ++i) {
            const auto [column, lag, source] = problem.cells[i];
            const Value coefficient = ring.to_form(read_words<W>(problem.coefficients.data(), i));
            by_column_[column].push_back({source - std::ptrdiff_t(lag) * stride(), ring.widened(coefficient)});
        }
        std::map<i64, std::size_t> places;
        for (int cell = 0; cell < b_ * b_; ++cell) {
            const i64 difference = problem.exponents[cell / b_] - problem.exponents[cell % b_];
            const auto [place, is_new] = places.emplace(difference, divisors_.size());
            if (is_new) divisors_.push_back({difference, {}, {}});
            divisor_of_.push_back(place->second);
        }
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

private:
    struct Cell {
        std::ptrdiff_t offset;
        Value coefficient;
    };

    // 1 / (n + difference / denominator) is `inverses` over p to the `valuations`.
    struct Divisor {
        i64 difference;
        std::vector<Value> inverses;
        std::vector<int> valuations;
    };

    // A row holds b entries of X and then b of R.
    std::ptrdiff_t stride() const { return 2 * b_ * b_; }

    void prepare(Divisor& divisor, u64 first, u64 count) const {
        const u64 p = problem_.p, step = u64(problem_.denominator) % p;
        divisor.inverses.resize(count), divisor.valuations.assign(count, 0);
        u64 rest = u64(problem_.denominator * i64(first + p) + divisor.difference) % p;
        for (u64 t = 0; t < count; ++t, rest += step - (rest + step >= p ? p : 0)) {
            u64 unit = first + t ? u64(problem_.denominator * i64(first + t) + divisor.difference) : 1;
            if (!rest)
                for (; unit % p == 0; unit /= p) ++divisor.valuations[t];
            // Read as Montgomery's form, this and the scale below are both short of one factor, which cancels.
            divisor.inverses[t] = small(unit);
        }
        invert_all(ring, divisor.inverses, small(u64(problem_.denominator)));
    }

    Value small(u64 x) const { return less(Value{x}, ring.modulus) ? Value{x} : Value{x % ring.modulus[0]}; }

    void start() {
        for (int a = 0; a < b_; ++a) state_[depth_ * stride() + 2 * b_ * a + a] = ring.power(p_, problem_.start[a]);
    }

    void step(u64 t) {
        const Ring<W> local = ring;
        const int b = b_;
        Value* const term = &state_[(depth_ + t) * stride()];
        for (int c = 0; c < b; ++c)
            for (int a = 0; a < b; ++a) {
                Value* const x = term + 2 * b * a;
                ProductSum<W> sum;
                for (const Cell& cell : by_column_[c]) sum.add(x[cell.offset], cell.coefficient);
                x[b + c] = local.reduce(sum);
            }
        for (int i = 0; i < problem_.divisions; ++i)
            for (int cell = 0; cell < b * b; ++cell) {
                Value& right = term[2 * b * (cell / b) + b + cell % b];
                right = divide_(right);
            }
        for (int c = b; c-- > 0;) {
            for (int a = 0; a < b; ++a) {
                Value* const x = term + 2 * b * a;
                Value right = x[b + c];
                for (const Cell& link : beside_[c]) {
                    const Value& entry = x[c + link.offset];
                    right = local.add(right, link.coefficient == local.one ? entry : local.multiply(entry, link.coefficient));
                }
                for (const Cell& link : above_[a])
                    right = local.add(right, local.multiply(x[c + link.offset], link.coefficient));
                const Divisor& divisor = divisors_[divisor_of_[a * b + c]];
                for (int i = 0; i < divisor.valuations[t]; ++i) right = divide_(right);
                x[c] = local.multiply(right, divisor.inverses[t]);
            }
        }
    }

    const SystemProblem& problem_;
    const int b_;
    const ExactDivider<W> divide_;
    const Value p_;
    u64 depth_ = 1;
    // The terms of R; those of -N' X, by row; and those of X N, by column.
    std::vector<std::vector<Cell>> by_column_, above_, beside_;
    std::vector<Divisor> divisors_;
    std::vector<std::size_t> divisor_of_;
    std::vector<Value> state_;
};

template <int W>
SystemSeries series_in_words(const SystemProblem& problem, Control& control) {
    using Value = Words<W>;
    constexpr u64 chunk = SystemRecurrence<W>::chunk;
    const u64 p = problem.p, b = problem.order, blocks = (problem.length + p - 1) / p, points = problem.point_terms.size();
    const int words = residue_words(p, problem.kept);
    SystemRecurrence<W> recurrence(problem);
    const Ring<W> ring = recurrence.ring, kept(p, problem.kept);
    SystemSeries series{p, problem.stored_blocks, problem.order, problem.kept,
                        Buffer<u64>(points * blocks * b * b * words),
                        Buffer<u64>(problem.stored_blocks * p * b * b * words)};
    std::vector<Value> sums(points * blocks * b * b), bases(points), powers(points * (chunk + 1));
    for (u64 k = 0; k < points; ++k) {
        Value power = ring.one;
        bases[k] = ring.to_form(read_words<W>(problem.points.data(), k));
        for (u64 t = 0; t < chunk; ++t, power = ring.multiply(power, bases[k])) powers[k * chunk + t] = ring.widened(power);
    }

    // `count` terms of row a from place t of the chunk, which are terms i, i + 1, ... of one block.
    auto add_run = [&](u64 a, u64 t, u64 count, u64 block, u64 i) {
        for (u64 k = 0; k < points; ++k) {
            if (i >= problem.point_terms[k]) continue;
            const Value first = ring.power(bases[k], i);
            for (u64 c = 0; c < b; ++c) {
                ProductSum<W> sum;
                for (u64 s = 0, end = std::min(count, problem.point_terms[k] - i); s < end; ++s)
                    sum.add(recurrence.row(t + s, int(a))[c], powers[k * chunk + s]);
                Value& total = sums[((k * blocks + block) * b + a) * b + c];
                total = ring.add(total, ring.multiply(ring.reduce(sum), first));
            }
        }
        if (block >= problem.stored_blocks) return;
        for (u64 s = 0; s < count; ++s)
            for (u64 c = 0; c < b; ++c)
                write_words(kept.from_form(recurrence.row(t + s, int(a))[c]), series.terms.data(),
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
    for (std::size_t i = 0; i < sums.size(); ++i) write_words(kept.from_form(sums[i]), series.sums.data(), i, words);
    return series;
}

}  // namespace

SystemSeries system_series(const SystemProblem& problem, Control& control) {
    return with_words(problem.p, problem.digits,
                      [&](auto words) { return series_in_words<decltype(words)::value>(problem, control); });
}

}  // namespace pfl
