"""The L-function of an operator at a rational point: recovered, checked and described."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from pfl.arith.weil import THREEFOLD, Coefficients
from pfl.base.errors import InputError
from pfl.fibres.assembly import with_supplied
from pfl.fibres.budget import Budget
from pfl.fibres.deligne import all_ratios, values_alone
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
from pfl.fibres.naming import with_form
from pfl.fibres.system_fibre import SystemFibre, system_motive
from pfl.lseries.check import check
from pfl.lseries.critical_line import dirichlet_values
from pfl.lseries.evidence import LEAST_EVIDENCE, evidence_of, mean_square
from pfl.lseries.piece import SMALL_PRIMES
from pfl.lseries.recovery import FULL_EFFORT, Extended, Recovery, checking_terms, extended, recover
from pfl.lseries.search import MOST_FULL_TERMS, Effort, PartialLFunction, search_terms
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
# With this much evidence, a series that fails has the right sign and conductor, and a wrong term.
_NEARLY_BITS = 8
# A large conductor gets further terms, up to those of a small one, while they are this small a share of the budget.
_SPARE_SHARE = 8
# A refusal looks this many times as far for a conductor that is still open.
_FURTHER = 1000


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
        return recover(partial_up_to, max(least, outline.least_conductor), most, limit, effort)
    available = min(limit or MAX_TERMS, most_terms(outline.weight))
    if outline.base > MAX_CONDUCTOR or (terms := outline.terms_for(outline.base)) > available:
        return Recovery(bound=outline.base - 1)
    if search_terms(outline.degree, outline.base) <= MOST_FULL_TERMS:
        terms = min(checking_terms(outline.degree, outline.base), available)
    while not (partial := partial_up_to(terms)).options:
        recovery, is_decided = _without_search(partial, terms)
        if is_decided or terms == available:
            return recovery
        terms = min(2 * terms, available)
    return recover(lambda bound: partial_up_to(max(bound, terms)), outline.base, max(most, outline.base), limit, effort)


def _functional_equation(
    phi: AnyPoint, factors: FibreFactors | SystemFibre, parts: Motive, limit: int | None, supplied: Supplied
) -> LFunctionData:
    @lru_cache(maxsize=2)
    def partial_up_to(bound: int) -> PartialLFunction:
        assert parts.partial_up_to
        return with_supplied(parts.partial_up_to(bound), supplied)

    if limit and limit > (most := most_terms(factors.structure.type.weight)):
        raise InputError(f"an L-function takes primes up to {most} at most")
    budget = Budget.of(supplied, limit, partial_up_to(0), factors.series_seconds)
    recovery = find_series(partial_up_to, budget.terms, budget.least, budget.most, budget.effort)
    if recovery.series is None:
        outline = partial_up_to(0)
        message = what_was_tried(outline, recovery, budget)
        # At a singular point the monodromy, and not a functional equation, sets the pieces apart.
        if factors.is_singular or (
            parts.components and all(component.form and component.form.level for component in parts.components)
        ):
            return replace(not_found(phi, message), components=parts.components or None)
        apart = " and ".join(component.name for component in parts.components if component.split_off)
        if apart:
            return not_found(phi, f"{apart} seems to split off; for the rest, {message}")
        return _as_far_as_known(not_found(phi, message), outline, factors.bad_primes, supplied)

    spare = min(checking_terms(len(recovery.series.gamma), recovery.series.conductor), MOST_FULL_TERMS)
    largest = limit or max(recovery.confirming_terms, _LEAST_CHECKED, min(spare, budget.terms // _SPARE_SHARE))
    final = partial_up_to(largest)
    series, terms, unsettled = known = extended(recovery, final, largest)

    def describe_factor(p: int) -> LocalFactor:
        polynomial: Coefficients = tuple(series.factors.get(p, ()))
        if p in unsettled or p > max(largest, SMALL_PRIMES):
            known = tuple(c for k, c in enumerate(polynomial) if p**k < unsettled.get(p, p))
            return LocalFactor(p, known, "undetermined")
        return LocalFactor(p, polynomial, _source(p in supplied.factors, p in final.options or p in final.from_pieces))

    checked, searched = (
        check(series, terms, True, recovery.chance_bits),
        bool(recovery.search_terms or final.from_pieces),
    )
    if not (checked.holds or checked.fails):
        return not_found(phi, f"with the conductor {series.conductor} and the sign {series.sign}, {checked.message}")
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
        evidence_bits=checked.evidence_bits,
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
    if isinstance(factors, SystemFibre):
        alone = values_alone(series, terms, most_for_pari, "no period is computed for a system")
        return replace(function, critical_values=alone)

    def longer(bound: int) -> Extended:
        bound = max(largest, min(bound, budget.terms))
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
    return with_form(function, factors, recovery, known)


def _source(supplied: bool, searched: bool) -> str:
    if supplied:
        return "supplied"
    return "recovered" if searched else "computed"


def _without_search(partial: PartialLFunction, terms: int) -> tuple[Recovery, bool]:
    """Every factor is known, and with them the conductor. Only the sign and the gamma factor remain.

    The second value is false if more terms are needed. A series that nearly fits is returned, for its check to say why.
    """
    options = [
        LSeries(gamma, partial.weight, partial.base, sign, partial.known)
        for gamma in partial.gammas
        for sign in partial.signs
    ]
    coefficients, chance_bits = options[0].coefficients(terms), math.log2(len(options))
    values, square = (
        dirichlet_values(coefficients, partial.degree, partial.weight),
        mean_square(coefficients, partial.weight),
    )
    evidence, best = max(
        ((evidence_of(values, x.gamma, x.weight, x.conductor, x.sign, terms, square), x) for x in options),
        key=lambda pair: (pair[0].passes, pair[0].bits),
    )
    fits = len(options) == 1 or evidence.passes or evidence.bits > _NEARLY_BITS
    recovery = Recovery(
        best if fits else None, bound=partial.base, tried=1, confirming_terms=terms, chance_bits=chance_bits
    )
    return recovery, not evidence.passes or evidence.bits - chance_bits >= LEAST_EVIDENCE


def _as_far_as_known(
    function: LFunctionData, outline: PartialLFunction, bad_primes: list[int], supplied: Supplied
) -> LFunctionData:
    """A result that was not found, with what needs no functional equation."""
    shown = sorted(p for p in {2, 3, *bad_primes} if p in outline.known and p <= SMALL_PRIMES)
    return replace(
        function,
        gamma=outline.gammas[0] if len(outline.gammas) == 1 else None,
        weight=outline.weight,
        conductor_divisor=outline.least_conductor if outline.least_conductor < 10**300 else None,
        open_primes=tuple(outline.options),
        factors=tuple(LocalFactor(p, outline.known[p], _source(p in supplied.factors, False)) for p in shown),
    )


def what_was_tried(partial: PartialLFunction, recovery: Recovery, budget: Budget) -> str:
    """In words, what a search covered without success, and what would take it further."""
    primes, least = ", ".join(map(str, partial.options)), max(budget.least, partial.least_conductor)
    if least >= 10**300:
        return "the conductor is out of reach"
    limit = most_terms(partial.weight)
    if least > MAX_CONDUCTOR or partial.terms_for(least) > limit:
        return f"the conductor is at least {least:.3g}, and needs more than the limit of {limit} terms"
    if not (recovery.tried or recovery.gaps):
        known = f"the conductor is {'a multiple of ' if primes else ''}{least}"
        if primes and least > budget.most:
            return f"{known}, which is above the --max-conductor"
        return f"{known}; it needs {'at least ' if primes else ''}{budget.advice(partial.terms_for(least))}"
    message = "none was found" if recovery.gaps else "nothing fits"
    message += f": tried {recovery.tried} conductors up to {recovery.bound}, each a multiple of {partial.base}"
    message += f", with the factors within the Weil bounds at {primes}" if primes else ""
    if recovery.gaps:
        message += f"; but {', and '.join(recovery.gaps)}, which a --factor or more --seconds may settle"
    further = partial.conductors(recovery.bound, min(_FURTHER * max(recovery.bound, least), MAX_CONDUCTOR))
    if further and recovery.bound < budget.most:
        terms = max(partial.terms_for(further[0][0]), 2 * budget.terms)
        if terms <= limit:
            message += f"; the next conductors need {budget.advice(terms)}"
    elif further and budget.least < budget.most:
        message += "; a larger --max-conductor would go further"
    return message
