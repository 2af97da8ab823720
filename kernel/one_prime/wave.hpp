// The recurrence between two multiples of p, in vector code.
//
// A number is split into base-p digits, and lane k = l b + i holds digit l of the coefficient of e^i.
// It needs the carry from the digit below, and for the product with pe, the digit below of e^(i-1).
// So lane k runs k terms late: at step t it works on n = t - k, and all lanes are independent.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "arithmetic/buffer.hpp"
#include "arithmetic/radix.hpp"
#include "lanes/lanes.hpp"
#include "one_prime/problem.hpp"

namespace pfl {

template <int B>
class DigitWave {
public:
    static constexpr int chunk = 64;

    // The bounds of lanes_wave.hpp; and a chunk's sum of digits times weights below p must stay below 2^53.
    static bool is_exact(const Problem& problem, u64 last) {
        u128 size = u128(std::abs(problem.divisor));
        for (const auto& polynomial : problem.coefficients.at(0))
            for (i64 c : polynomial) size += u128(std::abs(c));
        const u128 p = problem.p;
        return problem.coefficients.size() == 1 && !problem.graded && problem.digits <= B && p > 64 &&
               std::max(size, 2 * p + last) * p >> 52 == 0 && chunk * (p / 2 + 1) * p >> 53 == 0;
    }

    // Computes the terms from `first` up to `end`. `history` holds the terms before them in the
    // recurrence's limbs, and receives the last ones.
    DigitWave(const Problem& problem, const Lanes& lanes, int precision, u64 first, u64 end, i64* history)
        : problem_(problem),
          lanes_(lanes),
          radix_(i64(problem.p)),
          precision_(precision),
          depth_(int(problem.coefficients.at(0).size())),
          limbs_((precision + problem.limb_digits - 1) / problem.limb_digits),
          ahead_(B * problem.digits - 1),
          first_(first),
          end_(end),
          next_(first),
          step_(first),
          history_(history),
          digits_(depth_ * (B + 1) * B * precision) {
        const std::size_t count = B * precision, room = whole_lines(count), padding = whole_lines(B + 1);
        std::size_t rows = 1;
        while (rows <= std::size_t(std::max(B + 1, depth_))) rows *= 2;
        state_.p = double(problem.p), state_.over_p = 1 / state_.p;
        state_.divisor = double(problem.divisor);
        state_.over_divisor = double(inverse_mod(u64(problem.divisor % radix_.P + radix_.P), problem.p));
        state_.order = B, state_.lanes = (count + lanes.width - 1) / lanes.width * lanes.width;
        state_.row_mask = rows - 1, state_.slot = padding + room, state_.output_lanes = whole_lines(ahead_ + 1);

        rows_ = Buffer<double>(rows * 2 * (B + 1) * state_.slot);
        output_ = Buffer<double>((ahead_ + chunk) * B * state_.output_lanes);
        constants_ = Buffer<double>(2 * room);
        for (std::size_t k = 0; k < room; ++k) constants_[k] = double(k), constants_[room + k] = k % B > 0;
        state_.rows = &rows_[padding], state_.numbers = &constants_[0], state_.has_above = &constants_[room];

        // The oldest terms come first, so that the sum can start before the last step has ended.
        for (std::size_t row = 0; row < rows; ++row)
            for (int k = depth_; k > 0; --k)
                for (int j = B; j >= 0; --j)
                    if (const i64 c = problem.coefficients[0][k - 1].at(j)) {
                        cells_.push_back(cell(row - k, j));
                        if (row == 0) coefficients_.push_back(double(c));
                    }
        state_.terms = coefficients_.size(), state_.coefficients = coefficients_.data(), state_.cells = cells_.data();
        split_history();
    }

    // Computes up to `chunk` further terms and returns their number.
    int advance() {
        if (count_) std::copy_n(output_row(count_), ahead_ * B * stride(), output_row(0));
        count_ = int(std::min<u64>(chunk, end_ - next_));
        run_until(next_ + count_ + ahead_, output_row(step_ - next_));
        if ((next_ += count_) == end_) {
            run_until(end_ + B * precision_ - 1, nullptr);
            join_history();
        }
        return count_;
    }

    // Entry [i][j] of each term of this chunk, as a positive integer below 2 p^digits.
    template <int W>
    void copy_entry(int i, int j, Words<W>* out) const {
        for (int t = 0; t < count_; ++t) {
            out[t] = {1};
            for (int lane = ahead_ + 1 - B + i; lane >= 0; lane -= B) {
                // Each digit borrows p from the one above, to be positive.
                subtract_from(out[t], Words<W>{1});
                out[t] = low_product(out[t], Words<W>{problem_.p});
                add_to(out[t], Words<W>{u64(i64(output_row(t + lane)[j * stride() + lane]) + radix_.P)});
            }
        }
    }

