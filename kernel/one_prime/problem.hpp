// What Python hands the kernel: one operator at one prime.
#pragma once

#include "arithmetic/residue.hpp"

namespace pfl {

// The operator is  divisor * theta^b - sum_{k >= 1} z^k sum_j coefficient[k][j] theta^j.
// With F_n[i][j] = [e^i] c_n(pe) (n + pe)^j, the numerator is  G(z^p) F(z) R(z)^-1  modulo p^digits.
struct Problem {
    u64 p;
    int order;
    int digits;
    // Below n = p the periods are integral without e -> pe. A graded problem keeps e, and its G
    // yields rows 1, 2, ... of the numerator divided by p, so one digit fewer does the same work.
    bool graded;
    u64 degree;       // of the numerator
    u64 tail;         // how many further terms must vanish
    int limb_digits;  // the recurrence works in base p^limb_digits < 2^61
    i64 divisor;
    // Signed limbs [limb][k - 1][j]. Their absolute sum, plus |divisor|, times the base is below 2^125.
    std::vector<std::vector<std::vector<i64>>> coefficients;
    // R[j][k], upper triangular with R[k][k](0) = 1, as coefficient lists; empty for the identity.
    std::vector<std::vector<std::vector<Integer>>> basis;
    std::vector<std::vector<std::vector<Integer>>> left;  // G[m][row][i], the coefficient of z^(mp)
    std::vector<Integer> denominator;                     // D, as a coefficient list

    // If the tail passes a multiple of p, the term there costs b more digits throughout. Given the
    // inverse of G_0, it is taken instead from the vanishing of the tail's first column, which leaves
    // the recurrence at that term, the other columns and all later terms as checks. One word only.
    std::vector<std::vector<Integer>> first_inverse;

    u64 last() const { return degree + tail; }
    u64 restart() const { return first_inverse.empty() ? 0 : (degree / p + 1) * p; }
    int row_valuation(int row) const { return row > graded ? row - graded : 0; }
    int a2_digits() const { return digits + graded; }
    int words() const { return (digits + limb_digits - 1) / limb_digits; }
};

}  // namespace pfl
