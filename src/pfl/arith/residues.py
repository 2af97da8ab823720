"""Arithmetic on arrays of residues."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from pfl.arith.characters import kronecker
from pfl.arith.rationals import residue

Residues = NDArray[Any]
# Below this, a quotient in doubles is off by less than 1, and the remainder in wrapping integers is exact.
_LARGEST_IN_DOUBLES = 2**50
# Below this a product fits a word.
_LARGEST_IN_WORDS = 2**31


def as_residues(values: Any, modulus: int) -> Residues:
    """The values reduced, in words where `times` can multiply them so, and else as Python integers."""
    if modulus >= _LARGEST_IN_DOUBLES:
        return np.asarray(values).astype(object) % modulus
    return (np.asarray(values) % modulus).astype(np.int64)


def times(x: Residues, y: Any, modulus: int) -> Residues:
    """The products x y, reduced."""
    if modulus < _LARGEST_IN_WORDS or modulus >= _LARGEST_IN_DOUBLES:
        return x * y % modulus
    return (x * y - (x * (y / modulus)).astype(np.int64) * modulus) % modulus


def power(x: Residues, exponent: int, modulus: int) -> Residues:
    """Each x to a power, reduced."""
    result = np.ones_like(x)
    for bit in bin(exponent)[2:]:
        result = times(result, result, modulus)
        if bit == "1":
            result = times(result, x, modulus)
    return result


def value_at(coefficients: Sequence[Any], x: Residues, modulus: int) -> Residues:
    """A polynomial with ascending rational coefficients at each x, reduced."""
    value = np.zeros_like(x)
    for c in reversed(coefficients):
        value = (times(value, x, modulus) + residue(c, modulus)) % modulus
    return value


def centred(x: Residues, modulus: int) -> Residues:
    """The representatives of least size."""
    return (x + modulus // 2) % modulus - modulus // 2


def inverse_root(x: Residues, p: int, digits: int) -> Residues:
    """1 / sqrt(x) modulo p^digits where x is a non-zero square, by Newton's iteration."""
    modulus, low = p**digits, as_residues(x % p, p)
    if len(x) > p // 100:
        roots = np.zeros(p, np.int64)
        roots[np.arange(p) ** 2 % p] = np.arange(p)
        start = roots[low]
    else:
        start = np.array(
            [int(fmpz(int(square)).sqrtmod(p)) if kronecker(int(square), p) == 1 else 0 for square in low], np.int64
        )
    y = as_residues(power(start, p - 2, p), modulus)
    for _ in range((digits - 1).bit_length()):
        y = times(
            times(y, (3 - times(x, times(y, y, modulus), modulus)) % modulus, modulus), (modulus + 1) // 2, modulus
        )
    return y
