// Every combination of one option at each prime, against linear tests. `lseries/sieve.py` says what they are.
//
// The search goes depth first. At each prime the tests are a matrix with a column for each product of the primes from
// there on, and an option takes it to the next prime's. The first column t is that of 1. The others, times bounds on
// their coefficients, form A. A choice can be completed only if t + A x = e with x and e at most 1, where 1 is the
// tolerance. Let r be what is left of (t, 0) beside the columns of (A, 1). Then |r|^2 is the product of r with (e, x),
// which is at most the sum of the sizes of its entries. A choice that fails this is dropped.
#pragma once

#include <cmath>

#include "arithmetic/buffer.hpp"
#include "arithmetic/control.hpp"
#include "arithmetic/residue.hpp"
#include "lanes/lanes.hpp"

namespace pfl {

struct SieveResult {
    std::vector<std::uint32_t> choices;  // for each combination that passes, its option at each prime
    std::vector<double> values;          // and its last matrix
    double products = 0;                 // about how many the search took, counting a lane as one
    bool is_complete = true;
};

class Sieve {
public:
    // A level with no tests drops nothing. The best test comes first in each column of `height` values.
    Sieve(std::vector<SieveLevel> levels, std::size_t height, const Lanes& lanes, Control& control)
        : levels_(std::move(levels)), height_(height), lanes_(lanes), control_(control), choice_(levels_.size()) {
        std::size_t room = 0;
        for (const SieveLevel& level : levels_) {
            if (level.tests > height || level.stride % SieveLevel::group)
                throw std::invalid_argument("a level does not fit");
            below_.emplace_back(level.columns * height), kept_.emplace_back(level.options);
            if (level.tests) room = std::max(room, level.columns * (level.tests + level.columns));
        }
        scratch_ = Buffer<double>(room * SieveLevel::group, false);
    }

    // It stops once it has taken so many products, or so many combinations have passed.
    SieveResult run(const double* values, double most_products, std::size_t most_passing) {
        most_products_ = most_products, most_passing_ = most_passing;
        visit(0, values);
        return std::move(result_);
    }

private:
    // A product outside the lanes, and a visit, take as long as so many within them.
    static constexpr double scalar_cost = 8, visit_cost = 200, products_between_polls = 1e8;

    void visit(std::size_t depth, const double* values) {
        const SieveLevel& level = levels_[depth];
        const double terms = level.ends[level.columns - 1], columns = double(level.columns),
                     tests = double(level.tests);
        std::vector<std::uint32_t>& kept = kept_[depth];
        std::size_t count = level.options;
        if (level.tests) {
            count = lanes_.screen(level, values, height_, scratch_.data(), kept.data());
            result_.products += double(level.stride) * (tests * terms + columns * columns * (tests + columns / 3) + 4);
        }
        result_.products += visit_cost + scalar_cost * double(count * height_) * terms;
        if (result_.products > next_poll_) control_.poll(0), next_poll_ = result_.products + products_between_polls;
        if (result_.products > most_products_) result_.is_complete = false;

        std::vector<double>& below = below_[depth];
        for (std::size_t index = 0; index < count && result_.is_complete; ++index) {
            const std::uint32_t option = choice_[depth] = level.tests ? kept[index] : std::uint32_t(index);
            std::fill(below.begin(), below.end(), 0);
            for (std::size_t c = 0, k = 0; c < level.columns; ++c)
                for (const double* power = level.series + option; k < level.ends[c]; ++k, power += level.stride)
                    for (std::size_t r = 0; r < height_; ++r)
                        below[c * height_ + r] += *power * values[level.places[k] * height_ + r];
            depth + 1 < levels_.size() ? visit(depth + 1, below.data()) : take(below);
        }
    }

    // With no unknown left, every test must be within the tolerance.
    void take(const std::vector<double>& values) {
        if (values.size() == height_ &&
            std::any_of(values.begin(), values.end(), [](double x) { return std::abs(x) >= 1; }))
            return;
        result_.choices.insert(result_.choices.end(), choice_.begin(), choice_.end());
        result_.values.insert(result_.values.end(), values.begin(), values.end());
        if (result_.choices.size() >= most_passing_ * levels_.size()) result_.is_complete = false;
    }

    const std::vector<SieveLevel> levels_;
    const std::size_t height_;
    const Lanes& lanes_;
    Control& control_;
    std::vector<std::uint32_t> choice_;
    std::vector<std::vector<double>> below_;
    std::vector<std::vector<std::uint32_t>> kept_;
    Buffer<double> scratch_;
    SieveResult result_;
    double most_products_ = 0, next_poll_ = 0;
    std::size_t most_passing_ = 0;
};

}  // namespace pfl
