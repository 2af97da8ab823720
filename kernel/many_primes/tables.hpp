// The tables of neighbouring primes, whose periods are computed with one prime in each vector lane.
#pragma once

#include <deque>

#include "many_primes/prime_lanes.hpp"
#include "one_prime/table.hpp"

namespace pfl {

using Problems = std::vector<const Problem*>;

// How many terms back the recurrence reaches, and how many the change of basis.
inline std::size_t depth_of(const Problem& problem) { return problem.coefficients.at(0).size(); }

inline std::size_t history_of(const Problem& problem) {
    std::size_t history = 0;
    for (const auto& row : problem.basis)
        for (const auto& polynomial : row) history = std::max(history, polynomial.size());
    return history - !!history;
}

// The problems from `first` on that go into one vector: none, if too few of its lanes would be at work.
inline Problems lane_mates(const std::vector<Problem>& problems, std::size_t first, const Lanes& lanes) {
    constexpr double least_busy_lanes = 2.5;
    auto shape = [](const Problem& x) {
        return std::tuple(x.order, x.digits, x.graded, x.words(), depth_of(x), history_of(x), x.basis.empty());
    };
    Problems mates;
    u64 total = 0, longest = 0, largest = 0;
    for (std::size_t index = first; index < problems.size() && mates.size() < lanes.width; ++index) {
        const Problem& problem = problems[index];
        if (shape(problem) != shape(problems[first]) || problem.last() / problem.p >= (problem.graded ? 1 : problem.p))
            break;
        mates.push_back(&problem);
        total += problem.last(), longest = std::max(longest, problem.last()), largest = std::max(largest, problem.p);
    }
    const Problem& one = problems[first];
    const bool is_exact = loop_is_exact(largest, one.order, std::max(depth_of(one), history_of(one) + 1),
                                        one.digits + one.order, longest);
    return is_exact && double(total) > least_busy_lanes * double(longest) ? mates : Problems{};
}

// Fills the streams of those problems, a chunk at a time. Spare lanes repeat the last of them.
template <int B, int W>
class PeriodLanes {
public:
    using Stream = PeriodStream<B, W>;

    PeriodLanes(const Problems& problems, const Lanes& lanes)
        : problems_(problems),
          kept_(problems[0]->digits),
          words_(W == 1 ? 1 : (kept_ + 1) / 2),
          recurrence_(lanes, lane_primes(lanes.width), shape()),
          output_(lanes.width * B * B * words_ * Stream::chunk, false),
          scratch_(lanes.width * B * B * words_ * lanes.width) {
        PrimeLanesState& state = recurrence_.state;
        state.words = output_.data(), state.word_digits = W == 1 ? kept_ : 2, state.span = Stream::chunk;
        state.scratch = scratch_.data();
        set_step();
        if (!problems[0]->basis.empty()) set_basis();
    }

    void run(std::deque<Folder<B, W>>& folders, Control& control) {
        u64 end = 0;
        for (const Problem* problem : problems_) end = std::max(end, problem->last() + 1);
        for (u64 n = 0, chunks = 0; n < end; ++chunks) {
            u64 next = std::min(end, n + Stream::chunk);
            for (const Problem* problem : problems_) next = std::min(next, (n / problem->p + 1) * problem->p);
            recurrence_.state.digits = digits_after(n);
            recurrence_.advance(n, next - n);
            for (std::size_t lane = 0; lane < problems_.size(); ++lane) {
                const Problem& problem = *problems_[lane];
                if (n > problem.last()) continue;
                Stream& stream = folders[lane].stream();
                const int count = int(std::min(next, problem.last() + 1) - n);
                fill(stream, lane, count);
                stream.take(n, count, [&](u64 first, int terms) { folders[lane].add(first, terms); });
                if (next == problem.restart())
                    restart(stream, lane);
                else if (next % problem.p == 0 && next <= problem.last())
                    recurrence_.cross_multiple_of_p(next, lane);
            }
            n = next;
            if (chunks % 64 == 0) control.poll(0);
        }
        for (auto& folder : folders) folder.stream().check_tail();
    }

private:
    const Problem& of_lane(std::size_t lane) const { return *problems_[std::min(lane, problems_.size() - 1)]; }

    std::vector<u64> lane_primes(std::size_t width) const {
        std::vector<u64> primes;
        for (std::size_t lane = 0; lane < width; ++lane) primes.push_back(of_lane(lane).p);
        return primes;
    }

    // The divisions by p that are still to come cost b digits together; recurrence.hpp says why.
    std::size_t digits_after(u64 n) const {
        for (const Problem* x : problems_)
            if (x->last() / x->p - !!x->restart() > n / x->p) return kept_ + B;
        return kept_;
    }

    // Below n = p, p^i divides row i. So at the precision of a trace the later rows are zero.
    PrimeLanes::Shape shape() const {
        const bool graded = problems_[0]->graded;
        const bool passes_p = std::any_of(problems_.begin(), problems_.end(), [](auto x) { return x->last() >= x->p; });
        const std::size_t rows = graded || passes_p ? B : std::clamp<std::size_t>(kept_, 2, B);
        return {B, rows, depth_of(*problems_[0]), digits_after(0), kept_, graded};
    }

