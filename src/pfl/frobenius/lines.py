"""U of a system in several parameters, on one line z = t x through the origin.

There U(t) = E(t^p)^-1 G X(t), where X = diag(p^h) E is the series of the engine for first-order systems. So block J of
the numerator D(t^p x) U(t) is the sum of (D E^-1)_m G times block J - m of X.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from math import isqrt, prod

import numpy as np
from flint import fmpq_mat, fmpq_poly, fmpz, fmpz_mat, fmpz_mpoly
from numpy.typing import NDArray

from pfl.arith import wide
from pfl.arith.rationals import residue, valuation
from pfl.base.progress import Progress
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Engine, Inconsistent
from pfl.frobenius.engines.native import Native
from pfl.frobenius.engines.node import at_a_node
from pfl.frobenius.engines.system import SystemExpansion, SystemSeries, folded_numerators, system_series, word_list
from pfl.frobenius.structure.system import LineExtent, SystemStructure
from pfl.frobenius.termination import convolved
from pfl.systems.chart import Chart, Line, on_line


@dataclass(frozen=True)
class LinePlan:
    """U in a `chart` modulo p^digits. After the `extent`, so many `tail_blocks` must vanish.

    As in `plan_for` of solved.py, the guard is not left to the tail. A rounding error is multiplied by the inverse of
    the solutions, integrated, and multiplied by them again. For each power of p that the terms pass, the first costs
    w digits, the second one, and from p^2 on the third w more.
    """

    structure: SystemStructure
    chart: Chart
    p: int
    digits: int
    extent: LineExtent
    tail_blocks: int = 1

    @property
    def blocks(self) -> int:
        return self.extent.blocks + self.tail_blocks

    @property
    def scale(self) -> int:
        """The digits that clear the denominators of X, which it has only from the term p^2 on."""
        return (self.structure.type.weight + 1) * (self._powers - 1)

    @property
    def guard(self) -> int:
        """The digits that the recurrence loses."""
        return (self.structure.type.weight + 1) * (2 * self._powers - 1) + self.scale

    @cached_property
    def _powers(self) -> int:
        return next(k for k in count(1) if self.p**k >= self.blocks)


def pole_polynomial(chart: Chart, poles: Sequence[int], x: Sequence[object]) -> fmpq_poly:
    """D(t x), with D(0) = 1."""
    D = prod((on_line(f, x) ** e for (f, _), e in zip(chart.factors, poles, strict=True) if e), start=fmpq_poly([1]))
    return D / D[0]


def inverse_rows(line: Line, length: int) -> fmpq_mat:
    """The first terms of E^-1, each as a row."""
    return fmpq_mat([term.entries() for term in line.inverse(length)])


def left_series(inverse: fmpq_mat, D: fmpq_poly) -> fmpq_mat:
    """The first terms of D E^-1, one below the other, from such rows."""
    length, b = inverse.nrows(), isqrt(inverse.ncols())
    shifts = fmpq_mat([[D[m - k] if k <= m else 0 for k in range(length)] for m in range(length)])
    return fmpq_mat(length * b, b, (shifts * inverse).entries())


class LineNumerator:
    """The series of one line, summed at the Teichmueller lifts of the residues `ts`, or kept for a table.

    With a `locus`, each residue is lifted to a root of that factor instead, which must be a simple one.
    """

    def __init__(
        self,
        plan: LinePlan,
        x: tuple[int, ...],
        ts: Sequence[int],
        engine: Engine,
        progress: Progress = None,
        keep_terms: bool = False,
        locus: fmpz_mpoly | None = None,
    ) -> None:
        self.plan, self.x, p, line = plan, x, plan.p, plan.chart.line(x)
        self.D = pole_polynomial(plan.chart, plan.extent.poles, x)
        inverse = plan.chart.inverse_on(x, plan.blocks) if keep_terms else inverse_rows(line, plan.blocks)
        self._left = left_series(inverse, self.D).numer_denom()
        self._lost = valuation(int(self._left[1]), p)
        self.level = plan.scale + self._lost
        """The numerator comes times p to this power."""
        self.kept = self.level + plan.digits
        modulus = p ** (self.kept + plan.guard)
        self.lifts = [pow(t, modulus // p, modulus) for t in ts]
        if locus is not None:
            f = on_line(locus, x)
            for _ in range((self.kept + plan.guard).bit_length()):  # Newton's method
                self.lifts = [residue(t - f(t) / f.derivative()(t), modulus) for t in self.lifts]
        self.expansion = SystemExpansion(
            line,
            p,
            self.kept,
            plan.guard,
            plan.scale,
            [0] * line.order,
            plan.blocks * p,
            [(t, p) for t in self.lifts],
            plan.blocks if keep_terms else 0,
        )
        self._engine, self._progress = engine, progress

    @cached_property
    def series(self) -> SystemSeries:
        return system_series(self.expansion, self._engine, self._progress)

    @cached_property
    def initial(self) -> fmpq_mat:
        """G."""
        return self.plan.structure.initial(self.plan.chart, self.x, self.plan.p, self.kept)

    def left(self, G: fmpq_mat) -> NDArray[np.object_]:
        """The terms of D E^-1 G, times the power of p that clears their denominators."""
        p, modulus, (numerators, denominator) = self.plan.p, self.plan.p**self.kept, G.numer_denom()
        if denominator % p == 0:
            raise Inconsistent("U(0) is not integral")
        unit = fmpz(pow(int(self._left[1] * denominator) // p**self._lost, -1, modulus))
        entries = [int(x * unit % modulus) for x in (self._left[0] * numerators).entries()]
        return np.array(entries, object).reshape(self.plan.blocks, G.nrows(), G.nrows())

    def blocks(self, index: int, left: NDArray[np.object_]) -> NDArray[np.object_]:
        """Every block of the numerator at one of the points, with its tail."""
        return convolved(left, self.series.sums[index]) % self.plan.p**self.kept

    def at_nodes(self, pole: int) -> list[fmpz_mat | None]:
        """Frobenius on the holomorphic solutions at each root, at which D vanishes to this order; or None."""
        p, digits, left, matrices = self.plan.p, self.plan.digits, self.left(self.initial), []
        for index, s in enumerate(self.lifts):
            if ((blocks := self._checked_blocks(index, left)) % p**self.level).any():
                raise Inconsistent("U is not integral")
            matrices.append(at_a_node(self.expansion.connection, blocks // p**self.level, self.D, pole, s, p, digits))
        return matrices

    def _checked_blocks(self, index: int, left: NDArray[np.object_]) -> NDArray[np.object_]:
        blocks = self.blocks(index, left)
        if blocks[self.plan.extent.blocks :].any():
            raise Inconsistent("the numerator does not terminate")
        return blocks[: self.plan.extent.blocks]

    def matrices(self) -> list[fmpz_mat | None]:
        """U at each point, once its tail is seen to vanish. None where D does."""
        p, last, modulus, left = self.plan.p, self.plan.extent.blocks, self.plan.p**self.kept, self.left(self.initial)
        matrices: list[fmpz_mat | None] = []
        for index, t in enumerate(self.lifts):
            blocks, denominator = self._checked_blocks(index, left), residue(self.D(t), modulus)
            if denominator % p == 0:
                matrices.append(None)
                continue
            weights = np.array([pow(t, j, modulus) * pow(denominator, -1, modulus) for j in range(last)], object)
            value = np.tensordot(weights, blocks, 1) % modulus
            if (value % p**self.level).any():
                raise Inconsistent("U is not integral")
            matrices.append(fmpz_mat((value // p**self.level).tolist()))
        return matrices


def line_tables(
    plan: LinePlan, lines: Sequence[tuple[tuple[int, ...], Sequence[int]]], engine: Native, precisions: Sequence[int]
) -> list[tuple[NDArray[np.uint64], list[fmpz_mat]]]:
    """For each line x and list of residues t: a_1, a_2, ... of det(1 - T U) at every t, and U itself at those.

    The coefficients are as many as the `precisions`, in the words of residues modulo p to the last of them. The tail
    is one block, and the kernel checks each of its terms.
    """
    assert plan.tail_blocks == 1
    p, b, tables = plan.p, plan.chart.rank, []
    numerators = [LineNumerator(plan, x, [], engine, keep_terms=True) for x, _ in lines]
    words = [_kernel.residue_words(p, numerator.kept) for numerator in numerators]
    lefts = [word_list(x.left(x.initial).ravel().tolist(), size) for x, size in zip(numerators, words, strict=True)]
    folded = folded_numerators([numerator.expansion for numerator in numerators], lefts, engine)
    for index, (numerator, (_, whole_at)) in enumerate(zip(numerators, lines, strict=True)):
        request = _kernel.SystemTable(
            left=np.eye(b, dtype=int).ravel().tolist() if folded else lefts[index],
            tail=not folded,
            level=numerator.level,
            digits=plan.digits,
            offset=0,
            denominator=word_list((residue(c, p**plan.digits) for c in numerator.D.coeffs()), words[index]),
            coefficients=len(precisions),
            total=precisions[-1],
            whole_at=whole_at,
        )
        series = folded[index] if folded else system_series(numerator.expansion, engine).terms
        assert series
        rows, whole = _kernel.system_table(series, request, 1, engine.vector_path, None)
        entries = wide.to_integers(whole.view(np.int64)).reshape(-1, b, b)
        tables.append((rows, [fmpz_mat(matrix.tolist()) for matrix in entries]))
    return tables
