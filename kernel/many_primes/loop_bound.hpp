// Where the recurrence of prime_lanes.hpp is exact, whatever its coefficients. The cost model asks too.
#pragma once

#include <cmath>

#include "lanes/lanes.hpp"

namespace pfl {

// A step reaches `depth` terms back, and there are so many `steps`.
inline bool loop_is_exact(std::uint64_t largest_prime, std::size_t order, std::size_t depth, std::size_t digits,
                          std::uint64_t steps) {
    const double p = double(largest_prime), products = double(depth * (order + 1) * (digits + 1));
    return p < 0x1p24 && depth <= PrimeLanesState::most_depth &&
           (products + 2 * double(steps) / p + 4) * std::pow(p / 2 + 1, 2) < 0x1.fp50;
}

}  // namespace pfl
