// The quick look at a table of order 4, as `WeilType.surely_holds` takes it. Python decides the rows that it lists.
#pragma once

#include <cmath>

#include "arithmetic/residue.hpp"

namespace pfl {

// The rows of a1 and the two words of a2 that are not inside the Weil window of weight 3 by more than rounding reaches.
inline std::vector<u64> doubtful_rows(const i64* rows, u64 p) {
    const double over_q = 1 / (double(p) * double(p) * double(p)), over_root = std::sqrt(over_q), margin = 0x1p-30;
    std::vector<u64> doubtful;
    for (u64 row = 0; row < p; ++row, rows += 3) {
        // The lower word is read as signed, so nothing cancels.
        const double a2 = (double(rows[2]) + (rows[1] < 0)) * 0x1p64 + double(rows[1]);
        const double x1 = std::abs(double(rows[0])) * over_root, x2 = a2 * over_q;
        if (!((x1 < 4 - margin) & (2 * x1 < x2 + 2 - margin) & (x1 * x1 > 4 * (x2 - 2) + margin)))
            doubtful.push_back(row);
    }
    return doubtful;
}

}  // namespace pfl
