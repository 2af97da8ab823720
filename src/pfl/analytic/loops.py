"""The monodromy of the Frobenius basis, in balls."""

from functools import cached_property, reduce
from operator import mul

from flint import acb, acb_mat, acb_poly, ctx

from pfl.analytic.balls import diagonal, inverse
from pfl.analytic.continuation import Continuation
from pfl.analytic.local import exponents_at, has_no_monodromy
from pfl.analytic.paths import Path, Plane
from pfl.analytic.points import INFINITY, ORIGIN, Point
from pfl.base.errors import CheckError
from pfl.operators.operator import Operator, as_fmpq, label


class Loops:
    """One loop about each of the `points`: 0, the others by their arguments, and infinity. Their product is 1."""

    def __init__(self, op: Operator) -> None:
        self.op, self.plane = op, Plane(op)
        self.points = [ORIGIN, *self.plane.by_argument(), INFINITY]
        self._matrices: dict[int, list[acb_mat]] = {}

    @cached_property
    def paths(self) -> dict[Point, Path]:
        """The way to each point but 0 and infinity."""
        return {point: self.plane.path(point) for point in self.points[1:-1]}

    @property
    def steps(self) -> int:
        return sum(len(path.stops) for path in self.paths.values())

    def matrices(self) -> list[acb_mat]:
        """That of each point, at the working precision.

        The last is the inverse of the product of the others, so its eigenvalues check them all.
        """
        if ctx.prec not in self._matrices:
            continuation, one = Continuation(self.op), diagonal([acb(1)] * self.op.order)
            matrices = [continuation.start(self.paths[self.points[1]]).monodromy]
            for point, path in self.paths.items():
                matrices.append(one if has_no_monodromy(self.op, point) else continuation.loop(path))
            matrices.append(inverse(reduce(mul, matrices)))
            self.check_exponents(matrices)
            self._matrices[ctx.prec] = matrices
        return self._matrices[ctx.prec]

    def check_exponents(self, matrices: list[acb_mat]) -> None:
        """Raises a `CheckError` unless each matrix has the eigenvalues exp(2 pi i r), for the exponents r there."""
        for point, matrix in zip(self.points, matrices, strict=True):
            roots = [acb(as_fmpq(2 * r)).exp_pi_i() for r in exponents_at(self.op, point)]
            if not all(c.contains(0) for c in (matrix.charpoly() - acb_poly.from_roots(roots)).coeffs()):
                raise CheckError(
                    f"{label(self.op)}: the monodromy at {self.plane.name(point)} does not have the local exponents"
                )
