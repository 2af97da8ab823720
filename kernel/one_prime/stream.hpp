// The period matrix F(z) R(z)^-1 modulo p^digits, a chunk of terms at a time, and the tail check.
#pragma once

#include "arithmetic/control.hpp"
#include "one_prime/recurrence.hpp"

namespace pfl {

template <int B, int W>
class PeriodStream {
public:
    using Value = Words<W>;
    using Matrix = std::array<Value, B * B>;
    static constexpr int chunk = Recurrence<B>::chunk;

    explicit PeriodStream(const Problem& source)
        : problem(source), ring(source.p, source.digits), wide_one_(ring.widened(ring.one)), tail_(source.tail) {
        if (problem.restart() && (W > 1 || problem.restart() > problem.last()))
            throw std::invalid_argument("the tail cannot restart");
        for (const auto& matrix : problem.left) {
            left.emplace_back();
            for (int cell = 0; cell < B * B; ++cell)
                left.back()[cell] = ring.widened(ring.to_form(matrix.at(cell / B).at(cell % B)));
        }
        for (int k = 0; k < B && !problem.basis.empty(); ++k)
            for (int j = 0; j <= k; ++j) {
                const auto& polynomial = problem.basis.at(j).at(k);
                for (int lag = j == k; lag < int(polynomial.size()); ++lag) {
                    if (polynomial[lag] == Integer{}) continue;
                    basis_[k].push_back({j, lag, ring.subtract(Value{}, ring.widened(ring.to_form(polynomial[lag])))});
                    history_ = std::max(history_, lag);
                }
            }
        span_ = history_ + chunk;
        series_.resize(B * B * span_);
    }

    // Calls consume(first, count, wave) on each chunk up to the numerator's degree, then checks the tail.
    // Given `lanes`, the consumer may get a wave that holds a whole chunk, in place of `series`.
    template <class Consumer>
    void run(Control& control, Consumer consume, const Lanes* lanes = nullptr) {
        const u64 last = problem.last();
        Recurrence<B> recurrence(problem, last, problem.basis.empty() ? lanes : nullptr);
        auto supply = [this](int i, int j) { return restart_entry(i, j)[0]; };
        for (u64 chunks = 0; const int count = recurrence.advance(supply); ++chunks) {
            const u64 first = recurrence.first();
            const DigitWave<B>* wave = count < chunk || reaches_tail(first, count) ? nullptr : recurrence.wave();
            for (int k = 0; k < B && !wave; ++k) load(recurrence, count, k);
            take(first, count, [&](u64, int terms) { consume(first, terms, wave); });
            for (int cell = 0; cell < B * B && history_; ++cell)
                std::copy_n(&series_[cell * span_ + count], history_, &series_[cell * span_]);
            if (chunks % 64 == 0) control.poll(double(first) / double(last + 1));
        }
        check_tail();
    }

    // The same for one chunk that was computed elsewhere, and put in `series`.
    template <class Consumer>
    void take(u64 first, int count, Consumer consume) {
        if (first <= problem.degree) consume(first, terms_up_to(problem.degree, first, count));
        add_to_tail(first, count);
    }

    void check_tail() const {
        for (const Matrix& term : tail_)
            if (term != Matrix{}) throw Inconsistent("the numerator does not terminate");
    }

    // Entry [i][k] of the terms of this chunk. They are not reduced, nor in Montgomery's form.
    const Value* series(int i, int k) const { return &series_[(i * B + k) * span_ + history_]; }
    Value* series(int i, int k) { return &series_[(i * B + k) * span_ + history_]; }

    // A multiple of p^digits above every entry of one word.
    u64 entry_bound() const { return 4 * limb_base_; }

    // Whether `Ring::reduce_short` takes a sum of so many entries times residues.
    bool has_room_for(std::size_t products) const { return W == 1 && u128(products) * entry_bound() >> 64 == 0; }

    // How many terms of the chunk G_m multiplies within the numerator's degree.
    int terms_under(std::size_t m, u64 first, int count) const {
        return m * problem.p > problem.degree ? 0 : terms_up_to(problem.degree - m * problem.p, first, count);
    }

