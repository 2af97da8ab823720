// Sums of products of long integers. Each factor is transformed once, however many products it enters.
#pragma once

#include <memory>

#include "arithmetic/long_integers.hpp"
#include "transforms/correlation.hpp"

namespace pfl {

// Each output is a sum of terms left[i] right[j]. The outputs of one batch are computed together, and
// the transform of a left factor is kept only from its first batch to its last.
class Recipe {
public:
    struct Term {
        std::size_t left, right;
    };
    using Sum = std::vector<Term>;
    struct Batch {
        std::size_t begin, end;
        std::vector<std::size_t> new_factors;
    };

    Recipe(std::vector<Sum> outputs, std::size_t batch_size) : sums(std::move(outputs)) {
        std::vector<std::size_t> last_use, free_slots;
        for (std::size_t index = 0; index < sums.size(); ++index) {
            most_terms = std::max(most_terms, sums[index].size());
            for (const Term& term : sums[index]) {
                last_use.resize(std::max(last_use.size(), term.left + 1));
                last_use[term.left] = index / batch_size;
            }
        }
        slot_of.assign(last_use.size(), none);
        for (std::size_t begin = 0; begin < sums.size(); begin += batch_size) {
            Batch batch{begin, std::min(begin + batch_size, sums.size()), {}};
            for (std::size_t index = begin; index < batch.end; ++index)
                for (const Term& term : sums[index])
                    if (slot_of[term.left] == none) {
                        if (free_slots.empty()) free_slots.push_back(slots++);
                        slot_of[term.left] = free_slots.back();
                        free_slots.pop_back();
                        batch.new_factors.push_back(term.left);
                    }
            for (std::size_t left = 0; left < last_use.size(); ++left)
                if (last_use[left] == batches.size() && slot_of[left] != none) free_slots.push_back(slot_of[left]);
            batches.push_back(std::move(batch));
        }
    }

    // left[i] right[0], for each i.
    static Recipe scaling(std::size_t count, std::size_t batch_size) {
        std::vector<Sum> sums;
        for (std::size_t i = 0; i < count; ++i) sums.push_back({{i, 0}});
        return {sums, batch_size};
    }

    std::vector<Sum> sums;
    std::vector<Batch> batches;
    std::vector<std::size_t> slot_of;
    std::size_t slots = 0, most_terms = 0;

private:
    static constexpr std::size_t none = ~std::size_t(0);
};

// The transforms of each length modulo two primes, made when they are first needed. Threads share them.
class TransformCache {
public:
    struct Pair {
        Transform forward[2], backward[2];
        double over_length[2];
        Buffer<double> twiddles[2][2];
    };

    explicit TransformCache(const Lanes& chosen) : lanes(chosen) {}

    const Pair& of(std::size_t length) {
        const int level = __builtin_ctzll(length);
        std::lock_guard<std::mutex> guard(lock_);
        if (!pairs_[level]) {
            auto pair = std::make_unique<Pair>();
            for (int r = 0; r < 2; ++r) {
                const TransformPrime& prime = transform_primes()[r];
                pair->forward[r] = prepared(lanes, prime.q, length, prime.roots, pair->twiddles[r][0]);
                pair->backward[r] = prepared(lanes, prime.q, length, prime.inverse_roots, pair->twiddles[r][1]);
                pair->over_length[r] = prime.centred(inverse_mod(length, prime.q));
            }
            pairs_[level] = std::move(pair);
        }
        return *pairs_[level];
    }

    const Lanes& lanes;

private:
    std::mutex lock_;
    std::unique_ptr<Pair> pairs_[TransformPrime::levels + 1];
};

// One thread's multiplier. Given a `Control`, it spreads a long product over that one's threads.
class Multiplier {
public:
    // A column of a sum is then below 2^97, an eighth of the product of the two primes.
    static constexpr std::size_t most_products_in_a_column = (std::size_t(1) << 23) - (1 << 13);

    Multiplier(TransformCache& cache, Control* control) : cache_(cache), control_(control) {}

    // Given a `period`, a power of two that no factor's length passes, the results hold modulo B^period - 1 only.
    LongArray operator()(const LongArray& left, const LongArray& right, const Recipe& recipe, std::size_t period = 0) {
        const std::size_t first = left.longest(), second = right.longest(), shorter = std::min(first, second);
        const bool by_columns = shorter <= longest_by_schoolbook;
        const std::size_t columns = period && !by_columns ? period : first + second - 1;
        LongArray out(recipe.sums.size(), columns + 2);
        if (by_columns)
            by_schoolbook(left, right, recipe, out);
        else if (shorter * recipe.most_terms <= most_products_in_a_column)
            by_transforms(left, right, recipe, columns, out);
        else
            throw std::invalid_argument("a product is too long for two transform primes");
        return out;
    }

    LongInteger operator()(LongView x, LongView y) { return (*this)(LongArray(x), LongArray(y), single_)[0].copy(); }

