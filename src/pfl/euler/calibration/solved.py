"""Deriving the Hodge numbers, D and C of any geometric operator, from the termination of U at a few primes."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import ceil, gcd
from typing import Any

import numpy as np
from flint import fmpz_mod_poly_ctx

from pfl.arith.primes import MAX_PRIME, next_prime
from pfl.arith.weil import elementary_exponents, hodge_slopes
from pfl.base.errors import FailedAtPrime, NotRational, RefusedOperator
from pfl.euler.algorithms.system import ROOM
from pfl.euler.calibration.zeta_values import zeta_values
from pfl.euler.table import table
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.solved import normalised, plan_for
from pfl.frobenius.structure.solved import Extent, SolvedConstants, SolvedStructure
from pfl.frobenius.termination import ExpansionPlan, Numerator, Undetermined, pole_polynomial, terminating_numerator
from pfl.operators.local import Place
from pfl.operators.operator import Operator, is_mum, polynomial_text
from pfl.operators.singularities import Singularity, exponents_at_infinity, exponents_at_zero, singularities

_MOST_BLOCKS = 250
_SURVEYED_PRIMES, _CONFIRMING_PRIMES = 3, 8
# So many pseudo-random combinations of the entries of the numerator stand for all.
_COMBINATIONS = 4


@lru_cache(maxsize=64)
def solved_structure(op: Operator) -> SolvedStructure:
    """The structure of an operator with no twist and no chart, or a `RefusedOperator`."""
    _check_exponents(op)
    structure = SolvedStructure(op, SolvedConstants(()))
    try:
        structure = _with(structure, hodge=_hodge_numbers(structure))
        structure = _with_least_precision(_with(structure, extents=_least_extents(structure)))
        _confirm(structure)
    except Undetermined:
        raise RefusedOperator("reducible", "it is reducible: more than one U(0) makes U terminate") from None
    except Inconsistent as error:
        raise RefusedOperator(
            "no-frobenius", f"it has no Frobenius structure, so it is not geometric: {error}"
        ) from None
    return _with(structure, zeta_values=zeta_values(structure, _primes(structure))) if is_mum(op) else structure


def _with(structure: SolvedStructure, **constants: Any) -> SolvedStructure:
    return SolvedStructure(structure.operator, replace(structure.constants, **constants))


def _check_exponents(op: Operator) -> None:
    """With rational coefficients, each local monodromy has a rational characteristic polynomial."""
    places = {"z = 0": exponents_at_zero(op), "infinity": exponents_at_infinity(op)}
    places |= {f"the roots of {polynomial_text(x.factor)}": x.exponents for x in singularities(op)}
    for place, exponents in places.items():
        counts = Counter(r % 1 for r in exponents)
        for r in list(counts):
            d = r.denominator
            if d > 100 or any(counts[Fraction(k, d)] != counts[r] for k in range(d) if gcd(k, d) == 1):
                raise NotRational(f"the exponent {r} at {place} comes without all its conjugates modulo 1")


def _primes(structure: SolvedStructure, least: int = 100) -> Iterator[int]:
    p = max(least, 100)
    while True:
        p = next_prime(p)
        if not Reduction(structure, p).is_exceptional:
            yield p


def _widest_plan(structure: SolvedStructure, digits: int, margin: int) -> ExpansionPlan:
    """The exponents give a generous guess of the poles and the degree, but do not predict them."""
    connection, b = structure.connection, structure.operator.order
    singular = [x for x in structure.points if x.kind != "apparent"]
    poles = tuple((x.factor, digits + margin + _exponent_guess(x)) for x in singular)
    at_infinity = structure.exponents_at(Place(None))
    gauge = connection.gauge_denominator.degree() + max(0, *(f.degree() for row in connection.gauge for f in row))
    blocks = sum((len(f) - 1) * e for f, e in poles) + max(0, ceil(at_infinity[-1])) + gauge + 3 + margin
    if blocks > _MOST_BLOCKS:
        raise RefusedOperator("too-large", f"C might pass the limit of {_MOST_BLOCKS}")
    # An operator in z^g has a term only at every g-th power of z^p.
    gap = gcd(*(k for k, row in enumerate(structure.operator.coefficients) if any(row)))
    return ExpansionPlan(digits, Extent(poles, blocks), 2 * b, 4 * b, 4 + gap, MAX_PRIME)


def _exponent_guess(point: Singularity) -> int:
    largest = Fraction() if point.kind == "conifold" else point.exponents[-1]
    return ceil(max(largest, -point.exponents[0]))


def _surveyed(structure: SolvedStructure, digits: int, is_wanted: Callable[[int], bool] = bool) -> Numerator:
    """The numerator to so many digits at a calibration prime and two smooth points, with room for any pole."""
    wanted, margin, b = digits + 1, 0, structure.operator.order
    while True:
        plan = _widest_plan(structure, wanted, margin)
        p = next(filter(is_wanted, _primes(structure, plan.extent.blocks + plan.tail_blocks)))
        try:
            numerator = terminating_numerator(structure.connection, p, plan, _lifts(structure, p), NATIVE)
        except Undetermined:
            if wanted > digits + 2 * b:
                raise
            wanted += b
            continue
        except Inconsistent as error:
            if margin:
                raise Inconsistent(f"at p = {p}, {error}") from None
            margin = b
            continue
        if numerator.digits >= digits:
            return numerator
        wanted += digits - numerator.digits


def _lifts(structure: SolvedStructure, p: int) -> Callable[[int], list[int]]:
    points = list(islice((x for x in range(2, p) if x not in Reduction(structure, p).kinds), 2))
    return lambda digits: [pow(x, p**digits, p**digits) for x in points]


def _hodge_numbers(structure: SolvedStructure) -> tuple[int, ...]:
    """The multiplicities of the elementary divisors of U at a general point, by Mazur's theorem."""
    b = structure.operator.order
    for digits in sorted({min(b, 3), min(b, 5), b}):
        numerator = _surveyed(structure, digits)
        slopes = elementary_exponents(numerator.value(0), numerator.p, numerator.digits)
        if slopes[-1] < numerator.digits:
            break
    hodge = tuple(slopes.count(k) for k in range(slopes[0], slopes[-1] + 1))
    if slopes[-1] >= numerator.digits or hodge != hodge[::-1] or not all(hodge) or (len(hodge) % 2 == 0 and b % 2):
        raise NotRational(f"at p = {numerator.p} the elementary divisors of U are those of no pure Hodge structure")
    return hodge


