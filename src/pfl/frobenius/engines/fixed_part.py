"""Frobenius of a first-order system on the solutions that the monodromy at a singular point fixes."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, combinations
from math import gcd
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly, fmpz_mat, fmpz_mod_poly_ctx

from pfl.arith.rationals import residue, valuation
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.solved import Frobenius
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.frobenius.termination import pole_polynomial
from pfl.operators.jordan import Chain
from pfl.operators.local import LocalSeries, Place, log_free_solutions


class FixedPart(NamedTuple):
    """p^shift times the matrix, modulo p^digits."""

    matrix: fmpz_mat
    digits: int
    shift: int


def at_the_origin(frobenius: Frobenius, chains: Sequence[Chain], unit: int = 1) -> FixedPart:
    """V on the feet of some chains, where z is the Teichmueller lift of `unit` times a power of p."""
    numerator, p = frobenius.numerator, frobenius.numerator.p
    feet = np.ix_(*[[chain.start for chain in chains]] * 2)
    # V is p^(unit_level - level) times as large as the numerator's value is.
    gained = numerator.unit_level - numerator.level
    errors = [x for error in numerator.errors for x in error[feet].flat]
    digits = valuation(gcd(p**frobenius.digits, *(x * p**gained for x in errors)), p)
    modulus = p ** max(digits, 1)
    lift = pow(unit, modulus, modulus)
    rows = [
        [
            x * pow(lift, int(column.exponent - p * row.exponent), modulus)
            for x, column in zip(entries, chains, strict=True)
        ]
        for entries, row in zip(numerator.V[feet].tolist(), chains, strict=True)
    ]
    return FixedPart(fmpz_mat(rows) * frobenius.scalars[0] * p**gained, digits, frobenius.shift)


def at_a_root(structure: SolvedStructure, frobenius: Frobenius, place: Place, index: int) -> FixedPart | None:
    """The same at the root s of a singular factor that is the numerator's point with this index. None if out of reach.

    For a holomorphic solution y, so is F y = y(z^p) U(z). Write the numerator as a polynomial in w = z^p, with its
    blocks as coefficients. The polar part of y(w) N / D(w) at w = s must then vanish. The rest at w = s^p is F y(s).
    """
    numerator, p, b = frobenius.numerator, frobenius.numerator.p, structure.operator.order
    s, pole = numerator.points[index], dict(numerator.plan.extent.poles)[place.factor or ()]
    # Each further term has one more factor s^p - s, and their denominators grow far more slowly.
    length = pole + frobenius.digits + (0 if p > pole + frobenius.digits + b else 2 * b)
    solutions = _holomorphic_rows(structure, place, length + -length % 4)
    denominators = [
        max(valuation(int(entry[k].denom()), p) for row in solutions for entry in row) for k in range(length)
    ]
    scale, lost = max(denominators), max(power - max(0, k - pole) for k, power in enumerate(denominators))
    if (digits := frobenius.digits - lost) < 1 or scale > numerator.plan.guard:
        return None
    modulus = p ** (frobenius.digits + scale)
    ring = fmpz_mod_poly_ctx(modulus)
    w = ring([s, 1])
    y = [
        [ring([residue((term * p**scale)(s), modulus) for term in entry[:length]]) for entry in row]
        for row in solutions
    ]
    poles = ring([residue(c, modulus) for c in pole_polynomial(numerator.plan.extent).coeffs()])
    inverse = (poles.compose(w).right_shift(pole) * w**numerator.offset).inverse_series_trunc(length)
    blocks = numerator.blocks(index)
    N = [[ring(blocks[:, j, k].tolist()).compose(w).mul_low(inverse, length) for k in range(b)] for j in range(b)]
    images = [[sum((row[j].mul_low(N[j][k], length) for j in range(b)), ring.zero()) for k in range(b)] for row in y]
    if any(int(c) % p ** (scale + digits) for row in images for entry in row for c in entry.truncate(pole).coeffs()):
        raise Inconsistent("Frobenius takes a holomorphic solution to one with a pole")
    step = pow(s, p, modulus) - s
    values = [[int(entry.right_shift(pole)(step)) * frobenius.scalars[0] for entry in row] for row in images]
    return _solved_for([[int(entry[0]) for entry in row] for row in y], values, p, scale + digits, frobenius.shift)


def _solved_for(basis: list[list[int]], images: list[list[int]], p: int, digits: int, shift: int) -> FixedPart | None:
    """The matrix that takes the rows of the basis to their images, from the columns with the least minor."""
    modulus, left, right = p**digits, np.array(basis, object), np.array(images, object)
    minors = {
        columns: int(fmpz_mat(left[:, columns].tolist()).det())
        for columns in combinations(range(left.shape[1]), len(left))
    }
    columns = min(minors, key=lambda chosen: valuation(minors[chosen] or modulus ** len(left), p))
    if not minors[columns]:
        return None
    inverse = fmpz_mat(left[:, columns].tolist()).inv()
    if (digits := digits - valuation(int(inverse.numer_denom()[1]), p)) < 1:
        return None
    numerators, denominator = (fmpz_mat(right[:, columns].tolist()) * inverse).numer_denom()
    extra = valuation(int(denominator), p)
    matrix = numerators * pow(int(denominator) // p**extra, -1, p ** (digits + extra))
    if any(x % p ** (digits + extra) for x in (matrix * fmpz_mat(basis) - fmpz_mat(images) * p**extra).entries()):
        raise Inconsistent("Frobenius does not keep the holomorphic solutions")
    # The basis has an error too, which the denominators of the matrix magnify.
    return FixedPart(matrix, digits, shift + extra)


@lru_cache(maxsize=64)
def _holomorphic_rows(structure: SolvedStructure, place: Place, length: int) -> list[list[list[fmpq_poly]]]:
    """[solution][column][k] is the coefficient of (z - s)^k, in the basis of the connection."""
    op, connection = structure.engine_operator, structure.connection
    exponents = [r for r in structure.exponents_at(place) if r.denominator == 1]
    terms = length + op.order
    denominator = place.expanded(connection.gauge_denominator, terms)
    rows = []
    for solution in log_free_solutions(op, place, exponents, terms):
        padded = (*[fmpq_poly()] * int(solution.exponent), *solution.terms)[:terms]
        derivatives = accumulate(
            range(op.order - 1), lambda y, _: place.theta(y), initial=LocalSeries(Fraction(), padded)
        )
        # Each derivative starts one power lower, with the coefficient 0.
        row = [LocalSeries(Fraction(), y.terms[j : j + length]) for j, y in enumerate(derivatives)]
        row = [place.quotient(y, denominator) for y in row]
        rows.append([_combined(place, row, column) for column in zip(*connection.gauge, strict=True)])
    return rows


def _combined(place: Place, row: list[LocalSeries], column: Sequence[fmpq_poly]) -> list[fmpq_poly]:
    total = [fmpq_poly()] * len(row[0].terms)
    for series, polynomial in zip(row, column, strict=True):
        if polynomial:
            part = place.product(series, place.expanded(polynomial, len(total)))
            shifted = [fmpq_poly()] * int(part.exponent) + list(part.terms)
            total = [x + y for x, y in zip(total, shifted, strict=False)]
    return total
