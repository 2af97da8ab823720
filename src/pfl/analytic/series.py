"""The solutions of one class of exponents at x = 0, summed at x = 1 and x = -1. `tails` has the notation.

In balls, the recurrence would lose digits at every term. So each term is moved to its midpoint, and the bound
accounts for that. Where the operator's coefficients are short, a term costs time linear in the precision.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import acb, acb_mat, acb_poly, arb, ctx

from pfl.analytic.balls import Imprecise, log2
from pfl.analytic.tails import BOUND_BITS, TailBound, norm
from pfl.arith.precision import working_bits
from pfl.operators.operator import as_fmpq


@dataclass(frozen=True)
class ExponentClass:
    """Rising `exponents` that differ by integers. Their solutions have fewer than `logs` factors log x."""

    exponents: tuple[Fraction, ...]
    logs: int = 1

    @property
    def starts(self) -> list[tuple[int, int]]:
        """For each solution, the (n, k) at which it has the coefficient 1 and the others have 0."""
        return [(int(r - self.exponents[0]), self.exponents[:i].count(r)) for i, r in enumerate(self.exponents)]


@dataclass(frozen=True)
class Sums:
    """Row j of `even` and `odd` is the sum of n^j a_n over those n. Row n of `head` is a_n.

    With m solutions, column k m + i belongs to log(x)^k / k! in solution i.
    """

    even: acb_mat
    odd: acb_mat
    head: list[list[acb]]


def sum_series(columns: Sequence[acb_poly], exponents: Sequence[Fraction], part: ExponentClass) -> Sums:
    """The sums for one class of the operator's `exponents`, with an error near 2^-precision."""
    bits, order, logs, count = ctx.prec, len(columns) - 1, part.logs, len(part.exponents)
    bound = TailBound(columns, part.exponents[0], exponents, logs > 1)
    most_terms = bound.least_terms + 8 * bits + 1000
    with working_bits(BOUND_BITS):
        working = bits + math.ceil(log2(bound.of_rounding(bits, arb(bits)))) + 8
    with working_bits(working):
        recurrence = _Recurrence(columns, part)
        width, depth, block = logs * count, recurrence.depth, 12 if bits < 400 else 48
        terms, head = [acb()] * (depth * width), list[list[acb]]()
        sums, rounding = acb_mat(2 * order, width), acb_mat(logs, count)
        size = arb(1)
        for start in range(0, most_terms, block):
            # The terms shrink, and need ever fewer digits.
            with working_bits(max(BOUND_BITS, working + math.ceil(max(log2(size), -working)))):
                for n, (earlier, indicial) in enumerate(recurrence.matrices(start, block), start):
                    term = earlier * acb_mat(depth * logs, count, terms[-depth * width :])
                    if n < bound.head:
                        head.append(recurrence.first_term(n, term))
                        terms += head[-1]
                        continue
                    term = term / indicial if logs == 1 else _solved(indicial, term)
                    middle = term.mid()
                    rounding += term - middle
                    terms += middle.entries()
                latest = _weights(start, block, order) * acb_mat(block, width, terms[-block * width :])
            sums, terms = sums + latest, terms[-depth * width :]
            with working_bits(BOUND_BITS):
                size, length = norm(terms), start + block
                if not size.is_finite():
                    break
                if length < bound.least_terms or log2(error := bound.of_truncation(length, size)) > -bits:
                    continue
                radius = arb(0, (error + bound.of_rounding(length, norm(rounding.entries()))).upper())
            is_real = all(c.imag.is_zero() for column in columns for c in column.coeffs())
            rows = [[x + acb(radius, 0 if is_real else radius) for x in row] for row in sums.tolist()]
            return Sums(acb_mat(rows[:order]), acb_mat(rows[order:]), head)
    raise Imprecise


class _Recurrence:
    """Q_0(r + n + S) a_n = -sum_k Q_k(r + n - k + S) a_(n-k), where L = sum_k x^k Q_k(theta)."""

    def __init__(self, columns: Sequence[acb_poly], part: ExponentClass) -> None:
        self.part, self.order, self.depth = part, len(columns) - 1, max(map(len, columns)) - 1
        logs, r = part.logs, acb(as_fmpq(part.exponents[0]))
        # Entry i of a list is the coefficient of S^i, as a polynomial in n.
        expansions = []
        for k in range(self.depth + 1):
            row = acb_poly([column[k] for column in columns])(acb_poly([r - k, 1]))
            expansions.append([-row if k else row])
            for i in range(1, logs):
                expansions[k].append(acb_poly([c / i for c in expansions[k][-1].derivative().coeffs()]))
        self.indicial = expansions[0][0]
        zero = acb_poly()

        def table(shifts: Sequence[int]) -> acb_mat:
            entries = [
                expansions[k][j - i] if j >= i else zero for i in range(logs) for k in shifts for j in range(logs)
            ]
            return acb_mat([[entry[power] for entry in entries] for power in range(self.order + 1)])

        self._earlier, self._indicial = table(range(self.depth, 0, -1)), table([0])

    def matrices(self, start: int, count: int) -> list[tuple[acb_mat, acb_mat | acb]]:
        """For each n, the matrix that acts on the earlier terms from the oldest on, and that of Q_0."""
        powers, logs = _powers(start, count, self.order), self.part.logs
        earlier = [acb_mat(logs, self.depth * logs, row) for row in (powers * self._earlier).tolist()]
        indicial = [acb_mat(logs, logs, row) if logs > 1 else row[0] for row in (powers * self._indicial).tolist()]
        return list(zip(earlier, indicial, strict=True))

    def first_term(self, n: int, right: acb_mat) -> list[acb]:
        """a_n in balls. At an exponent of multiplicity m, Q_0 has the factor S^m, and m coefficients are free."""
        starts, logs = self.part.starts, self.part.logs
        free = sum(start == n for start, _ in starts)
        entries = [acb(int(start == (n, k))) for k in range(free) for start in starts]
        if free < logs:
            shifted = self.indicial(acb_poly([n, 1]))
            unit = acb_mat([[shifted[free + j - i] if j >= i else 0 for j in range(logs)] for i in range(logs)])
            entries += _solved(unit, right).entries()
        return entries[: logs * len(starts)]


def _solved(matrix: acb_mat, right: acb_mat) -> acb_mat:
    return matrix.solve(right, nonstop=True, algorithm="lu")


@lru_cache(maxsize=512)
def _powers(start: int, count: int, order: int) -> acb_mat:
    return acb_mat([[n**j for j in range(order + 1)] for n in range(start, start + count)])


@lru_cache(maxsize=512)
def _weights(start: int, count: int, order: int) -> acb_mat:
    span = range(start, start + count)
    return acb_mat([[n**j if n % 2 == parity else 0 for n in span] for parity in (0, 1) for j in range(order)])
