// Where the loop of prime_loop.hpp is exact. The cost model asks too.
#pragma once

#include <cmath>

#include "lanes/lanes.hpp"

namespace pfl {

// The vector code is compiled for these counts of digits.
inline std::size_t loop_room(std::size_t digits) { return digits <= 6 ? digits : (digits + 3) / 4 * 4; }

inline bool loop_is_exact(std::uint64_t largest_prime, std::size_t order, std::size_t depth, std::size_t digits,
                          std::uint64_t steps) {
    const double p = double(largest_prime), products = double(depth * (order + 1) * loop_room(digits));
    return p < 0x1p24 && depth <= PrimeLoopState::most_depth &&
           (products + 2 * double(steps) / p + 4) * std::pow(p / 2 + 1, 2) < 0x1p53;
}

}  // namespace pfl
