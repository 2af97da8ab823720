"""The periods at a point, as a result."""

from collections.abc import Sequence

from flint import acb, acb_mat

from pfl.analytic.balls import diagonal, to_digits
from pfl.analytic.continuation import Continuation
from pfl.analytic.group import MonodromyGroup
from pfl.analytic.local import exponents_at, is_holomorphic
from pfl.analytic.paths import Plane
from pfl.analytic.points import INFINITY, ORIGIN, Point
from pfl.analytic.result import Basis, PeriodData
from pfl.base.errors import InputError


def periods_at(
    group: MonodromyGroup, phi: Point, digits: int, wanted: Basis, corners: Sequence[Point] | None = None
) -> PeriodData:
    """The periods at phi, along the default path or through the `corners`. All are values of phi."""
    op = group.op
    end, through = phi.in_z(op.chart), [corner.in_z(op.chart) for corner in corners or ()]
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
