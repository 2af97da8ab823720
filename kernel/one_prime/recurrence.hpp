// The p-adically truncated recurrence, as a first-order system.
//
// F_n[j] = c_n(pe) (n + pe)^j mod e^b. The operator gives F_n[b] as a combination of earlier
// F[j] with constant coefficients, and b divisions by n + pe give the others. Numbers are signed
// limbs in a base P that is a power of p, so that truncation is free and both steps take time
// linear in the precision. Between two multiples of p, a wave does the same steps in vector code
// for the sums at a few points.
//
// The divisions at the multiples of p lose b digits in all, however many there are below p^2. Every step
// solves its equation modulo p^A, so the error solves the system with a right side divisible by p^A. Row i
// of the periods has at most p^i in its denominators, and by duality column i of their inverse p^(b-1-i).
// Variation of the constants passes from i + k to i by k + 1 divisions by n + pe, which leaves p^(A - b).
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "one_prime/wave.hpp"

namespace pfl {

template <int B>
class Recurrence {
public:
    static constexpr int chunk = DigitWave<B>::chunk;

    // Given `lanes`, it may use a wave.
    Recurrence(const Problem& problem, u64 last, const Lanes* lanes)
        : problem_(problem),
          lanes_(lanes && DigitWave<B>::is_exact(problem, last) ? lanes : nullptr),
          p_(problem.p),
          slope_(problem.graded ? 1 : problem.p),
          last_(last),
          restart_(problem.restart()),
          limb_digits_(problem.limb_digits),
          last_division_((last / problem.p - !!problem.restart()) * problem.p),
          precision_(problem.digits + (last_division_ ? B : 0)),
          limbs_(limbs_for(precision_)),
          depth_(int(problem.coefficients.at(0).size())),
          coefficient_limbs_(int(problem.coefficients.size())),
          radix_(i64(integer_power<1>(problem.p, problem.limb_digits)[0])),
          divisor_(problem.divisor),
          over_divisor_(radix_.multiply(radix_.reciprocal(divisor_), radix_.r_squared)),
          slope_form_(radix_.multiply(i64(slope_), radix_.r_squared)),
          terms_((depth_ + chunk) * stride()) {
        if (last / p_ >= slope_)
            throw std::invalid_argument("the recurrence needs fewer than p^2 terms, or p if graded");
        for (const auto& limb : problem.coefficients)
            for (const auto& polynomial : limb)
                for (int j = 0; j <= B; ++j) coefficients_.push_back(polynomial.at(j));
        double total = 0;
        for (i64 c : coefficients_) total += std::abs(double(c));
        small_ = coefficient_limbs_ == 1 && divisor_ == 1 && total < 0x1p55;
    }

    // Computes up to `chunk` further terms and returns their number, or 0 after the last.
    // `supply(i, j)` gives the entries of the term at the problem's restart, if it has one.
    template <class Supply>
    int advance(Supply supply) {
        if (count_ && !wave_) std::copy_n(terms_.begin() + count_ * stride(), depth_ * stride(), terms_.begin());
        first_ += count_;
        if (first_ > last_) return count_ = 0;
        const u64 end = std::min((first_ / p_ + 1) * p_, last_ + 1);
        if (first_ % p_ == 0) {
            wave_.reset();
            if (first_ == 0)
                start();
            else if (first_ == restart_)
                restart(supply);
            else
                cross_multiple_of_p();
            return count_ = 1;
        }
        if (first_ % p_ == 1 && lanes_ && end - first_ > shortest_wave)
            wave_.emplace(problem_, *lanes_, precision_, first_, end, terms_.data());
        if (wave_) return count_ = wave_->advance();
        if (first_ >= inverted_end_) {
            inverted_begin_ = first_, inverted_end_ = std::min(first_ + batch, end);
            invert_run(radix_, first_, int(inverted_end_ - first_), radix_.reduce(radix_.r_squared), inverses_.data());
        }
        count_ = int(std::min<u64>(chunk, inverted_end_ - first_));
        // Below n = p, p^i divides row i. So at the precision of a trace the later rows are zero.
        if (limbs_ == 1 && precision_ <= trace_rows && first_ < p_ && !problem_.graded)
            steps<1, trace_rows>();
        else if (limbs_ == 1)
            steps<1, B>();
        else if (limbs_ == 2)
            steps<2, B>();
        else
            steps<0, B>();
        return count_;
    }