    // [e^i] c_n(pe) (n + pe)^j, for the c_n that cancels what the earlier terms have put in the tail's first column.
    Value restart_entry(int i, int j) const {
        if (i < 0) return {};
        if (j > 0) {
            const Value same = ring.multiply(restart_entry(i, j - 1), ring.to_form(problem.restart()));
            return ring.add(same, ring.multiply(restart_entry(i - 1, j - 1), ring.to_form(problem.p)));
        }
        Value entry{};
        for (int row = 0; row < B; ++row) {
            const Value& pending = tail_[problem.restart() - problem.degree - 1][row * B];
            entry = ring.subtract(entry, ring.multiply(pending, ring.to_form(problem.first_inverse.at(i).at(row))));
        }
        return entry;
    }

    const Problem& problem;
    const Ring<W> ring;
    std::vector<Matrix> left;  // the G_m, widened

private:
    static int terms_up_to(u64 end, u64 first, int count) {
        return first > end ? 0 : int(std::min<u64>(count, end + 1 - first));
    }

    // Whether some shift by a multiple of p takes a term of the chunk to the numerator's degree or its tail.
    bool reaches_tail(u64 first, int count) const {
        const u64 last = problem.last();
        return first + (last - first) / problem.p * problem.p + count > problem.degree;
    }

    // Back-substitution against the triangular R, which needs the columns in order.
    void load(const Recurrence<B>& recurrence, int count, int k) {
        Value* __restrict out = &series_[k * span_ + history_];
        const std::ptrdiff_t row = B * span_;
        for (int i = 0; i < B; ++i) recurrence.template copy_entry<W>(i, k, out + i * row);
        if (basis_[k].empty()) return;
        if constexpr (W == 1)
            if (has_room_for(basis_[k].size())) return substitute_in_one_word(count, k, out, row);
        for (int t = 0; t < count; ++t)
            for (int i = 0; i < B; ++i) {
                Value* cell = out + i * row + t;
                ProductSum<W> sum;
                sum.add(*cell, wide_one_);
                for (const auto& term : basis_[k]) sum.add(cell[(term.column - k) * span_ - term.lag], term.factor);
                *cell = ring.reduce(sum);
            }
    }

    // The rows do not depend on each other, so going through them together hides the latency of a product.
    void substitute_in_one_word(int count, int k, Value* out, std::ptrdiff_t row) const {
        const Ring<W> own = ring;
        std::vector<std::pair<std::ptrdiff_t, u64>> terms;
        for (const auto& term : basis_[k])
            terms.emplace_back((term.column - k) * span_ - term.lag, own.narrowed(term.factor)[0]);
        for (int t = 0; t < count; ++t) {
            u128 sums[B] = {};
            for (const auto& [offset, factor] : terms) PFL_UNROLL for (int i = 0; i < B; ++i) sums[i] += u128(out[i * row + t + offset][0]) * factor;
            PFL_UNROLL for (int i = 0; i < B; ++i) out[i * row + t][0] += own.reduce_short(sums[i])[0];
        }
    }

    void add_to_tail(u64 first, int count) {
        for (std::size_t m = 0; m < left.size(); ++m) {
            const i64 offset = i64(first + m * problem.p) - i64(problem.degree + 1);
            for (i64 t = std::max<i64>(0, -offset); t < count && offset + t < i64(problem.tail); ++t)
                for (int cell = 0; cell < B * B; ++cell) {
                    ProductSum<W> sum;
                    for (int i = 0; i < B; ++i) sum.add(series(i, cell % B)[t], left[m][cell / B * B + i]);
                    tail_[offset + t][cell] = ring.add(tail_[offset + t][cell], ring.reduce(sum));
                }
        }
    }

    struct BasisTerm {
        int column, lag;
        Value factor;
    };
    std::array<std::vector<BasisTerm>, B> basis_;
    int history_ = 0, span_ = 0;
    std::vector<Value> series_;
    const Value wide_one_;
    const u64 limb_base_ = integer_power<1>(problem.p, problem.limb_digits)[0];
    std::vector<Matrix> tail_;
};

}  // namespace pfl
