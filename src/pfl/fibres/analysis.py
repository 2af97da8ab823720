"""The L-function of an operator at a rational point: recovered, checked and described."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from pfl.arith.primes import MAX_PRIME
from pfl.arith.weil import THREEFOLD, Coefficients
from pfl.base.errors import InputError
from pfl.fibres.assembly import with_supplied
from pfl.fibres.deligne import all_ratios
from pfl.fibres.factors import FibreFactors
from pfl.fibres.lfunction import (
    FAILS,
    HOLDS,
    Component,
    LeastTwist,
    LFunctionData,
    LocalFactor,
    SearchEffort,
    Sources,
    not_found,
)
from pfl.fibres.motive import Motive, PartialUpTo, motive
from pfl.fibres.system_fibre import SystemFibre, system_motive
from pfl.lseries.check import LEAST_BITS, check
from pfl.lseries.critical_line import dirichlet_values, log_tail, theta_values
from pfl.lseries.piece import SMALL_PRIMES
from pfl.lseries.recovery import FULL_EFFORT, Extended, Recovery, checking_terms, extended, recover
from pfl.lseries.search import Effort, PartialLFunction
from pfl.lseries.series import MAX_TERMS, LSeries, most_terms
from pfl.lseries.supplied import MAX_CONDUCTOR, Supplied
from pfl.lseries.twists import least_twist
from pfl.lseries.values import critical_values
from pfl.modular.paramodular import Form, eigenvalues, matches
from pfl.systems.point import AnyPoint

# The final check uses at least these primes, since they cost almost nothing.
_LEAST_CHECKED = 1000
# Whole factors, and so Hecke eigenvalues, reach the largest prime that was asked for if it is no larger than this.
_MOST_WHOLE = 2**14
# The most terms with which PARI computes values: by default, and where the primes were chosen.
_PARI_TERMS, _PARI_TERMS_ASKED = 1500, 30_000
# The functional equation of the right sign holds to about 10^-15 in doubles, and that of a wrong one to about 1.
_SIGN_MARGIN = 1e-3
_SIGN_POINTS = np.array([0.05, 0.1])


def analyse(
    factors: FibreFactors | SystemFibre, limit: int | None, supplied: Supplied, forms: list[Form]
) -> LFunctionData:
    """`limit` is the largest prime to use. Without one, as many are computed as the conductor needs."""
    is_threefold = factors.structure.hodge == THREEFOLD
    if forms and not is_threefold:
        raise InputError("paramodular forms belong to operators of order 4 with the Hodge numbers 1, 1, 1, 1")
    if isinstance(factors, SystemFibre):
        return _functional_equation(factors.phi, factors, system_motive(factors), limit, supplied)
    phi = factors.phi
    assert phi is not None
    whole = max([min(limit, _MOST_WHOLE) if limit else _LEAST_CHECKED, *(p for form in forms for p in form.first)])
    outcomes = factors.whole(min(whole, limit or whole)) if is_threefold else {}
    parts = motive(factors)
    if parts.partial_up_to is None:
        function = replace(not_found(phi, _nothing_left(phi, parts.components)), components=parts.components or None)
    else:
        function = _functional_equation(phi, factors, parts, limit, supplied)
    if not is_threefold or factors.is_singular:
        return function
    outcomes |= factors.known(limit or function.largest_prime or 0)
    return replace(
        function,
        hecke_eigenvalues=tuple((p, *pair) for p, pair in sorted(eigenvalues(outcomes).items())),
        matches=tuple(matches(outcomes, forms)) if forms else None,
    )


def _nothing_left(phi: Fraction, components: tuple[Component, ...]) -> str:
    if not components:
        return f"the monodromy at the singular point {phi} fixes no piece that has a newform"
    return f"at the singular point {phi} only {' '.join(component.name for component in components)} can be named"


def find_series(
    partial_up_to: PartialUpTo, limit: int | None, least: int, most: int, effort: Effort = FULL_EFFORT
) -> Recovery:
    """By a search of the conductors from `least` to `most`, unless every factor is known."""
    outline = partial_up_to(0)
    if outline.options:
        return recover(partial_up_to, outline.degree, max(least, outline.least_conductor), most, limit, effort)
    terms = min(checking_terms(outline.degree, outline.base), limit or MAX_PRIME)
    if terms > MAX_TERMS:
        return Recovery(bound=outline.base - 1)
    if (partial := partial_up_to(terms)).options:
        return recover(
            lambda bound: partial_up_to(max(bound, terms)), outline.degree, outline.base, most, limit, effort
        )
    return _without_search(partial, terms)


def _functional_equation(
    phi: AnyPoint, factors: FibreFactors | SystemFibre, parts: Motive, limit: int | None, supplied: Supplied
) -> LFunctionData:
    @lru_cache(maxsize=2)
    def partial_up_to(bound: int) -> PartialLFunction:
        assert parts.partial_up_to
        return with_supplied(parts.partial_up_to(bound), supplied)

    if limit and limit > (most := most_terms(factors.structure.type.weight)):
        raise InputError(f"an L-function takes primes up to {most} at most")
    available = limit or (factors.series_reach if factors.series_reach < MAX_TERMS else None)
    conductors = supplied.conductor or 1, supplied.conductor or supplied.max_conductor
    recovery = find_series(partial_up_to, available, *conductors)
    if recovery.series is None:
        message = what_was_tried(partial_up_to(0), recovery, supplied, available)
        # At a singular point the monodromy, and not a functional equation, sets the pieces apart.
        if factors.is_singular or (
            parts.components and all(component.form and component.form.level for component in parts.components)
        ):
            return replace(not_found(phi, message), components=parts.components or None)
        apart = " and ".join(component.name for component in parts.components if component.split_off)
        return not_found(phi, f"{apart} seems to split off; for the rest, {message}" if apart else message)

    largest = limit or max(recovery.confirming_terms, _LEAST_CHECKED)
    final = partial_up_to(largest)
    series, terms, unsettled = extended(recovery, final, largest)

    def describe_factor(p: int) -> LocalFactor:
        polynomial: Coefficients = tuple(series.factors.get(p, ()))
        if p in unsettled or p > max(largest, SMALL_PRIMES):
            known = tuple(c for k, c in enumerate(polynomial) if p**k < unsettled.get(p, p))
            return LocalFactor(p, known, "undetermined")
        return LocalFactor(p, polynomial, _source(p in supplied.factors, p in final.options or p in final.from_pieces))

    checked, searched = check(series, terms), bool(recovery.search_terms or final.from_pieces)
    function = LFunctionData(
        phi,
        series.conductor,
        series.sign,
        checked.accuracy_bits,
        HOLDS if checked.holds else FAILS,
        checked.message,
        gamma=series.gamma,
        weight=series.weight,
        expected_bits=checked.expected_bits,
        largest_prime=checked.largest_prime,
        curve=checked.curve,
        stalls_near=checked.stalls_near,
        search=SearchEffort(recovery.tried, recovery.search_terms),
        sources=Sources(_source(bool(supplied.conductor), searched), _source(bool(supplied.sign), True)),
        factors=tuple(map(describe_factor, sorted({2, 3, *factors.bad_primes, *final.options, *supplied.factors}))),
    )
    if not checked.holds:
        return function
    twist, least = least_twist(series, terms)
    components = parts.confirmed_components(series, terms) or None
    function = replace(function, least_twist=LeastTwist(twist, least.conductor, least.sign), components=components)
    most_for_pari = _PARI_TERMS_ASKED if limit else _PARI_TERMS
    values = critical_values(series, terms, most_for_pari)
    function = replace(function, dirichlet_coefficients=tuple(series.coefficients(terms).tolist()), **vars(values))

    def longer(bound: int) -> Extended:
        bound = max(largest, min(bound, available or bound))
        return extended(recovery, partial_up_to(bound), bound)

    ratios = all_ratios(factors, parts, bool(components), series, terms, most_for_pari, longer)
    forms = iter(ratios.forms)
    if components:
        integers = [value.s for value in ratios.values]
        characters = [replace(x, values=y.values(integers)) for x, y in zip(components, parts.characters, strict=False)]
        others = [replace(x, form=next(forms)) if x.form else x for x in components[len(characters) :]]
        components = (*characters, *others)
    function = replace(function, components=components, critical_values=ratios.values, deligne=ratios.main)
    if ratios.failure:
        return replace(function, status=FAILS, message=f"{function.message}, but {ratios.failure}")
    return function


def _source(supplied: bool, searched: bool) -> str:
    if supplied:
        return "supplied"
    return "recovered" if searched else "computed"


def _without_search(partial: PartialLFunction, terms: int) -> Recovery:
    """Every factor is known, and with them the conductor. Only the sign and the gamma factor remain."""
    options = [
        LSeries(gamma, partial.weight, partial.base, sign, partial.known)
        for gamma in partial.gammas
        for sign in partial.signs
    ]
    if log_tail(options[0].gamma, partial.weight, partial.base, terms) > -2 * LEAST_BITS * math.log(2):
        return Recovery(bound=partial.base - 1)
    values = dirichlet_values(options[0].coefficients(terms), partial.degree, partial.weight)

    def defect(series: LSeries) -> float:
        left, right = (
            theta_values(values, series.gamma, series.weight, series.conductor, u)
            for u in (-_SIGN_POINTS, _SIGN_POINTS)
        )
        return float(np.abs(left - series.sign * right).max() / np.abs(right).max())

    best = min(options, key=defect)
    fits = len(options) == 1 or defect(best) < _SIGN_MARGIN
    return Recovery(best if fits else None, bound=partial.base, tried=1, confirming_terms=terms)


def what_was_tried(partial: PartialLFunction, recovery: Recovery, supplied: Supplied, limit: int | None) -> str:
    """In words, what a search covered without success, and what would take it further."""
    primes = ", ".join(map(str, partial.options))
    least, most = supplied.conductor or partial.least_conductor, supplied.conductor or supplied.max_conductor
    if least > MAX_CONDUCTOR or checking_terms(partial.degree, least) > MAX_TERMS:
        return (
            f"the conductor is at least {least:.3g}, and needs more than the limit of {MAX_TERMS} terms"
            if least < 10**300
            else "the conductor is out of reach"
        )
    if not recovery.tried and not recovery.skipped:
        needed = checking_terms(partial.degree, least)
        message = f"the conductor is a multiple of {least}; it needs primes up to at least {needed}"
        if primes and least > most:
            message += f", and a --max-conductor above {most}"
        return message
    message = "none was found" if recovery.gaps else "nothing fits"
    message += f": tried {recovery.tried} conductors up to {recovery.bound}, each a multiple of {partial.base}"
    message += f", with the factors within the Weil bounds at {primes}" if primes else ""
    if recovery.gaps:
        message += f"; but {', and '.join(recovery.gaps)}, which a --factor may settle"
    if primes and limit and recovery.bound < most:
        message += f"; a larger conductor needs --primes past {limit}"
    elif primes and not supplied.conductor:
        message += "; a larger --max-conductor would go further"
    return message