    // sums[(w * B + j) * stride() + k] is the sum over a whole chunk of lane k of column j at term t,
    // times weights[w * span - t]. The weights must be 0 for stride() places beyond the chunk on either side.
    void weigh(const double* weights, std::size_t span, double* sums) const {
        lanes_.weigh(state_, output_row(0), chunk + ahead_, weights, span, sums);
    }
    std::size_t stride() const { return state_.output_lanes; }

private:
    static constexpr int batch = 2048;
    static std::size_t whole_lines(std::size_t count) { return (count + 7) / 8 * 8; }
    double* output_row(std::size_t index) const { return &output_[index * B * stride()]; }
    std::size_t cell(u64 step, int j) const { return ((step & state_.row_mask) * 2 * (B + 1) + j) * state_.slot; }

    // A lane joins the wave at its first term and leaves it after its last, one step at a time.
    void run_until(u64 stop, double* output) {
        while (step_ < stop) {
            if (step_ >= inverted_end_) invert_batch();
            const bool joins = step_ < first_ + B * precision_, leaves = step_ + 1 >= end_;
            const u64 count = joins || leaves ? 1 : std::min({stop, inverted_end_, end_ - 1}) - step_;
            if (joins) exchange(step_ - first_, [](double& cell, i64& digit) { cell = double(digit); });
            lanes_.advance_wave(state_, step_, count, &inverses_[inverted_end_ - 1 - step_], output);
            step_ += count;
            if (output) output += count * B * stride();
            if (leaves) exchange(step_ - end_, [](double& cell, i64& digit) { digit = i64(cell); });
        }
    }

    // Pairs a lane's cells in the last steps with its digits in the history.
    template <class Copy>
    void exchange(u64 lane, Copy copy) {
        for (int term = 0; term < depth_; ++term)
            for (int j = 0; j <= B; ++j) copy(state_.rows[cell(step_ - depth_ + term, j) + lane], digit(term, j, lane));
    }

    // The inverses for the next steps, by falling n. Outside the run they are 0, which keeps idle lanes small.
    void invert_batch() {
        inverted_end_ = std::min<u64>(step_ + batch, end_ + B * precision_);
        inverses_.assign(inverted_end_ - step_ + state_.lanes, 0);
        const u64 low = std::max(step_, first_ + state_.lanes) - state_.lanes, high = std::min(inverted_end_, end_);
        if (low >= high) return;
        integer_inverses_.resize(high - low);
        invert_run(radix_, low, int(high - low), 1, integer_inverses_.data());
        std::copy(integer_inverses_.rbegin(), integer_inverses_.rend(), inverses_.begin() + (inverted_end_ - high));
    }

    i64& digit(int term, int j, std::size_t lane) { return digits_[(term * (B + 1) + j) * B * precision_ + lane]; }
    i64& limb(int term, int i, int l, int j) const { return history_[((term * limbs_ + l) * B + i) * (B + 1) + j]; }

    void split_history() {
        const i64 p = radix_.P;
        for (int term = 0; term < depth_; ++term)
            for (int cell = 0; cell < B * (B + 1); ++cell) {
                const int i = cell % B, j = cell / B;
                i64 rest = 0;
                for (int l = 0; l < precision_; ++l) {
                    if (l % problem_.limb_digits == 0) rest += limb(term, i, l / problem_.limb_digits, j);
                    const i64 quotient = (rest + (rest < 0 ? -p : p) / 2) / p;
                    digit(term, j, l * B + i) = rest - quotient * p;
                    rest = quotient;
                }
            }
    }

    void join_history() {
        for (int term = 0; term < depth_; ++term)
            for (int cell = 0; cell < B * (B + 1); ++cell) {
                const int i = cell % B, j = cell / B;
                for (int l = 0; l < limbs_; ++l) limb(term, i, l, j) = 0;
                for (int l = precision_ - 1; l >= 0; --l) {
                    i64& value = limb(term, i, l / problem_.limb_digits, j);
                    value = value * radix_.P + digit(term, j, l * B + i);
                }
            }
    }

    const Problem& problem_;
    const Lanes& lanes_;
    const Radix radix_;
    const int precision_, depth_, limbs_;
    const int ahead_;  // how many steps after its first digit a term has all that are wanted
    const u64 first_, end_;
    u64 next_, step_, inverted_end_ = 0;
    int count_ = 0;
    i64* const history_;
    std::vector<i64> digits_, integer_inverses_;
    std::vector<double> inverses_, coefficients_;
    std::vector<std::size_t> cells_;
    Buffer<double> rows_, output_, constants_;
    DigitWaveState state_{};
};

}  // namespace pfl
