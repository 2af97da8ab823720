"""Exact numbers in fields that square roots generate, such as Q(sqrt 3), Q(i) and Q(zeta_3)."""

import cmath
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import gcd
from typing import Any


@dataclass(frozen=True, eq=False)
class AlgebraicNumber:
    """The sum of c sqrt(d) over its `terms` (d, c), with d square-free, c rational, and sqrt(-d) = i sqrt(d).

    It adds, multiplies and compares exactly, and `complex` gives its value. `int` takes only an integer.

    >>> str((1 + AlgebraicNumber.root(-1)) * AlgebraicNumber.root(-2))
    '-sqrt(2)+sqrt(-2)'
    """

    terms: tuple[tuple[int, Fraction], ...] = ()

    @staticmethod
    def of(terms: Iterable[tuple[int, Fraction | int]]) -> "AlgebraicNumber":
        sums: dict[int, Fraction] = defaultdict(Fraction)
        for d, c in terms:
            sums[d] += c
        return AlgebraicNumber(tuple((d, sums[d]) for d in sorted(sums, key=lambda d: (abs(d), -d)) if sums[d]))

    @staticmethod
    def root(d: int) -> "AlgebraicNumber":
        return AlgebraicNumber.of([(d, 1)])

    def coefficient(self, d: int) -> Fraction:
        return dict(self.terms).get(d, Fraction())

    def __add__(self, other: Any) -> "AlgebraicNumber":
        return AlgebraicNumber.of([*self.terms, *_terms(other)])

    def __mul__(self, other: Any) -> "AlgebraicNumber":
        return AlgebraicNumber.of(
            (d * e // gcd(d, e) ** 2, b * c * gcd(d, e) * (-1 if d < 0 and e < 0 else 1))
            for d, b in self.terms
            for e, c in _terms(other)
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "AlgebraicNumber":
        return self * -1

    def __sub__(self, other: Any) -> "AlgebraicNumber":
        return self + -other

    def __rsub__(self, other: Any) -> "AlgebraicNumber":
        return -self + other

    def __pow__(self, exponent: int) -> "AlgebraicNumber":
        if exponent < 0:
            raise ValueError("the exponent must not be negative")
        return math.prod([self] * exponent, start=AlgebraicNumber.root(1))

    def conjugate(self) -> "AlgebraicNumber":
        return AlgebraicNumber.of((d, -c if d < 0 else c) for d, c in self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AlgebraicNumber | int | Fraction) and self.terms == _terms(other)

    def __hash__(self) -> int:
        return hash(self.coefficient(1) if self == self.coefficient(1) else self.terms)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __complex__(self) -> complex:
        return sum((float(c) * cmath.sqrt(d) for d, c in self.terms), 0j)

    def __int__(self) -> int:
        if self != (whole := int(self.coefficient(1))):
            raise TypeError(f"{self} is not an integer")
        return whole

    def __str__(self) -> str:
        parts = [str(c) if d == 1 else re.sub(r"^(-?)1\*", r"\1", f"{c}*sqrt({d})") for d, c in self.terms]
        return "+".join(parts).replace("+-", "-") or "0"

    __repr__ = __str__


def _terms(value: Any) -> tuple[tuple[int, Fraction], ...]:
    if isinstance(value, AlgebraicNumber):
        return value.terms
    if not isinstance(value, int | Fraction):
        raise TypeError(f"an algebraic number combines with integers and fractions, not with {type(value).__name__}")
    return ((1, Fraction(value)),) if value else ()


# Every root of unity in such a field has an order that divides this.
ROOT_ORDER = 24


@cache
def root_of_unity(k: int) -> AlgebraicNumber:
    """exp(2 pi i k / 24)."""
    quarter = Fraction(1, 4)
    return AlgebraicNumber.of([(6, quarter), (2, quarter), (-6, quarter), (-2, -quarter)]) ** (k % ROOT_ORDER)


def generators(radicands: Iterable[int]) -> tuple[int, ...]:
    """The least radicands that generate the same field."""
    span = {1}
    for d in radicands:
        span |= {d * e // gcd(d, e) ** 2 for e in span}
    chosen, reached = [], {1}
    for d in sorted(span, key=lambda d: (abs(d), -d)):
        if d not in reached:
            chosen.append(d)
            reached |= {d * e // gcd(d, e) ** 2 for e in reached}
    return tuple(chosen)


def field_name(radicands: Sequence[int]) -> str:
    """The field that the square roots of these numbers generate, as text."""
    return f"Q({', '.join(f'sqrt({d})' for d in radicands)})" if radicands else "Q"


def field_notice(name: str, field: str) -> str:
    """What a user must know of factors over a number field."""
    return (
        f"the coefficients of {name} lie in {field}, so they are not integers; "
        "at a prime that does not split there, a row holds only up to conjugation"
    )
