"""The Frobenius basis, which is the local basis at z = 0, continued along paths at the working precision."""

from collections.abc import Sequence
from itertools import pairwise

from flint import acb, acb_mat

from pfl.analytic.balls import diagonal, inverse
from pfl.analytic.local import LocalBasis, falling_factorials, local_basis, step
from pfl.analytic.paths import Path
from pfl.analytic.points import INFINITY, ORIGIN
from pfl.operators.operator import Operator


class Continuation:
    """It serves one working precision, and keeps its steps, which paths in one or in conjugate directions share."""

    def __init__(self, op: Operator) -> None:
        self.op = op
        self._steps: dict[tuple[object, ...], acb_mat] = {}
        self._starts: dict[tuple[object, ...], LocalBasis] = {}

    def start(self, path: Path) -> LocalBasis:
        """The Frobenius basis at the first stop."""
        if (key := (_key(path.stops[0]), path.leaving.imag < 0)) not in self._starts:
            self._starts[key] = local_basis(self.op, ORIGIN, path.stops[0], path.leaving)
        return self._starts[key]

    def _step(self, start: acb, end: acb) -> acb_mat:
        if start.imag + end.imag < 0:
            return self._step(start.conjugate(exact=True), end.conjugate(exact=True)).conjugate()
        if (key := (_key(start), _key(end))) not in self._steps:
            self._steps[key] = step(self.op, start, end)
        return self._steps[key]

    def _jets(self, path: Path) -> acb_mat:
        return _product([self.start(path).jets, *(self._step(*pair) for pair in pairwise(path.stops))])

    def transition(self, path: Path) -> tuple[acb_mat, LocalBasis]:
        """The matrix T with y = T f, where f is the local basis at the singular end of the path, and f itself."""
        local = local_basis(self.op, path.end, path.stops[-1], path.arriving)
        return self._jets(path) * inverse(local.jets), local

    def loop(self, path: Path) -> acb_mat:
        """The matrix M such that the path, a counterclockwise turn about its end and the way back take y to M y."""
        transition, local = self.transition(path)
        return transition * local.monodromy * inverse(transition)

    def periods(self, path: Path) -> acb_mat:
        """Row i has the theta^j y_i at the end of the path, where the solutions must be holomorphic."""
        assert path.end != INFINITY
        z, jets = path.end.ball(), self._jets(path)
        if path.arriving is not None:
            local = local_basis(self.op, path.end, path.stops[-1], path.arriving)
            jets = jets * inverse(local.jets) * local.jets_at_centre
        order = self.op.order
        return jets * diagonal([z**j for j in range(order)]) * acb_mat(falling_factorials(order).inv())


def _key(z: acb) -> tuple[object, ...]:
    return z.real.man_exp(), z.imag.man_exp()


def _product(matrices: Sequence[acb_mat]) -> acb_mat:
    """By halves, since each product in a row would widen the balls by a constant factor."""
    half = len(matrices) // 2
    return _product(matrices[:half]) * _product(matrices[half:]) if half else matrices[0]
