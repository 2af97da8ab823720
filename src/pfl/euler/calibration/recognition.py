"""Rational numbers from their residues at several primes."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, isqrt

from flint import fmpz, fmpz_mat

from pfl.frobenius.structure.constants import log_unit
from pfl.operators.operator import Operator


def chinese_remainder(congruences: Sequence[tuple[int, int]]) -> tuple[int, int]:
    value, modulus = 0, 1
    for other, other_modulus in congruences:
        value += modulus * ((other - value) * pow(modulus, -1, other_modulus) % other_modulus)
        modulus *= other_modulus
    return value, modulus


def simplest_rational(congruences: Sequence[tuple[int, int]]) -> Fraction:
    """Wang's rational reconstruction.

    >>> simplest_rational([(67, 101), (68, 103), (35, 107)])
    Fraction(-2, 3)
    """
    value, modulus = chinese_remainder(congruences)
    previous, current = (modulus, 0), (value, 1)
    while current[0] > isqrt(modulus // 2):
        quotient = previous[0] // current[0]
        previous, current = current, (previous[0] - quotient * current[0], previous[1] - quotient * current[1])
    return Fraction(*current)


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