    // Returns the scratch memory, which would otherwise stay at its peak.
    void release() { arena_ = {}, arena_size_ = 0; }

    static std::size_t length_for(std::size_t columns) {
        std::size_t length = 64;
        while (length < columns) length *= 2;
        return length;
    }

private:
    static constexpr std::size_t longest_by_schoolbook = 12, shortest_shared = 1 << 13;

    void by_schoolbook(const LongArray& left, const LongArray& right, const Recipe& recipe, LongArray& out) {
        columns_.resize(std::max(columns_.size(), left.longest() + right.longest() + 1));
        for (std::size_t index = 0; index < recipe.sums.size(); ++index) {
            std::size_t size = 0;
            for (const Recipe::Term& term : recipe.sums[index])
                if (const LongView x = left[term.left], y = right[term.right]; x.size && y.size) {
                    add_columns(columns_.data(), x, y);
                    size = std::max(size, x.size + y.size + 1);
                }
            carry_columns(columns_.data(), size, out.limbs(index));
            out.trim(index, size);
        }
    }

    void by_transforms(const LongArray& left, const LongArray& right, const Recipe& recipe, std::size_t columns,
                       LongArray& out) {
        const Lanes& lanes = cache_.lanes;
        // The odd stride keeps the factors of a sum out of each other's cache sets.
        const std::size_t length = length_for(columns), stride = length + 8;
        const bool shared = control_ && length >= shortest_shared;
        const std::size_t workers = shared ? std::min<std::size_t>(control_->threads, recipe.batches[0].end) : 1;
        const TransformCache::Pair& pair = cache_.of(length);
        if (const std::size_t size = 2 * stride * (right.count() + recipe.slots + workers); size > arena_size_) {
            release();
            arena_ = Buffer<double>(arena_size_ = size, false);
        }
        auto slot = [&](std::size_t index, std::size_t r) { return &arena_[(2 * index + r) * stride]; };
        auto each = [&](std::size_t count, auto task) {
            if (shared) return control_->for_each(count, task);
            for (std::size_t index = 0; index < count; ++index) task(index, 0);
        };
        auto transform = [&](LongView x, std::size_t index, std::size_t r, double scale) {
            if (x.size) lanes.spectrum_of_limbs(pair.forward[r], scale, x.limbs, x.size, slot(index, r));
        };

        each(2 * right.count(), [&](std::size_t task, int) {
            transform(right[task / 2], task / 2, task % 2, pair.over_length[task % 2]);
        });
        for (const Recipe::Batch& batch : recipe.batches) {
            each(2 * batch.new_factors.size(), [&](std::size_t task, int) {
                const std::size_t factor = batch.new_factors[task / 2];
                transform(left[factor], right.count() + recipe.slot_of[factor], task % 2, 1);
            });
            each(batch.end - batch.begin, [&](std::size_t task, int worker) {
                const std::size_t index = batch.begin + task, own = right.count() + recipe.slots + worker;
                std::vector<const double*> factors;
                factors.reserve(2 * recipe.most_terms);
                for (std::size_t r = 0; r < 2; ++r) {
                    factors.clear();
                    for (const Recipe::Term& term : recipe.sums[index]) {
                        if (!left[term.left].size || !right[term.right].size) continue;
                        factors.push_back(slot(right.count() + recipe.slot_of[term.left], r));
                        factors.push_back(slot(term.right, r));
                    }
                    if (factors.empty()) return;
                    lanes.sum_of_products(pair.backward[r], factors.data(), factors.size() / 2, slot(own, r));
                }
                to_limbs(slot(own, 0), slot(own, 1), columns, out.limbs(index));
                out.trim(index, columns + 2);
            });
        }
    }

    // A column is r + q t, where r and r' are its residues and t = (r' - r) / q modulo q'. The true t is
    // below q' / 8 + 1 and the computed one below 3 q' / 4, so they are equal.
    void to_limbs(const double* first, double* second, std::size_t columns, i64* __restrict out) const {
        const TransformPrime &prime = transform_primes()[0], &other = transform_primes()[1];
        static const double over_q = other.centred(inverse_mod(prime.q, other.q));
        cache_.lanes.eliminate(double(other.q), over_q, first, (columns + 7) / 8 * 8, second);
        const i64 q = i64(prime.q);
        i64 carry = 0;
        for (std::size_t i = 0; i < columns; ++i) {
            const i128 column = i128(i64(second[i])) * q + i64(first[i]);
            carry += i64(column) & ((i64(1) << limb_bits) - 1);
            out[i] = take_limb(carry);
            carry += i64(column >> limb_bits);
        }
        out[columns] = take_limb(carry);
        out[columns + 1] = carry;
    }

    TransformCache& cache_;
    Control* const control_;
    const Recipe single_ = Recipe::scaling(1, 1);
    std::vector<i128> columns_;
    Buffer<double> arena_;
    std::size_t arena_size_ = 0;
};

}  // namespace pfl
