"""The power series that an operator annihilates, exactly. The operator is the list of its P_k."""

from collections.abc import Iterator, Sequence
from functools import reduce
from math import gcd

from flint import fmpq, fmpq_poly

from pfl.base.errors import InputError
from pfl.operators.periods import series_inverse

Rows = Sequence[fmpq_poly]
# A solution is followed up to its last free term, if that is no further than this from the first.
MAX_FREE_TERM = 200
_MOST_BITS = 10**6


def order_of(rows: Rows) -> int:
    """The greatest degree in theta."""
    return max(row.degree() for row in rows)


def whole_roots(f: fmpq_poly) -> dict[int, int]:
    """The roots in Z of a non-zero polynomial, with their multiplicities."""
    return {int(root): multiplicity for root, multiplicity in f.roots() if root.q == 1}


def shifted(rows: Rows, first: int) -> list[fmpq_poly]:
    """The operator whose solutions are these, divided by z^first."""
    return [row(fmpq_poly([first, 1])) for row in rows]


def pulled_back(rows: Rows, step: int) -> list[fmpq_poly]:
    """The operator of f(z^step), from that of f(z). The step is positive."""
    spread = [fmpq_poly() for _ in range(step * (len(rows) - 1) + 1)]
    spread[::step] = [row(fmpq_poly([0, fmpq(1, step)])) for row in rows]
    return spread


def step_of(terms: Sequence[fmpq | int]) -> int:
    """The greatest m for which the series is one in z^m, or 1 if it is constant."""
    return gcd(*(n for n, term in enumerate(terms) if term)) or 1


def monomial_solutions(rows: Rows) -> list[int]:
    """The integers n for which z^n is a solution."""
    return sorted(whole_roots(reduce(fmpq_poly.gcd, rows)))


def failures(rows: Rows, terms: Sequence[fmpq]) -> Iterator[int]:
    """The n at which sum_k P_k(n - k) a(n - k) is not 0, where a(n) = 0 for n < 0."""
    for n, term in enumerate(terms):
        if rows[0](n) * term + _from_earlier_terms(rows, terms, n):
            yield n


def extended(rows: Rows, terms: Sequence[fmpq], count: int) -> list[fmpq]:
    """The terms, continued by the recurrence until there are `count`. P_0 must have no root on the way.

    >>> extended([fmpq_poly([0, 1]), fmpq_poly([-2, -4])], [fmpq(1)], 5)
    [1, 2, 6, 20, 70]
    """
    series = list(terms)
    for n in range(len(series), count):
        series.append(-_from_earlier_terms(rows, series, n) / rows[0](n))
        if series[-1].height_bits() > _MOST_BITS:
            raise InputError(f"the terms of the solution pass the limit of {_MOST_BITS} bits")
    return series


def _from_earlier_terms(rows: Rows, terms: Sequence[fmpq], n: int) -> fmpq:
    return sum((rows[k](n - k) * terms[n - k] for k in range(1, min(n + 1, len(rows))) if rows[k]), fmpq())


def period_terms(rows: Rows) -> list[fmpq] | None:
    """The first terms of the solution with a(0) = 1 that multiplies the highest power of log z; P_0(0) must be 0.

    They reach to the last whole root of P_0, so they determine the solution. It is the limit at e = 0 of Frobenius'
    series sum_n c_n(e) z^(n + e) with c_0 = 1. The result is None if that has a pole, or the root is too far away.
    """
    roots = {n: multiplicity for n, multiplicity in whole_roots(rows[0]).items() if n > 0}
    if max(roots, default=0) > MAX_FREE_TERM:
        return None
    precision = 1 + sum(roots.values())  # each division by e loses one order
    series = [fmpq_poly([1])]
    for n in range(1, max(roots, default=0) + 1):
        earlier = range(1, min(n + 1, len(rows)))
        total = sum((rows[k](fmpq_poly([n - k, 1])).mul_low(series[n - k], precision) for k in earlier), fmpq_poly())
        lost = roots.get(n, 0)
        if any(total[i] for i in range(lost)) or total.numer().height_bits() > _MOST_BITS:
            return None
        precision -= lost
        unit = rows[0](fmpq_poly([n, 1])).right_shift(lost)
        series.append(-total.right_shift(lost).mul_low(series_inverse(unit, precision), precision))
    return [term[0] for term in series]
