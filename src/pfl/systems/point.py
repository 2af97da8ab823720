"""A rational point with several coordinates."""

from collections.abc import Iterable
from fractions import Fraction
from math import prod
from typing import Any, Self

from flint import fmpz_mpoly

from pfl.arith.rationals import as_rational, listed
from pfl.base.errors import InputError, excerpt
from pfl.base.records import TextRecord
from pfl.systems.ideal import terms_of


class Point(tuple[Fraction, ...], TextRecord):
    """As text, its coordinates are joined by commas."""

    def __new__(cls, coordinates: Iterable[Any]) -> Self:
        return super().__new__(
            cls, map(Fraction, coordinates.split(",") if isinstance(coordinates, str) else coordinates)
        )

    def __str__(self) -> str:
        return ",".join(map(str, self))


AnyPoint = Fraction | Point


def any_point(value: Any, parameters: int) -> AnyPoint:
    """A user's point of an operator, which has one parameter, or of a system."""
    return as_rational(value) if parameters == 1 else as_point(value, parameters)


def stored_point(text: str) -> AnyPoint:
    """Either kind of point, from its own text."""
    return Point(text) if "," in text else Fraction(text)


def as_point(value: Any, parameters: int) -> Point:
    """From a sequence of so many rationals, or from text with commas between them.

    >>> print(as_point("(1, -2/4)", 2))
    1,-1/2
    """
    items = listed(value.strip().strip("()[]") if isinstance(value, str) else value)
    if len(items) != parameters:
        example = ",".join(["1", "-2/3", "5"][:parameters])
        shown = value if isinstance(value, str) else ",".join(map(str, items))
        raise InputError(f"a point of this system has {parameters} coordinates, as in {example}; not {excerpt(shown)}")
    return Point(map(as_rational, items))


def value_at(polynomial: fmpz_mpoly, z: Point) -> Fraction:
    """The value of a polynomial in the coordinates."""
    terms = (c * prod(a**e for a, e in zip(z, k, strict=True)) for k, c in terms_of(polynomial).items())
    return Fraction(sum(terms))