def standard_digits(structure: SolvedStructure) -> int:
    """The digits of U that a prime near 100 needs. A larger one needs no more."""
    return structure.type.digits(100, hodge_slopes(structure.hodge), ROOM)


def _least_extents(structure: SolvedStructure) -> tuple[Extent, ...]:
    """For each number of digits, the least that primes in every class modulo the exponents' denominators allow."""
    most = standard_digits(structure) + (structure.type.weight + 1) // 2
    moduli = {r.denominator for r in structure.exponents}
    missing = {(m, r) for m in moduli for r in range(m) if gcd(r, m) == 1}
    numerators: list[Numerator] = []

    def is_new(p: int) -> bool:
        return any((m, p % m) in missing for m in moduli) if missing else all(p != x.p for x in numerators)

    while missing or len(numerators) < _SURVEYED_PRIMES:
        numerators.append(_surveyed(structure, most, is_new))
        missing -= {(m, numerators[-1].p % m) for m in moduli}
    series = [(numerator, _combinations(numerator)) for numerator in numerators]
    extents = []
    for digits in range(1, most + 1):
        least = [_least_extent(numerator, combined, digits) for numerator, combined in series]
        poles = tuple((f, max(dict(extent.poles)[f] for extent in least)) for f, _ in least[0].poles)
        degree = pole_polynomial(Extent(poles, 0)).degree()
        extents.append(Extent(poles, max(x.blocks + degree - pole_polynomial(x).degree() for x in least)))
    return tuple(extents)


def _combinations(numerator: Numerator) -> list[list[int]]:
    blocks = np.hstack([numerator.blocks(index).reshape(len(numerator.left), -1) for index in range(2)])
    weights = np.random.default_rng(0).integers(0, 2**20, (blocks.shape[1], _COMBINATIONS)).astype(object)
    return (blocks @ weights).T.tolist()


def _least_extent(numerator: Numerator, combined: list[list[int]], digits: int) -> Extent:
    ring = fmpz_mod_poly_ctx(numerator.p**digits)
    polynomials, poles = [*map(ring, combined)], []
    for f, order in numerator.plan.extent.poles:
        factor = ring(list(f))
        while order and all(g % factor == 0 for g in polynomials):
            polynomials, order = [g // factor for g in polynomials], order - 1
        poles.append((f, order))
    return Extent(tuple(poles), max(numerator.offset, *(int(g.degree()) for g in polynomials)) + 1)


def _with_least_precision(structure: SolvedStructure) -> SolvedStructure:
    """The fewest further digits with which two primes need no second attempt. They affect only the speed."""
    b, wanted = structure.operator.order, standard_digits(structure)
    primes = list(islice(_primes(structure, 4 * structure.constants.extents[-1].blocks), 2))

    def suffices(candidate: SolvedStructure) -> bool:
        for p in primes:
            plan = plan_for(candidate, p, wanted + candidate.constants.lost_digits)
            try:
                numerator = terminating_numerator(candidate.connection, p, plan, _lifts(candidate, p), NATIVE)
                if normalised(candidate, numerator).digits < wanted:
                    return False
            except Inconsistent:
                return False
        return True

    def least(start: SolvedStructure, name: str, most: int) -> SolvedStructure:
        return next(filter(suffices, (_with(start, **{name: value}) for value in range(most))), start)

    structure = least(_with(structure, lost_digits=b, scale_digits=2 * b), "lost_digits", b)
    if suffices(short := _with(structure, short_tail=True)):
        structure = short
    return least(structure, "scale_digits", 2 * b)


def _confirm(structure: SolvedStructure) -> None:
    """Whole tables at primes in several classes must meet the Weil bounds."""
    for p in islice(_primes(structure), _CONFIRMING_PRIMES):
        try:
            table(Reduction(structure, p), smooth_only=True)
        except FailedAtPrime as error:
            raise NotRational(f"p = {error.p}: {error.reason}") from None
