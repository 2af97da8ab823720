"""Partial sums of the series of one line at t = 1, modulo many primes, by a remainder forest.

Write P / q = N + t J (1 - t Lambda)^-1 Z with Lambda as small as it can be. With y = n + e, the rows

    W_n = u_n Z (y - N)^-1,    u_(n+1) = u_n Lambda + W_n J,    W_0 = 1

are series in e that do not depend on p, and E_n is W_n with N, acting from the left, in place of e.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from math import comb, lcm
from operator import add
from typing import NamedTuple

from flint import fmpq_mat, fmpz, fmpz_mat

from pfl.base.progress import Progress
from pfl.operators.jordan import identity
from pfl.systems.algebra import pivot_columns
from pfl.systems.chart import Line

# The product of a tree's steps then has about as many bits as all the moduli.
_TREES, _LEAF_STEPS = 32, 8

Series = list[fmpz_mat]
"""The coefficients of 1, e, e^2, ... in a matrix."""


class Cut(NamedTuple):
    """The sum of the terms before `end` is wanted modulo p^digits."""

    end: int
    p: int
    digits: int


class PartialSums:
    """Those of the first so many `rows` and `columns` of W, to so many `terms` in e.

    `scale` to the power k clears the denominators of the line's step k, up to a constant. The state is u beside the
    sums, all times a denominator that a last row holds. Each step multiplies that by a constant and y^`power`, and the
    constants have only the primes of `divisor`.
    """

    def __init__(self, line: Line, scale: int, rows: int, columns: int, terms: int) -> None:
        J, Lambda, Z = _realisation(line, scale)
        self.rows, self.columns, self.size, self.power = rows, columns, Lambda.nrows() + columns, max(line.levels) + 1
        outputs = fmpq_mat([[*row, *(int(a == c) for c in range(columns))] for a, row in enumerate(J.tolist())])
        padding = [[0] * self.size] * columns
        by_power = [
            fmpq_mat([*(Z * line.residue ** (self.power - 1 - j) * outputs).tolist(), *padding])
            for j in range(self.power)
        ]
        last = identity(self.size).tolist()[-columns:]
        by_power.append(fmpq_mat([*([*row, *[0] * columns] for row in Lambda.tolist()), *last]))
        denominator = lcm(*(int(matrix.numer_denom()[1]) for matrix in by_power))
        integral = [(matrix * denominator).numer_denom()[0] for matrix in by_power]
        self._steps = [[matrix * comb(j, i) for j, matrix in enumerate(integral) if j >= i] for i in range(terms)]
        first, first_denominator = fmpq_mat([*outputs.tolist()[:rows], last[-1]]).numer_denom()
        self._first = [first, *[first * 0] * (terms - 1)]
        self.divisor = denominator * int(first_denominator)

    def run(
        self, cuts: Sequence[Cut], record: Callable[[Cut, Series, list[int]], None], progress: Progress = None
    ) -> None:
        """Gives `record` each cut with its sums, and the series by which they are still to be divided."""
        self._cuts, self._record = sorted(cuts), record
        state, end = self._first, self._cuts[-1].end + 1
        for start, stop in pairwise(sorted({1 + (end - 1) * k // _TREES for k in range(_TREES + 1)})):
            product = self._descend(start, stop, state)
            if stop < end:
                state = _reduced(_times(state, product), self._modulus(stop, end))
            if progress:
                progress(stop / end)

    def _descend(self, start: int, stop: int, state: Series | None) -> Series:
        """The product of the steps from `start` up to `stop`. Its cuts are recorded, from the state before them."""
        cuts = self._between(start, stop)
        if state and cuts:
            state = _reduced(state, self._modulus(start, stop))
        if stop - start > _LEAF_STEPS:
            middle = (start + stop) // 2
            left = self._descend(start, middle, state if cuts else None)
            if state and self._between(middle, stop):
                state = _times(state, _reduced(left, self._modulus(middle, stop)))
            return _times(left, self._descend(middle, stop, state if cuts else None))
        product: Series = []
        for n in range(start, stop):
            for cut in (cut for cut in cuts if cut.end == n):
                assert state
                self._finish(cut, _times(state, product) if product else state)
            step = [reduce(lambda total, matrix: total * n + matrix, reversed(powers)) for powers in self._steps]
            product = _times(product, step) if product else step
        return product

    def _finish(self, cut: Cut, state: Series) -> None:
        tables = [matrix.tolist() for matrix in _reduced(state, fmpz(cut.p) ** cut.digits)]
        sums = [fmpz_mat([row[-self.columns :] for row in table[:-1]]) for table in tables]
        self._record(cut, sums, [int(table[-1][-1]) for table in tables])

    def _between(self, start: int, stop: int) -> list[Cut]:
        return self._cuts[bisect_left(self._cuts, (start,)) : bisect_left(self._cuts, (stop,))]

    def _modulus(self, start: int, stop: int) -> fmpz:
        factors = [fmpz(cut.p**cut.digits) for cut in self._between(start, stop)]
        while len(factors) > 1:
            factors = [a * b for a, b in zip(factors[::2], [*factors[1::2], 1], strict=False)]
        return factors[0]


def _times(left: Series, right: Series) -> Series:
    return [reduce(add, (left[i] * right[k - i] for i in range(k + 1))) for k in range(len(left))]


def _reduced(series: Series, modulus: fmpz) -> Series:
    return [fmpz_mat(matrix.nrows(), matrix.ncols(), [x % modulus for x in matrix.entries()]) for matrix in series]


def _realisation(line: Line, scale: int) -> tuple[fmpq_mat, fmpq_mat, fmpq_mat]:
    """J, Lambda and Z, from a reduced basis of the rows of the Hankel matrix of the Taylor coefficients of P / q."""
    b, depth, taylor = line.order, len(line.steps), list[fmpq_mat]()
    for k in range(2 * depth):
        earlier = (term * c for (_, c), term in zip(line.steps, reversed(taylor), strict=False))
        taylor.append(sum(earlier, line.steps[k][0] if k < depth else fmpq_mat(b, b)))
    tables = [(term * scale**k).tolist() for k, term in enumerate(taylor)]
    rows = [[x for table in tables[i : i + depth + 1] for x in table[a]] for i in range(depth) for a in range(b)]
    lattice = [row for row in fmpq_mat(rows).numer_denom()[0].hnf().tolist() if any(row)]
    basis = fmpz_mat(lattice).lll().tolist()
    pivots = pivot_columns(fmpq_mat(basis))

    def at(matrix: Sequence[Sequence[object]], columns: Sequence[int]) -> fmpq_mat:
        return fmpq_mat([[row[c] for c in columns] for row in matrix])

    inverse = at(basis, pivots).inv()
    return at(rows[:b], pivots) * inverse, at(basis, [c + b for c in pivots]) * inverse / scale, at(basis, range(b))
