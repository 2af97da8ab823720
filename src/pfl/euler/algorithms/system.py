"""Factors of an operator whose U(0) is solved for at each prime: at some residues, or in a whole table."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from pfl.arith import wide
from pfl.arith.rationals import residue
from pfl.arith.weil import congruences, elementary_exponents, hodge_slopes, sign_of
from pfl.base.progress import share
from pfl.euler.algorithms.entries import table_signs
from pfl.euler.columns import FactorColumns, coefficient_words
from pfl.euler.context import DEFAULT, Context
from pfl.euler.factor import Factor
from pfl.euler.lifting import TRIVIAL, lift, lift_degenerate
from pfl.frobenius import _kernel
from pfl.frobenius.engines.fixed_part import at_a_root, at_the_origin
from pfl.frobenius.engines.interface import Engine, Inconsistent
from pfl.frobenius.engines.system import word_list
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.solved import Frobenius, frobenius_at
from pfl.frobenius.status import Status
from pfl.frobenius.structure.monodromy import fixed_spaces
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.frobenius.termination import pole_polynomial
from pfl.operators.jordan import Chain
from pfl.operators.local import Place

# From here on single points are not checked against each other, so a wrong digit must leave the Weil window.
ROOM = 8
# A table is held to the whole matrix at so many points. Several scalars are told apart at so many.
_SAMPLES, _SAMPLES_FOR_SCALARS = 1, 12
# A singular fibre, or a basis that is not the best at this prime, can leave a factor ambiguous.
_FURTHER_DIGITS = (0, 2, 5)


def by_system(reduction: Reduction, points: Sequence[int], context: Context) -> dict[int, Factor] | None:
    """The factor at each residue, or None at a prime where U(0) is not defined. A small prime has all its residues."""
    if _structure(reduction).divisor % reduction.p == 0:
        return None
    if reduction.p >= LEAST_LARGE_PRIME:
        return _with_status(reduction, _at_residues(reduction, points, context)[0])
    factors = _small_table(reduction, context.engine)
    return _with_status(reduction, {x: factors[x] for x in points})


def by_system_table(reduction: Reduction, context: Context, smooth_only: bool = False) -> FactorColumns | None:
    """The factors at x = 0, ..., p - 1, from one Fourier transform for each entry of U."""
    structure, p, type = _structure(reduction), reduction.p, reduction.structure.type
    if structure.divisor % p == 0:
        return None
    singular = [0, *filter(reduction.is_singular, reduction.kinds)]
    factors, frobenius = _at_residues(reduction, [] if smooth_only else singular, context, keep_terms=True)
    factors = {x: Factor(Status.SINGULAR if x else Status.MUM) for x in singular} | factors
    samples = {x: factor for x, factor in factors.items() if x not in singular}
    if len(frobenius.scalars) > 1 or not all(factor.coefficients for factor in samples.values()):
        rows = FactorColumns.of(structure, p, [Factor(Status.AMBIGUOUS)])
        return rows.take(np.zeros(p, np.intp))
    table = FactorColumns.smooth(type, p, p)
    table.lower = _lower_halves(reduction, frobenius, context)
    if type.weight % 2 == 0:
        signs, (x, factor) = table_signs(reduction), next(iter(samples.items()))
        table.sign = signs * (sign_of(factor.coefficients) * signs[x])
    for x, factor in samples.items():
        if table[x] != factor:
            raise Inconsistent(f"the table and the whole matrix differ at the residue {x}")
    for x in np.flatnonzero(~table.surely_weil()).tolist():
        if x not in factors and not type.holds(p, table[x].coefficients[1 : type.half + 1], int(table.sign[x])):
            raise Inconsistent(f"the factor at the residue {x} is outside the Weil bounds")
    if not structure.has_twist:
        table.status[:] = Status.UP_TO_SIGN.code
    table.put(list(factors), list(_with_status(reduction, factors).values()))
    return table


def at_origin(reduction: Reduction, order: int = 1, unit: int = 1, negated: bool = False) -> Factor | None:
    """The factor where z is unit * p^order, or None if it is out of reach. `negated` tensors with the root of p."""
    structure, wanted = _structure(reduction), Fraction(1, 2) if negated else 0
    chains = [chain for chain in structure.connection.chains if chain.exponent * order % 1 == wanted]
    if not chains:
        return TRIVIAL
    if structure.divisor % reduction.p == 0 or not structure.has_twist:
        return None
    with suppress(Inconsistent):
        for further in _FURTHER_DIGITS:
            frobenius, _ = _frobenius(reduction, [], {}, DEFAULT, False, further)
            if (factor := _origin_factor(reduction, frobenius, chains, unit)).coefficients:
                return factor
    return None


def _structure(reduction: Reduction) -> SolvedStructure:
    assert isinstance(reduction.structure, SolvedStructure)
    return reduction.structure


def _with_status(reduction: Reduction, factors: dict[int, Factor]) -> dict[int, Factor]:
    if reduction.structure.has_twist:
        return factors
    return {
        x: factor._replace(status=Status.UP_TO_SIGN) if factor.coefficients else factor for x, factor in factors.items()
    }


@lru_cache(maxsize=64)
def _small_table(reduction: Reduction, engine: Engine) -> dict[int, Factor]:
    """The Weil window is a weak check at one point of a small prime, and a strong one at all of them."""
    return _at_residues(reduction, range(reduction.p), Context(engine))[0]


def _at_residues(
    reduction: Reduction, points: Sequence[int], context: Context, keep_terms: bool = False
) -> tuple[dict[int, Factor], Frobenius]:
    """The factors at these residues, and at a few smooth ones that serve as samples."""
    factors, frobenius = _to_digits(reduction, points, context, keep_terms, 0)
    for further in _FURTHER_DIGITS[1:]:
        if len(frobenius.scalars) == 1 and any(factor.status is Status.AMBIGUOUS for factor in factors.values()):
            with suppress(Inconsistent):
                factors, frobenius = _to_digits(reduction, points, context, keep_terms, further)
    return factors, frobenius


def _to_digits(
    reduction: Reduction, points: Sequence[int], context: Context, keep_terms: bool, further: int
) -> tuple[dict[int, Factor], Frobenius]:
    structure = _structure(reduction)
    smooth = [x for x in points if x and not reduction.is_singular(x)]
    singular = [x for x in points if reduction.is_singular(x)]
    places = {x: place for x in singular if (place := reduction.place(x)) and _is_tame(reduction, place)}
    frobenius, smooth = _frobenius(reduction, smooth, places, context, keep_terms, further)
    factors = _smooth_factors(reduction, frobenius, smooth)
    if len(frobenius.scalars) > 1:
        return factors | {x: Factor(Status.AMBIGUOUS) for x in points if x not in factors}, frobenius
    factors |= dict.fromkeys(singular, Factor(Status.SINGULAR))
    for index, (x, place) in enumerate(places.items(), len(smooth)):
        with _unless_exceptional(reduction):
            factors[x] = _singular_factor(reduction, frobenius, place, index, x)
    if 0 in points:
        factors[0] = Factor(Status.MUM if structure.origin_status is Status.MUM else Status.SINGULAR)
        if structure.origin_status is not Status.MUM:
            with _unless_exceptional(reduction):
                chains = [chain for chain in structure.connection.chains if not chain.exponent]
                factor = _origin_factor(reduction, frobenius, chains, 1) if chains else TRIVIAL
                factors[0] = factor._replace(status=structure.origin_status) if factor.coefficients else factor
    return factors, frobenius


def _unless_exceptional(reduction: Reduction) -> AbstractContextManager[None]:
    """At such a prime, a singular point that fails a check costs no other point its factor."""
    return suppress(Inconsistent) if reduction.is_exceptional or reduction.p < LEAST_LARGE_PRIME else nullcontext()


def _is_tame(reduction: Reduction, place: Place) -> bool:
    return reduction.p > 2 and all(r.denominator % reduction.p for r in reduction.structure.exponents_at(place))


def _frobenius(
    reduction: Reduction,
    smooth: list[int],
    places: dict[int, Place],
    context: Context,
    keep_terms: bool,
    further_digits: int,
) -> tuple[Frobenius, list[int]]:
    """U at the smooth residues and the samples, which are listed second, and then at the roots of the places."""
    structure, p, type = _structure(reduction), reduction.p, reduction.structure.type
    others = (x for x in chain(range(2, p), [1]) if not reduction.is_singular(x))
    if len(structure.normalising) > 1:
        smooth = list(dict.fromkeys([*islice(others, _SAMPLES_FOR_SCALARS), *smooth]))
    smooth = smooth or list(islice(others, _SAMPLES))

    def digits(shift: int) -> int:
        room = ROOM if p >= LEAST_LARGE_PRIME else 1
        needed = type.digits(p, hodge_slopes(structure.hodge), room)
        if shift or (keep_terms and reduction.is_exceptional):
            # Nothing is known of the elementary divisors in this basis.
            needed = max(needed, type.digits(p, [0] * type.degree, room)) + type.half * shift
        return needed + further_digits

    def lifts(digits: int) -> list[int]:
        modulus, roots = p**digits, []
        for x, place in places.items():
            for _ in range(digits.bit_length()):  # Newton's method
                x = residue(x - place.modulus(x) / place.modulus.derivative()(x), modulus)
            roots.append(x)
        return [pow(x, modulus, modulus) for x in smooth] + roots or [1]

    progress = share(context.progress, 0, 0.5) if keep_terms else context.progress
    frobenius = frobenius_at(reduction, digits, lifts, context.engine, progress, keep_terms)
    if len(frobenius.scalars) > 1:
        # Another root of unity in place of 1 seldom leaves Weil polynomials. Where it does, it may leave the same.
        distinct: dict[tuple[Factor, ...], int] = {}
        for scalar in frobenius.scalars:
            with suppress(Inconsistent):
                factors = _smooth_factors(
                    reduction, replace(frobenius, scalars=(scalar,)), smooth[:_SAMPLES_FOR_SCALARS]
                )
                distinct.setdefault(tuple(factors.values()), scalar)
        if not distinct:
            raise Inconsistent("no scalar puts the factors within the Weil bounds")
        frobenius = replace(frobenius, scalars=tuple(distinct.values()))
    return frobenius, smooth


def _smooth_factors(reduction: Reduction, frobenius: Frobenius, smooth: Sequence[int]) -> dict[int, Factor]:
    if len(frobenius.scalars) > 1:
        return dict.fromkeys(smooth, Factor(Status.AMBIGUOUS))
    return {
        x: lift(reduction, x, congruences(frobenius.matrix(index), reduction.p, frobenius.digits, frobenius.shift))
        for index, x in enumerate(smooth)
    }


def _singular_factor(reduction: Reduction, frobenius: Frobenius, place: Place, index: int, x: int) -> Factor:
    structure = _structure(reduction)
    if not fixed_spaces(structure, place):
        return TRIVIAL
    if (part := at_a_root(structure, frobenius, place, index)) is None:
        return Factor(Status.SINGULAR)
    return lift(reduction, x, congruences(part.matrix, reduction.p, part.digits, part.shift))


def _origin_factor(reduction: Reduction, frobenius: Frobenius, chains: Sequence[Chain], unit: int) -> Factor:
    part, sizes = at_the_origin(frobenius, chains, unit), tuple(sorted(chain.size for chain in chains))
    if part.digits < 1 or len(frobenius.scalars) > 1:
        return Factor(Status.AMBIGUOUS)
    known = congruences(part.matrix, reduction.p, part.digits, part.shift)
    return lift_degenerate(reduction.structure.type, reduction.p, {sizes}, known)


def _lower_halves(reduction: Reduction, frobenius: Frobenius, context: Context) -> list[wide.Wide]:
    """a_1, a_2, ... at every residue. A row where D vanishes has anything within the words."""
    structure, p, type, numerator = _structure(reduction), reduction.p, reduction.structure.type, frobenius.numerator
    digits, shift = frobenius.digits, frobenius.shift
    slopes = [min(digits, slope) for slope in hodge_slopes(structure.hodge)]
    if shift or reduction.is_exceptional:
        slopes = [0] * type.degree
    elif elementary_exponents(frobenius.matrix(0), p, digits) != slopes:
        raise Inconsistent("the elementary divisors of U are not those of the Hodge numbers")
    precisions = [digits + sum(slopes[:k]) for k in range(type.half)]
    kept = p ** (numerator.unit_level + numerator.plan.digits)
    words = _kernel.residue_words(p, numerator.unit_level + numerator.plan.digits)
    request = _kernel.SystemTable(
        left=word_list((numerator.left * frobenius.scalars[0] % kept).flat, words),
        tail=False,
        level=numerator.level,
        digits=digits,
        offset=numerator.offset,
        denominator=word_list((residue(c, p**digits) for c in pole_polynomial(numerator.plan.extent).coeffs()), words),
        coefficients=type.half,
        total=precisions[-1],
        whole_at=[],
    )
    assert numerator.series.terms
    engine, progress = context.native, share(context.progress, 0.5, 1)
    rows, _ = _kernel.system_table(numerator.series.terms, request, engine.threads, engine.vector_path, progress)
    # Every number in the lift is less than this.
    in_words = 2**type.degree * p ** precisions[-1] * p ** (precisions[0] if type.half > 2 else 0) < 2**62
    residues = [
        (rows[:, k, 0].view(np.int64) if in_words else wide.to_integers(rows[:, k].view(np.int64)))
        // p ** ((k + 1) * shift)
        for k in range(type.half)
    ]
    lower = type.lifted(residues, [p ** (precision - k * shift) for k, precision in enumerate(precisions, 1)])
    bounds = [type.bound(p, k) + 1 for k in range(1, type.half + 1)]
    return [
        wide.from_integers(values.clip(-bound, bound), size)
        for values, bound, size in zip(lower, bounds, coefficient_words(type), strict=True)
    ]
