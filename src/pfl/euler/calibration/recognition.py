"""The scale of the coordinate, from its p-adic logarithms."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd

from flint import fmpz, fmpz_mat

from pfl.arith.reconstruction import chinese_remainder
from pfl.frobenius.structure.constants import log_unit
from pfl.operators.operator import Operator


def scale_bases(op: Operator) -> list[int]:
    """The primes that z -> lambda z can involve. lambda^d shows in P_d or in s; a hard cofactor stays whole."""
    bases = {2, 3, 5}
    for number in (op.coefficients[0][-1], gcd(*op.coefficients[-1])):
        bases |= {int(factor) for factor, _ in fmpz(number).factor_smooth(32)}
    return sorted(bases)


def scale_exponents(bases: Sequence[int], logarithms: Sequence[tuple[int, int]], digits: int) -> dict[int, Fraction]:
    """The simplest rational k_l with log = sum_l k_l log(l^(p-1)) modulo p^digits at each (p, log), by LLL."""
    if not any(value for _, value in logarithms):
        return {}
    columns = [[(value // p, p ** (digits - 1)) for p, value in logarithms]]
    columns += [[(-log_unit(base, p, digits) // p, p ** (digits - 1)) for p, _ in logarithms] for base in bases]
    combined = [chinese_remainder(column) for column in columns]
    size, modulus = len(combined), combined[0][1]
    rows = [[int(i == j) for j in range(size)] + [value * modulus] for i, (value, _) in enumerate(combined)]
    reduced = fmpz_mat([*rows, [0] * size + [modulus**2]]).lll().tolist()
    best = next(row for row in reduced if row[0])
    return {base: Fraction(int(k), int(best[0])) for base, k in zip(bases, best[1:], strict=False) if k}
