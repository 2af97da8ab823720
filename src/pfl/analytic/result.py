"""Periods and monodromy as results, and what a user chooses about them."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Any

from pfl.arith.rationals import as_integer
from pfl.base.errors import InputError, excerpt

DIGITS, MOST_DIGITS = 50, 10_000

RationalMatrix = tuple[tuple[Fraction, ...], ...]
DecimalMatrix = tuple[tuple[tuple[str, str], ...], ...]
"""The real and the imaginary part of each entry, as decimal text."""


class Basis(StrEnum):
    RATIONAL = "rational"
    INTEGRAL = "integral"
    FROBENIUS = "frobenius"

    @staticmethod
    def named(name: Any) -> "Basis":
        """A user's choice."""
        try:
            return Basis(str(name).strip().lower())
        except ValueError:
            raise InputError(f"the basis is rational, integral or frobenius, not {excerpt(name)}") from None


def digit_count(value: Any) -> int:
    """A user's number of digits, within the limit."""
    digits = as_integer(value, "the number of digits")
    if not 1 <= digits <= MOST_DIGITS:
        raise InputError(f"the number of digits must be from 1 to {MOST_DIGITS}")
    return digits


@dataclass(frozen=True)
class PeriodData:
    """The periods y_i at a point.

    phi        the point as text, which is rounded if it is irrational; `polynomial` is its minimal polynomial
    basis      `rational`, `integral` or `frobenius`; `note` says which one that is, and why if it was not asked for
    content    `periods` if column j of the matrix is theta^j y. At a true singular point it is `transition`, and
               column j has the multiples of local solution j, whose exponent is entry j of `exponents`
    matrix     row i belongs to y_i. An entry is its real and its imaginary part, as decimal text
    radius     a proved bound on the error of each part
    path       the corners of the way from the origin to the point, where it is not straight
    """

    phi: str
    polynomial: tuple[int, ...]
    basis: str
    content: str
    matrix: DecimalMatrix
    radius: str
    path: tuple[str, ...]
    note: str
    exponents: tuple[Fraction, ...] | None = None


@dataclass(frozen=True)
class Topology:
    """H^3, c_2 H and the Euler number chi.

    index         N, where N y_1 is the least multiple of y_1 in the lattice, up to y_0. A threefold has N = 1
    c2H_modulo    24 N if c2H is fixed only modulo that. It is None if a conifold's vanishing cycle fixes c2H
    other_H3      H3 on the other unimodular lattices with this index
    """

    H3: int
    c2H: int
    chi: int
    index: int = 1
    c2H_modulo: int | None = None
    other_H3: tuple[int, ...] = ()


@dataclass(frozen=True)
class Loop:
    """A counterclockwise loop about one singular point. It takes the column y of periods to M y.

    polynomial     the point's primitive minimal polynomial by ascending powers; that of infinity is (1,)
    phi            the point as text, which is rounded if it is irrational
    exponents      its local exponents
    matrix         M, if it is rational
    balls          otherwise the real and imaginary parts of M's entries, each within `radius`
    path           the corners of the way from the origin to the point, where it is not straight
    """

    polynomial: tuple[int, ...]
    phi: str
    exponents: tuple[Fraction, ...]
    matrix: RationalMatrix | None = None
    balls: DecimalMatrix | None = None
    radius: str | None = None
    path: tuple[str, ...] = ()


@dataclass(frozen=True)
class MonodromyData:
    """The monodromy about every singular point.

    basis     `rational`, `integral` or `frobenius`; `note` says which one that is, and why if it was not asked for
    points    a `Loop` for each, with `polynomial`, `phi` and `matrix`. In this order their product is 1
    K         the multiple of zeta(3) with which the matrices are rational
    lattice   the integral basis by rows, in terms of the rational one
    topology  at a MUM point of order 4: `H3`, `c2H` and `chi` of that lattice
    """

    basis: str
    points: tuple[Loop, ...]
    note: str
    K: Fraction | None
    lattice: RationalMatrix | None = None
    topology: Topology | None = None
