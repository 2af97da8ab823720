"""The holomorphic period of a system, and the further operators that annihilate it."""

from collections.abc import Sequence
from math import prod

import numpy as np
from flint import fmpq, fmpq_mat, nmod_mat

from pfl.arith.rationals import residue
from pfl.base.errors import RefusedOperator
from pfl.systems.algebra import MAX_WEIGHT, Algebra
from pfl.systems.ideal import (
    Exponents,
    Generator,
    by_power_of_z,
    generator_of,
    indicial_form,
    minus,
    monomial_text,
    monomials_up_to,
    order_of,
)

# By the number of parameters: the total degree to which the period is expanded, and that of a guessed operator.
_PERIOD_DEGREE, GUESSED_DEGREE = {1: 80, 2: 44, 3: 26}, {1: 4, 2: 4, 3: 2}
# A product of two residues fits a word.
_PRIME = 2**31 - 1
_SPARE_EQUATIONS = 20

Period = dict[Exponents, fmpq]


def period_of(parameters: int, generators: Sequence[Generator]) -> Period:
    """The coefficients, where not 0, of the power series that starts with 1 and that every generator annihilates."""
    parts, origin = [by_power_of_z(generator) for generator in generators], (0,) * parameters
    if any(origin in indicial_form(generator) for generator in generators):
        raise RefusedOperator("not-mum", "no solution is a power series that starts with 1, so z = 0 is no MUM point")
    period = {origin: fmpq(1)}
    for n in monomials_up_to(parameters, _PERIOD_DEGREE[parameters])[1:]:
        # Each generator says that a multiple of the coefficient, plus a sum over earlier ones, is 0.
        equations = []
        for part in parts:
            earlier = ((minus(n, k), polynomial) for k, polynomial in part.items() if k != origin)
            rest = sum((period[m] * polynomial(*m) for m, polynomial in earlier if m in period), fmpq())
            equations.append((part[origin](*n) if origin in part else 0, rest))
        value = next((-rest / multiple for multiple, rest in equations if multiple), None)
        if any(multiple * (value or 0) + rest for multiple, rest in equations):
            raise RefusedOperator(
                "inconsistent",
                f"its generators contradict each other on the coefficient of {monomial_text('z', n)} in the period, "
                "so one of them is misprinted",
            )
        if value is None:
            raise RefusedOperator(
                "not-holonomic",
                f"its generators leave the coefficient of {monomial_text('z', n)} in the period free, "
                "so one is missing, or z = 0 is no MUM point",
            )
        if value:
            period[n] = value
    return period


def completion(parameters: int, generators: Sequence[Generator], period: Period) -> list[Generator]:
    """Further operators that annihilate the period, and each make the algebra smaller.

    They are sought among the combinations of a basis of the algebra, with coefficients of bounded degree in z. Those
    of the whole ideal are independent, so nothing is added to it.
    """
    added: list[Generator] = []
    algebra = Algebra(parameters, generators)
    highest = algebra.weight if algebra.is_finite else min(max(map(order_of, generators)) + 2, MAX_WEIGHT)
    for order in range(1, highest + 1):
        for degree in range(1, GUESSED_DEGREE[parameters] + 1):
            for operator in _annihilators(algebra, period, order, degree):
                if any(algebra.coordinates(indicial_form(operator))):
                    added.append(operator)
                    algebra = Algebra(parameters, [*generators, *added])
    return added


def _annihilators(algebra: Algebra, period: Period, order: int, degree: int) -> list[Generator]:
    """Those with this order at z = 0 and everywhere, and at most this degree."""
    m, thetas = algebra.parameters, [j for k in range(order + 1) for j in algebra.basis(k)]
    if not algebra.basis(order):
        return []
    unknowns = [(k, j) for k in monomials_up_to(m, degree) for j in thetas if any(k) or sum(j) == order]
    places, side = np.array(monomials_up_to(m, _PERIOD_DEGREE[m])), _PERIOD_DEGREE[m] + 1 + degree
    # A negative index reads the zeros at the far end.
    series = np.zeros((side,) * m, np.int64)
    series[tuple(np.array(list(period)).T)] = [residue(c, _PRIME) if c.q % _PRIME else 0 for c in period.values()]
    columns = [series[tuple((places - k).T)] * (np.prod((places - k) ** j, 1) % _PRIME) % _PRIME for k, j in unknowns]
    equations = np.array(columns).T
    telling = np.flatnonzero(equations.any(axis=1))
    if len(telling) < len(unknowns) + _SPARE_EQUATIONS:
        return []
    # The lowest equations usually show that there is none.
    for rows in (telling[: 2 * len(unknowns) + _SPARE_EQUATIONS], telling):
        if (rank := nmod_mat(equations[rows].tolist(), _PRIME).rank()) == len(unknowns):
            return []
    echelon = nmod_mat(equations[telling].T.tolist(), _PRIME).rref()[0]
    independent, column = [], 0
    for row in range(rank):
        column = next(c for c in range(column, len(telling)) if echelon[row, c])
        independent.append(places[telling[column]].tolist())
    exact = [
        [
            period.get(minus(n, k), 0) * prod(a**power for a, power in zip(minus(n, k), j, strict=True))
            for k, j in unknowns
        ]
        for n in independent
    ]
    basis, nullity = fmpq_mat(exact).numer_denom()[0].nullspace()
    solutions = [dict(zip(unknowns, column, strict=True)) for column in basis.transpose().tolist()[:nullity]]
    return [generator_of(terms) for terms in solutions if any(c for (k, _), c in terms.items() if not any(k))]
