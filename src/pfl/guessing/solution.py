"""The solution that a recurrence or a differential equation stands for, and its operator of least order."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod

from flint import fmpq, fmpq_poly

from pfl.base.errors import RefusedOperator, excerpt
from pfl.guessing.least import lower_operator
from pfl.guessing.series import MAX_FREE_TERM, Rows, extended, failures, order_of, period_terms, shifted, whole_roots
from pfl.operators.operator import MAX_DEGREE

_BAD_VALUES = "bad-initial-values"
_TERMS_SHOWN = 4


@dataclass(frozen=True)
class Solution:
    """The series sum_n terms[n] z^(first + n) + ..., which the operator with the P_k in `rows` annihilates.

    That operator is for the series divided by z^first. The terms reach to the last whole root of its P_0.
    """

    rows: tuple[fmpq_poly, ...]
    first: int
    terms: tuple[fmpq, ...]

    def start(self, count: int = _TERMS_SHOWN) -> list[fmpq]:
        """Its first terms."""
        return extended(self.rows, self.terms, count)[:count]

    def agrees_with(self, values: Mapping[int, fmpq]) -> bool:
        """Whether the values, by index, are those of a non-zero multiple of this solution."""
        series = self.start(max(1, max(values) - self.first + 1))
        pairs = [(value, series[n - self.first] if n >= self.first else fmpq()) for n, value in values.items()]
        factor = next((value / term for value, term in pairs if term), fmpq())
        return bool(factor) and all(value == factor * term for value, term in pairs)

    def lowered(self) -> "Solution | None":
        """The same with its operator of least order, or None if the search finds no lower one."""
        # Each order that is added to an operator can remove apparent singularities worth about its own degree.
        max_degree = min(MAX_DEGREE, order_of(self.rows) * (len(self.rows) - 1))
        if not (rows := lower_operator(self.rows, self.terms, max_degree)):
            return None
        count = max([len(self.terms), *(n + 1 for n in whole_roots(rows[0]) if n <= MAX_FREE_TERM)])
        return Solution(tuple(rows), self.first, tuple(self.start(count)))


def period_of(rows: Rows) -> Solution | None:
    """The power series that multiplies the highest power of log z among the solutions at 0, or None.

    At a MUM point it is the holomorphic period. Among equals we take the one that starts nearest to z^0.
    """
    roots = whole_roots(rows[0])
    for first in sorted(roots, key=lambda n: (-roots[n], n < 0, abs(n))):
        if abs(first) <= MAX_FREE_TERM and (terms := period_terms(moved := shifted(rows, first))):
            return Solution(tuple(moved), first, tuple(terms))
    return None


def lowered_with(rows: Rows, values: Mapping[int, fmpq]) -> Solution | None:
    """The solution with these initial values, by index, with its least operator; None if that is the given one.

    The recurrence need hold only after the values, as long as that does not raise the order.
    """
    if not any(values.values()):
        raise RefusedOperator(_BAD_VALUES, "every initial value is 0")
    first = min(n for n, value in values.items() if value)
    last = max([*values, *whole_roots(rows[0])])
    if last - first > MAX_FREE_TERM:
        raise RefusedOperator(_BAD_VALUES, f"the term of index {last} is free, and too far from the initial values")
    if missing := [n for n in range(min(values), last + 1) if n not in values]:
        raise RefusedOperator(
            _BAD_VALUES,
            f"the initial values do not fix the solution: give every one up to index {last}, also {missing[0]}",
        )
    moved, terms = shifted(rows, first), tuple(values[n] for n in range(first, last + 1))
    broken = list(failures(moved, terms))
    # Multiplying by theta - n on the left drops the equation of index n.
    relaxed = [prod((fmpq_poly([k - n, 1]) for n in broken), start=row) for k, row in enumerate(moved)]
    lower = Solution(tuple(relaxed), first, terms).lowered()
    if broken and (lower is None or order_of(lower.rows) > order_of(rows)):
        raise RefusedOperator(
            _BAD_VALUES,
            f"the initial value {excerpt(terms[broken[0]], 30)}, of index {first + broken[0]}, does not follow from "
            "the earlier ones, so the series solves only an inhomogeneous equation",
        )
    return lower