    void set_step() {
        std::vector<LaneProduct> products;
        for (std::size_t k = 0; k < recurrence_.state.depth * (B + 1); ++k)
            products.push_back({k / (B + 1) + 1, k % (B + 1), {}});
        std::vector<DigitRing::Digits> divisors;
        for (std::size_t lane = 0; lane < recurrence_.primes.size(); ++lane) {
            const Problem& problem = of_lane(lane);
            const DigitRing ring = recurrence_.ring(lane);
            for (LaneProduct& product : products) {
                DigitRing::Digits digits(ring.count);
                i64 rest = 0;
                for (std::size_t l = 0; l < ring.count; digits[l++] = ring.take_digit(rest))
                    if (l % problem.limb_digits == 0 && l / problem.limb_digits < problem.coefficients.size())
                        rest += problem.coefficients[l / problem.limb_digits].at(product.lag - 1).at(product.column);
                product.coefficients.push_back(std::move(digits));
            }
            divisors.push_back(ring.of({problem.divisor}));
        }
        recurrence_.set_step(std::move(products), divisors);
    }

    void set_basis() {
        PrimeLanesState& state = recurrence_.state;
        state.history = history_of(*problems_[0]);
        for (std::size_t k = 0; k < B; ++k) {
            std::vector<LaneProduct> products;
            for (std::size_t j = 0; j <= k; ++j)
                for (std::size_t lag = j == k; lag <= state.history; ++lag) {
                    products.push_back({lag, j, {}});
                    for (std::size_t lane = 0; lane < recurrence_.primes.size(); ++lane) {
                        const auto& polynomial = of_lane(lane).basis.at(j).at(k);
                        const DigitRing ring{i64(of_lane(lane).p), kept_};
                        auto digits = ring.of_words(lag < polynomial.size() ? polynomial[lag] : Integer{});
                        for (i64& digit : digits) digit = -digit;
                        products.back().coefficients.push_back(std::move(digits));
                    }
                }
            basis_views_[k] = basis_.emplace_back(products, recurrence_.primes, state, kept_, 0).view();
        }
        changed_ = recurrence_.ring_of(state.history);
        state.basis = basis_views_.data(), state.changed = changed_.data();
    }

    // The words are signed, and their number is less than the modulus in size.
    void fill(Stream& stream, std::size_t lane, int count) const {
        const Words<W> modulus = stream.ring.modulus, square{stream.problem.p * stream.problem.p};
        const std::size_t cells = recurrence_.state.rows * B;
        for (std::size_t cell = 0; cell < cells; ++cell) {
            const i64* words = &output_[(lane * cells + cell) * words_ * Stream::chunk];
            Words<W>* __restrict out = stream.series(int(cell / B), int(cell % B));
            for (int t = 0; t < count; ++t) {
                Words<W> x{};
                for (std::size_t word = W == 1 ? 1 : words_; word-- > 0;) {
                    const i64 own = words[word * Stream::chunk + t];
                    Words<W> extended{u64(own)};
        PFL_UNROLL for (int w = 1; w < W; ++w) extended[w] = u64(own >> 63);
                    if constexpr (W > 1) add_to(extended, low_product(x, square));
                    x = extended;
                }
                if constexpr (W == 1) x[0] += modulus[0];
                else add_to(x, modulus);
                out[t] = x;
            }
        }
    }

    // As in recurrence.hpp, column b must vanish, and the tail gives the others.
    void restart(const Stream& stream, std::size_t lane) const {
        const DigitRing ring{i64(stream.problem.p), kept_};
        const u64 n = stream.problem.restart();
        for (int i = 0; i < B; ++i)
            for (int j = 0; j < B; ++j) {
                const auto digits = ring.of_words(resized<3>(stream.restart_entry(i, j)));
                for (std::size_t l = 0; l < kept_; ++l) {
                    if (recurrence_.digit(n, i, B, l, lane)) throw Inconsistent("the periods are not p-adically integral");
                    recurrence_.digit(n, i, j, l, lane) = double(digits[l]);
                }
            }
    }

    const Problems& problems_;
    const std::size_t kept_, words_;
    PrimeLanes recurrence_;
    Buffer<i64> output_;
    Buffer<double> scratch_, changed_;
    std::deque<LaneSum> basis_;
    std::array<DigitSum, B> basis_views_;
};

template <int B, int W>
std::vector<Buffer<i64>> tables_in_lanes(const Problems& problems, bool with_a2, const Lanes& lanes, Control& control) {
    const std::vector<Entry> entries = entries_needed(B, problems[0]->a2_digits(), with_a2);
    std::deque<Folder<B, W>> folders;
    for (const Problem* problem : problems) folders.emplace_back(*problem, entries);
    PeriodLanes<B, W>(problems, lanes).run(folders, control);
    std::vector<Buffer<i64>> tables;
    for (; !folders.empty(); folders.pop_front()) {
        const Problem& problem = *problems[tables.size()];
        tables.push_back(table_of_folded<W>(problem, entries, folders.front().folded(), with_a2, lanes, control));
    }
    return tables;
}

}  // namespace pfl
