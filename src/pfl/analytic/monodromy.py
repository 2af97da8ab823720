"""The monodromy of an operator, as a result."""

from flint import acb_mat, fmpq_mat

from pfl.analytic.balls import to_digits
from pfl.analytic.bases import GammaClass
from pfl.analytic.group import MonodromyGroup
from pfl.analytic.local import exponents_at
from pfl.analytic.points import Point
from pfl.analytic.result import Basis, Loop, MonodromyData, RationalMatrix
from pfl.operators.operator import as_fraction

_BALL_DIGITS = 30


def monodromy_of(group: MonodromyGroup, wanted: Basis) -> MonodromyData:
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
