"""Guessing the operator of a sequence from its first terms.

A guess counts only if it predicts terms that played no part in finding it. An operator of higher order often has so
much lower a degree that fewer terms show it. It then continues the sequence, and that gives the one of least order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from flint import fmpq, fmpq_poly

from pfl.arith.residues import Residues
from pfl.base.errors import RefusedOperator, excerpt
from pfl.guessing.least import MAX_ORDER, lower_operator
from pfl.guessing.lifting import lifted
from pfl.guessing.modular import Ansatz, equations_used, first_relation, large_primes, reduced
from pfl.guessing.series import failures, monomial_solutions, order_of, pulled_back, step_of, whole_roots
from pfl.operators.operator import MAX_DEGREE

MIN_SPARE_TERMS = 5
# Small terms can be predicted by luck, so the spare ones must also have this many bits in all.
MIN_SPARE_BITS = 40
# No ansatz within the limits needs more terms.
MAX_TERMS_USED = Ansatz(MAX_ORDER).unknowns(MAX_DEGREE) + 4 * MIN_SPARE_TERMS
_ANSATZES = [Ansatz(order, self_adjoint) for order in range(1, MAX_ORDER + 1) for self_adjoint in (True, False)]
_ORDERS_NAMED = (2, 3, 4, 6, 8)
NOT_FOUND = "not-found"


@dataclass(frozen=True)
class Guess:
    """The P_k of an operator, found from the first `used` terms, and confirmed by `spare` later ones that are not 0."""

    rows: tuple[fmpq_poly, ...]
    used: int
    spare: int


@dataclass(frozen=True)
class Fit:
    """Modulo one prime, the first `unknowns` coefficients of an ansatz follow from the first `used` terms."""

    ansatz: Ansatz
    unknowns: int
    used: int


@lru_cache(maxsize=16)
def guess(terms: tuple[fmpq, ...]) -> Guess:
    """The operator of least order that annihilates sum_n terms[n] z^n, after leading zeros are dropped.

    It holds exactly on every term. If none is found, the refusal says what was excluded.

    >>> from math import comb
    >>> legendre = guess(tuple(fmpq(comb(2 * n, n) ** 2) for n in range(12)))
    >>> [row / legendre.rows[0][2] for row in legendre.rows], legendre.used, legendre.spare
    ([x^2, (-16)*x^2 + (-16)*x + (-4)], 3, 9)
    """
    if not any(terms):
        raise RefusedOperator(NOT_FOUND, "every term is 0")
    zeros = next(n for n, term in enumerate(terms) if term)
    step = step_of(terms[zeros:])
    series = terms[zeros::step]

    def named(n: int) -> str:
        return f"term number {zeros + step * n + 1}, {excerpt(series[n], 30)}"

    def checked(rows: list[fmpq_poly]) -> list[fmpq_poly]:
        if (n := next(failures(rows, series), None)) is None:
            return rows
        raise RefusedOperator(
            NOT_FOUND, f"the terms follow an operator up to {named(n)}, which does not; is it misprinted or rounded?"
        )

    rows, used = _confirmed_operator(series, step)
    start = series[: max([used - 1, *whole_roots(rows[0])]) + 1]
    if lower := lower_operator(checked(rows), start, MAX_DEGREE // step):
        rows = checked(lower)
    # The sum of a true series and a monomial has an operator too, of one order more.
    for n in monomial_solutions(rows):
        if order_of(rows) > 2 and n < len(series):
            cause = f"{named(n)}, is wrong" if n >= 0 else "a term is missing at the start"
            raise RefusedOperator(NOT_FOUND, f"the terms would have an operator of lower order, but {cause}")
    return Guess(tuple(pulled_back(rows, step)), zeros + step * (used - 1) + 1, sum(map(bool, series[used:])))


def _confirmed_operator(series: Sequence[fmpq], step: int) -> tuple[list[fmpq_poly], int]:
    """Some operator that can continue the series, from as short a start of it as will do, with the terms it used."""
    series = series[:MAX_TERMS_USED]
    p = next(p for p in large_primes() if all(term.p % p and term.q % p for term in series if term))
    residues = reduced(series, p)
    for count in _growing_counts(len(series)):
        for fit in fits(residues[:count], p):
            if sum(term.height_bits() for term in series[fit.used : count] if term) < MIN_SPARE_BITS:
                continue
            rows = lifted(fit.ansatz, fit.unknowns, partial(reduced, series[:count]))
            if rows and rows[0] and max(whole_roots(rows[0]), default=0) < count:
                return rows, fit.used
    raise RefusedOperator(NOT_FOUND, f"no operator is confirmed by the terms. {coverage(residues, p, step)}")


def _growing_counts(total: int) -> Iterator[int]:
    count = 12
    while count < total:
        yield count
        count += count // 2
    yield total


def fits(series: Residues, p: int) -> Iterator[Fit]:
    """For each ansatz, the first operator that annihilates a series modulo p, if enough spare terms confirm it."""
    for ansatz in _ANSATZES:
        unknowns = min(len(series), ansatz.unknowns(MAX_DEGREE))
        equations = ansatz.equations(series, unknowns, p)
        if relation := first_relation(equations, p):
            used = max(1, equations_used(equations[:, : len(relation)], p))
            if np.count_nonzero(series[used:]) >= MIN_SPARE_TERMS:
                yield Fit(ansatz, len(relation), used)


def excluded_degree(series: Residues, order: int, p: int) -> int:
    """The greatest d, up to MAX_DEGREE, for which the terms prove that no operator of this order has degree d or less.

    It is -1 if they prove nothing.
    """
    ansatz = Ansatz(order)
    unknowns = min(len(series) + 1, ansatz.unknowns(MAX_DEGREE))
    relation = first_relation(ansatz.equations(series, unknowns, p), p)
    return MAX_DEGREE if relation is None else (len(relation) - 1) // (order + 1) - 1


def coverage(series: Residues, p: int, step: int) -> str:
    """What the terms of a series in z^step exclude, and how many more the next degree would take, in words."""
    degrees = {order: excluded_degree(series, order, p) for order in _ORDERS_NAMED}
    excluded = [f"order {order} up to degree {step * degree}" for order, degree in degrees.items() if degree > 0]
    wanted = {order: max(degrees[order] + 1, 1) for order in _ORDERS_NAMED if step * (degrees[order] + 1) <= MAX_DEGREE}
    more = [
        f"{step * max(1, Ansatz(order).unknowns(degree) - 1 + MIN_SPARE_TERMS - len(series))} "
        f"for order {order} and degree {step * degree}"
        for order, degree in wanted.items()
    ]
    text = f"They exclude {', '.join(excluded)}" if excluded else "They are too few to exclude any"
    if not more:
        return f"{text}. More terms would not help, since the limits are order {MAX_ORDER} and degree {MAX_DEGREE}"
    return f"{text}. More are needed: about {', '.join(more)}; and b + 1 for each further degree at order b"
