"""The periods of a real fibre on the integral lattice, and how complex conjugation acts on it.

With the periods in the rows of W, F = conj(W) W^-1 is a rational involution. Its eigenspaces give Deligne's periods,
and at odd order its trace gives the gamma factor. This needs a MUM point, which fixes the scale of the periods,
and the Hodge numbers 1, ..., 1, with which y, theta y, ... follow the Hodge filtration.
"""

import math
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import combinations

from flint import acb, acb_mat, arb, fmpq_mat

from pfl.analytic.balls import Imprecise, as_rational, diagonal, inverse, rational_matrix
from pfl.analytic.bases import GammaClass
from pfl.analytic.continuation import Continuation
from pfl.analytic.lattices import identity, left_kernel
from pfl.analytic.paths import Plane
from pfl.analytic.points import INFINITY, Point
from pfl.arith.precision import cached_in_balls, working_bits
from pfl.fibres.complex_side import group_with
from pfl.frobenius.structure.structure import Structure
from pfl.lseries.hodge import gamma_factors
from pfl.operators.operator import is_mum

# The periods have more digits than any L-value.
_BITS, _ATTEMPTS, _LEAST_ACCURACY = 192, 3, 140


class FibrePeriods:
    """`phi` is None for the fibre at z = infinity. Every method but `obstacle` needs that to be None."""

    def __init__(self, structure: Structure, phi: Fraction | None) -> None:
        self.structure, self.op = structure, structure.operator
        self.group = group_with(structure)
        self.point = INFINITY if phi is None else Point.rational(phi).in_z(self.op.chart)

    @cached_in_balls
    def obstacle(self) -> str | None:
        """Why there are no periods to compare with."""
        if not is_mum(self.op) or set(self.structure.hodge) != {1}:
            return "the period needs a MUM point and the Hodge numbers 1, ..., 1"
        if not isinstance(self.group.rational_basis, GammaClass) or self._rational_data is None:
            return "no basis was found in which conjugation is rational"
        return None

    @cached_in_balls
    def _rational_data(self) -> tuple[acb_mat, fmpq_mat, fmpq_mat] | None:
        """W, F and the local monodromy in the rational basis. At a singular point W is the transition matrix."""
        assert self.group.rational_basis
        plane, order = Plane(self.op, [self.point]), self.op.order
        path = plane.path(self.point)
        for attempt in range(_ATTEMPTS):
            with working_bits((_BITS + 2 * len(path.stops)) << attempt), suppress(Imprecise):
                change, continuation = self.group.rational_basis.matrix(), Continuation(self.op)
                if self.point == INFINITY or self.point in plane.singular:
                    transition, local = continuation.transition(path)
                    W, z = change * transition, acb(1) if self.point == INFINITY else self.point.ball()
                    monodromy = rational_matrix(W * local.monodromy * inverse(W))
                    # Where the exponents start 0, 1, ..., the leading minors are then those of the theta^j y.
                    W *= diagonal([z**j * math.factorial(j) for j in range(order)])
                else:
                    W, monodromy = change * continuation.periods(path), identity(order)
                F = rational_matrix(W.conjugate() * inverse(W))
                if F is not None and monodromy is not None and W.det().rel_accuracy_bits() > _LEAST_ACCURACY:
                    return W, F * (-1 if self.op.twist < 0 else 1), monodromy
        return None

    @property
    def trace(self) -> int:
        """That of conjugation, with the twist."""
        assert self._rational_data
        return int(sum(self._rational_data[1][i, i] for i in range(self.op.order)))

    def _on_cycles(self, n: int) -> acb_mat:
        """The periods of a basis of the integral cycles that the monodromy fixes and on which F is (-1)^n."""
        assert self._rational_data
        (W, F, monodromy), one = self._rational_data, identity(self.op.order)
        lattice = one if self.group.lattice is None else self.group.lattice
        conditions = [(lattice * matrix).tolist() for matrix in (F - one * (-1) ** n, monodromy - one)]
        cycles = left_kernel(fmpq_mat([first + second for first, second in zip(*conditions, strict=True)]))
        return acb_mat(fmpq_mat(cycles) * lattice) * W

    def _scaled(self, determinant: acb, n: int, count: int) -> arb:
        return abs(determinant) * ((2 * arb.pi()) ** n / arb(abs(self.op.twist)).sqrt()) ** count

    def of_whole(self, n: int) -> arb:
        """(2 pi)^(n d) times the determinant of y, ..., theta^(d-1) y on the d cycles where F is (-1)^n."""
        with working_bits(_BITS):
            rows = self._on_cycles(n).tolist()
            return self._scaled(acb_mat([row[: len(rows)] for row in rows]).det(), n, len(rows))

    def of_piece(self, n: int, count: int = 1, position: int = 0) -> arb | None:
        """The same for a piece of degree 2 `count`, below `position` pieces of degree 2 in the Hodge filtration.

        The first forms belong to the first piece alone, so their minors on the cycles are the multiples of one
        period. The next piece has the next forms, on the cycles where the first vanishes. None if that is not so.
        """
        with working_bits(_BITS):
            periods = self._on_cycles(n)
            while True:
                columns = [column for column in periods.transpose().tolist() if not all(x.contains(0) for x in column)]
                size = 1 if position else count
                rows = list(zip(*columns[:size], strict=True)) if len(columns) >= size else []
                minors = [acb_mat(list(map(list, chosen))).det() for chosen in combinations(rows, size)]
                if (unit := next((minor for minor in minors if not minor.contains(0)), None)) is None:
                    return None
                multiples = [as_rational(minor / unit) for minor in minors]
                if any(multiple is None for multiple in multiples):
                    return None
                integers, denominator = fmpq_mat([multiples]).transpose().numer_denom()
                if not position:
                    return self._scaled(unit * math.gcd(*map(int, integers.entries())) / denominator, n, count)
                periods, position = acb_mat(left_kernel(fmpq_mat(integers))) * periods, position - 1


@lru_cache(maxsize=64)
def gamma_factors_at(structure: Structure, phi: Fraction) -> tuple[tuple[int, ...], ...]:
    """The gamma factor of a smooth fibre, by Serre's recipe. Where conjugation is not known, all that it may be."""
    options, op = gamma_factors(structure.hodge), structure.operator
    if len(options) != 2 or not is_mum(op):
        return options
    point = Point.rational(phi).in_z(op.chart)
    plane = Plane(op, [point])
    balls = [plane.balls[s] for s in plane.singular]
    traces = _traces(structure)
    # The trace is constant between two real singular points.
    if (interval := tuple(s.real < plane.balls[point].real for s in balls if s.imag.is_zero())) not in traces:
        periods = FibrePeriods(structure, phi)
        if periods.obstacle or point in plane.singular:
            return options if periods.obstacle else _with_trace(options, structure, periods.trace)
        traces[interval] = periods.trace
    return _with_trace(options, structure, traces[interval])


def _with_trace(options: tuple[tuple[int, ...], ...], structure: Structure, trace: int) -> tuple[tuple[int, ...], ...]:
    """Conjugation exchanges the other Hodge pieces, so its trace is its sign on the middle one."""
    return (options[trace == (-1) ** (structure.type.weight // 2)],)


@lru_cache(maxsize=16)
def _traces(structure: Structure) -> dict[tuple[bool, ...], int]:
    return {}
