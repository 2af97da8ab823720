"""The periods at a point, as a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, acb_mat

from pfl.analytic.balls import DecimalMatrix, diagonal, to_digits
from pfl.analytic.continuation import Continuation
from pfl.analytic.group import Basis, MonodromyGroup
from pfl.analytic.local import exponents_at, is_holomorphic
from pfl.analytic.paths import Plane
from pfl.analytic.points import INFINITY, ORIGIN, Point
from pfl.arith.rationals import as_integer
from pfl.base.errors import InputError

DIGITS, MOST_DIGITS = 50, 10_000
MOST_CORNERS = 100


@dataclass(frozen=True)
class PeriodData:
    """The periods y_i at a point.

    phi        the point as text, which is rounded if it is irrational; `polynomial` is its minimal polynomial
    basis      `rational`, `integral` or `frobenius`; `note` says which one that is, and why if it was not asked for
    kind       `periods` if column j of the matrix is theta^j y. At a true singular point it is `transition`, and
               column j has the multiples of local solution j, whose exponent is entry j of `exponents`
    matrix     row i belongs to y_i. An entry is its real and its imaginary part, as decimal text
    radius     a proved bound on the error of each part
    path       the corners of the way from the origin to the point, where it is not straight
    """

    phi: str
    polynomial: tuple[int, ...]
    basis: str
    kind: str
    matrix: DecimalMatrix
    radius: str
    path: tuple[str, ...]
    note: str
    exponents: tuple[Fraction, ...] | None = None


def digit_count(value: Any) -> int:
    """A user's number of digits, within the limit."""
    digits = as_integer(value, "the number of digits")
    if not 1 <= digits <= MOST_DIGITS:
        raise InputError(f"the number of digits must be from 1 to {MOST_DIGITS}")
    return digits


def periods(
    group: MonodromyGroup, phi: Point, digits: int, wanted: Basis, corners: Sequence[Point] | None = None
) -> PeriodData:
    """The periods at phi, along the default path or through the `corners`. All are values of phi."""
    op = group.op
    end, through = phi.in_z(op.chart), [corner.in_z(op.chart) for corner in corners or ()]
    if len(through) > MOST_CORNERS:
        raise InputError(f"a path has at most {MOST_CORNERS} corners")
    # The user may write out both ends.
    through = through[1:] if through[:1] == [ORIGIN] else through
    while through and through[-1] == end:
        through.pop()
    plane = Plane(op, [end, *through])
    if blocked := [point for point in through if point == INFINITY or point in plane.singular]:
        raise InputError(f"the path runs through the singular point {plane.name(blocked[0])}; go beside it")
    path = plane.path(end, through or None) if through or end != ORIGIN else None
    basis, note = group.available(wanted, may_trust=True)
    has_periods = is_holomorphic(op, end)

    def compute() -> acb_mat:
        if path is None:
            matrix = diagonal([acb(1)] * op.order)
        elif has_periods:
            matrix = Continuation(op).periods(path)
        else:
            matrix = Continuation(op).transition(path)[0]
        return group.change_to(basis) * matrix

    matrix, radius = to_digits(compute, digits, len(path.stops) if path else 0)
    return PeriodData(
        plane.name(end),
        phi.polynomial,
        basis.value,
        "periods" if has_periods else "transition",
        matrix,
        radius,
        path.text if path else (),
        note,
        None if has_periods else exponents_at(op, end),
    )