    u64 first() const { return first_; }
    const DigitWave<B>* wave() const { return wave_ ? &*wave_ : nullptr; }

    // Entry [i][j] of each term of this chunk, as a non-negative integer congruent to it modulo p^digits.
    template <int W>
    void copy_entry(int i, int j, Words<W>* __restrict out) const {
        if (wave_) return wave_->template copy_entry<W>(i, j, out);
        const i64* limb = &terms_[depth_ * stride() + i * (B + 1) + j];
        const i64 P = radix_.P;
        for (std::size_t t = 0, count = count_, step = stride(); t < count; ++t, limb += step) {
            Words<W> x{u64(limb[(W - 1) * B * (B + 1)] + 2 * P)};
        PFL_UNROLL for (int l = W - 2; l >= 0; --l) {
                --x[0];
                x = low_product(x, Words<W>{u64(P)});
                add_to(x, Words<W>{u64(limb[l * B * (B + 1)] + P)});
            }
            out[t] = x;
        }
    }

private:
    int limbs_for(int digits) const { return (digits + limb_digits_ - 1) / limb_digits_; }
    // A term is laid out as [limb][i][j], and every limb lies strictly between -P and P.
    std::size_t stride() const { return std::size_t(B) * limbs_ * (B + 1); }

    void start() {
        i64* term = &terms_[depth_ * stride()];
        for (int i = 0; i < B; ++i)
            if (const int digit = slope_ == 1 ? 0 : i; digit / limb_digits_ < limbs_)
                term[(digit / limb_digits_ * B + i) * (B + 1) + i] = i64(integer_power<1>(p_, digit % limb_digits_)[0]);
    }

    // Column b of a term, from the terms before it. L is the count of limbs, or 0 for any.
    // The rows go together, which shares the loads of the coefficients and hides the latency of the carries.
    template <int L, int Rows = B>
    PFL_INLINE void apply_operator(const Radix& radix, i64* __restrict term) const {
        const int limbs = L ? L : limbs_, depth = depth_;
        const std::ptrdiff_t step = B * limbs * (B + 1);
        const i64 divisor = divisor_, over_divisor = over_divisor_;
        i128 sums[B] = {};
        for (int l = 0; l < limbs; ++l) {
            i64* cells = term + l * B * (B + 1);
            const i64* coefficient = coefficients_.data();
            for (int c = 0; c <= (L == 1 ? 0 : std::min(l, coefficient_limbs_ - 1)); ++c) {
                const i64* earlier = cells - c * B * (B + 1);
                for (int k = 0; k < depth; ++k, coefficient += B + 1) {
                    earlier -= step;
                    PFL_UNROLL for (int j = 0; j <= B; ++j)
                        PFL_UNROLL for (int i = 0; i < Rows; ++i) sums[i] += i128(coefficient[j]) * earlier[i * (B + 1) + j];
                }
            }
            PFL_UNROLL for (int i = 0; i < Rows; ++i) {
                i128& sum = sums[i];
                i64& cell = cells[i * (B + 1) + B];
                if (small_) {
                    const i64 carry = radix.quotient(sum);
                    cell = i64(u64(sum) - u64(carry) * u64(radix.P));
                    sum = carry;
                } else {
                    cell = radix.multiply(radix.reduce(sum), over_divisor);
                    if (l + 1 < limbs) sum = i128(u128(sum - i128(cell) * divisor) * joined(radix.inverse));
                }
            }
        }
    }

