"""The monodromy of an operator, as a result."""

from dataclasses import dataclass
from fractions import Fraction

from flint import acb_mat, fmpq_mat

from pfl.analytic.balls import DecimalMatrix, to_digits
from pfl.analytic.bases import GammaClass
from pfl.analytic.group import Basis, MonodromyGroup
from pfl.analytic.local import exponents_at
from pfl.analytic.points import Point
from pfl.analytic.topology import Topology
from pfl.operators.operator import as_fraction

RationalMatrix = tuple[tuple[Fraction, ...], ...]
_BALL_DIGITS = 30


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
    K: Fraction | None = None
    lattice: RationalMatrix | None = None
    topology: Topology | None = None


def monodromy(group: MonodromyGroup, wanted: Basis) -> MonodromyData:
    """The matrices in the basis that is wanted, or else in the nearest one that was found."""
    op, loops, (basis, note) = group.op, group.loops, group.available(wanted)

    def loop(index: int, point: Point) -> Loop:
        place = point.in_phi(op.chart).polynomial, loops.plane.name(point), exponents_at(op, point)
        path = loops.paths[point].text if point in loops.paths else ()
        if basis is Basis.FROBENIUS:
            return Loop(*place, balls=balls[index * op.order : (index + 1) * op.order], radius=radius, path=path)
        assert group.rational
        matrix = group.rational.matrices[index]
        if basis is Basis.INTEGRAL:
            assert group.lattice is not None
            matrix = group.lattice * matrix * group.lattice.inv()
        return Loop(*place, _fractions(matrix), path=path)

    if basis is Basis.FROBENIUS:
        balls, radius = to_digits(
            lambda: acb_mat([row for matrix in loops.matrices() for row in matrix.tolist()]), _BALL_DIGITS, loops.steps
        )
    rational = group.rational.basis if group.rational else None
    if basis is not Basis.INTEGRAL and group.lattice is not None:
        note += " " + group.lattice_note
    return MonodromyData(
        basis.value,
        tuple(loop(*pair) for pair in enumerate(loops.points)),
        note,
        rational.K if isinstance(rational, GammaClass) else None,
        None if group.lattice is None else _fractions(group.lattice),
        group.symplectic.topology if group.symplectic else None,
    )


def _fractions(matrix: fmpq_mat) -> RationalMatrix:
    return tuple(tuple(map(as_fraction, row)) for row in matrix.tolist())
