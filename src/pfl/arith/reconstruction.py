"""Rational numbers from their residues at several primes."""

from collections.abc import Sequence
from fractions import Fraction
from math import isqrt


def chinese_remainder(congruences: Sequence[tuple[int, int]]) -> tuple[int, int]:
    """One residue and modulus for several with coprime moduli."""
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