    // Column j of a term becomes column `source` divided by n + slope * e, by Hensel's method.
    template <int L, int Rows = B>
    PFL_INLINE void divide(const Radix& radix, i64* __restrict term, int source, int j, u64 n, u64 slope,
                           i64 over_n, i64 slope_over_n) const {
        i64 carries[B] = {};
        auto divide_limb = [&](i64* cell, bool is_last) __attribute__((always_inline)) {
            i64 above = 0;
            PFL_UNROLL for (int i = 0; i < Rows; ++i, cell += B + 1) {
                const i64 x = cell[source] + carries[i];
                const i64 y = cell[j] = radix.reduce(i128(x) * over_n - i128(above) * slope_over_n);
                if (!is_last) carries[i] = i64((u64(x) - u64(above) * slope - u64(y) * n) * radix.inverse[0]);
                above = y;
            }
        };
        for (int l = (L ? L : limbs_) - 1; l > 0; --l, term += B * (B + 1)) divide_limb(term, false);
        divide_limb(term, true);
    }

    template <int L, int Rows>
    __attribute__((noinline)) void steps() {
        const Radix radix = radix_;
        for (int t = 0; t < count_; ++t) {
            i64* term = &terms_[(depth_ + t) * stride()];
            const u64 n = first_ + t;
            const i64 over_n = inverses_[n - inverted_begin_], slope_over_n = radix.multiply(over_n, slope_form_);
            apply_operator<L, Rows>(radix, term);
            for (int j = B - 1; j >= 0; --j) divide<L, Rows>(radix, term, j + 1, j, n, slope_, over_n, slope_over_n);
        }
    }

    // Column b is p^b (q + e)^b c_n, so it must vanish to the precision that is left, a single limb.
    template <class Supply>
    void restart(Supply supply) {
        i64* term = &terms_[depth_ * stride()];
        apply_operator<0>(radix_, term);
        for (int i = 0; i < B; ++i, term += B + 1) {
            if (term[B] % i64(integer_power<1>(p_, precision_)[0])) throw Inconsistent("the periods are not p-adically integral");
            for (int j = 0; j < B; ++j) term[j] = i64(supply(i, j));
        }
    }

    // At n = qp the divisor is p (q + e).
    void cross_multiple_of_p() {
        i64* term = &terms_[depth_ * stride()];
        const i64 p = i64(p_), q = i64(first_ / p_), over_q = radix_.reciprocal(q);
        apply_operator<0>(radix_, term);
        for (int j = B - 1; j >= 0; --j) {
            for (int i = 0; i < B; ++i) {
                i64* cell = term + i * (B + 1);
                if (cell[j + 1] % p) throw Inconsistent("the periods are not p-adically integral");
                for (int l = 0; l < limbs_; ++l, cell += B * (B + 1))
                    cell[j] = cell[j + 1] / p + (l + 1 < limbs_ ? cell[B * (B + 1) + j + 1] % p * (radix_.P / p) : 0);
            }
            divide<0>(radix_, term, j, j, u64(q), 1, over_q, over_q);
        }
        if (first_ < last_division_) return;
        precision_ -= B;
        const int kept = limbs_for(precision_);
        for (int row = 0; row <= depth_; ++row)
            for (int cell = 0; cell < kept * B * (B + 1); ++cell)
                terms_[row * kept * B * (B + 1) + cell] = terms_[row * stride() + cell];
        limbs_ = kept;
    }

    static constexpr int trace_rows = (B + 1) / 2;
    static constexpr u64 batch = 2048, shortest_wave = 512;
    const Problem& problem_;
    const Lanes* const lanes_;
    const u64 p_, slope_, last_, restart_;
    const int limb_digits_;
    const u64 last_division_;  // by a multiple of p; from there on the spare digits are dropped
    int precision_, limbs_;
    const int depth_, coefficient_limbs_;
    const Radix radix_;
    const i64 divisor_, over_divisor_, slope_form_;
    std::vector<i64> coefficients_, terms_;
    std::array<i64, batch> inverses_;
    std::optional<DigitWave<B>> wave_;
    u64 first_ = 0, inverted_begin_ = 0, inverted_end_ = 0;
    int count_ = 0;
    bool small_ = false;
};

}  // namespace pfl
