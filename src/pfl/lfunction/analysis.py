"""The L-function of an operator at a rational point: recovered, checked and described."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from pfl.errors import InputError
from pfl.frobenius.factors.tables import FactorOrStatus
from pfl.frobenius.structure.structure import Structure
from pfl.lfunction.assembly import assemble, bad_primes, require_smooth
from pfl.lfunction.check import LEAST_BITS, check
from pfl.lfunction.recovery import Recovery, recover
from pfl.lfunction.result import FAILS, HOLDS, LFunctionData, LocalFactor, SearchEffort, Sources, not_found
from pfl.lfunction.search import PartialLFunction, search_terms
from pfl.lfunction.series import LSeries, required_bits
from pfl.lfunction.supplied import MAX_CONDUCTOR, Supplied
from pfl.lfunction.values import with_values
from pfl.modular.paramodular import Form, eigenvalues, matches
from pfl.primes import MAX_PRIME

# The search's options at every prime up to here are known from the start.
_SMALL_PRIMES = 100
# The final check uses at least these primes, since they cost almost nothing.
_LEAST_CHECKED = 1000

Outcomes = Callable[[int], dict[int, FactorOrStatus]]
"""The outcome at every prime up to a bound."""


def analyse(
    structure: Structure, phi: Fraction, outcomes: Outcomes, limit: int | None, supplied: Supplied, forms: list[Form]
) -> LFunctionData:
    """`limit` is the largest prime to use. Without one, as many are computed as the conductor needs."""
    require_smooth(structure, phi)
    if forms and structure.operator.order != 4:
        raise InputError("paramodular forms belong to operators of order 4")
    found = _functional_equation(structure, phi, outcomes, limit, supplied)
    if structure.operator.order != 4:
        return found
    computed = outcomes(limit or found.largest_prime or _LEAST_CHECKED)
    return replace(
        found,
        hecke_eigenvalues=tuple((p, *pair) for p, pair in eigenvalues(computed).items()),
        matches=tuple(matches(computed, forms)) if forms else None,
    )


def _functional_equation(
    structure: Structure, phi: Fraction, outcomes: Outcomes, limit: int | None, supplied: Supplied
) -> LFunctionData:
    order = structure.operator.order

    def partial_up_to(bound: int) -> PartialLFunction:
        return assemble(structure, phi, outcomes(min(max(bound, _SMALL_PRIMES), limit or MAX_PRIME)), supplied)

    partial = partial_up_to(0)
    most = supplied.conductor or supplied.max_conductor
    if not partial.options and partial.base <= most and not limit:
        partial = partial_up_to(max(2 * search_terms(order, partial.base), _LEAST_CHECKED))
    if not partial.options and partial.base <= (MAX_CONDUCTOR if limit else most):
        recovery = _without_search(partial_up_to(limit) if limit else partial, limit or MAX_PRIME)
    else:
        recovery = recover(partial_up_to, order, supplied.conductor or partial.base, most, limit)
    if recovery.series is None:
        return not_found(phi, _what_was_tried(partial, recovery, supplied, limit))

    largest = limit or max(recovery.confirming_terms, _LEAST_CHECKED)
    final, computed = partial_up_to(largest), outcomes(largest)
    series = replace(recovery.series, factors=recovery.series.factors | final.known)
    # A factor that is not fixed cuts the series short of its first unknown coefficient.
    unsettled = {p: p for p in final.options if p not in series.factors or recovery.confirming_terms < p}
    unsettled |= recovery.uncertain
    terms = min([largest, *(n - 1 for n in unsettled.values())])

    def local_factor(p: int) -> LocalFactor:
        polynomial = tuple(series.factors.get(p, ()))
        if p in unsettled or p not in computed:
            return LocalFactor(
                p, tuple(c for k, c in enumerate(polynomial) if p**k < unsettled.get(p, p)), "undetermined"
            )
        return LocalFactor(p, polynomial, _source(p in supplied.factors, p in final.options))

    checked = check(series, terms)
    found = LFunctionData(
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
        sources=Sources(
            _source(bool(supplied.conductor), bool(recovery.search_terms)), _source(bool(supplied.sign), True)
        ),
        factors=tuple(
            map(local_factor, sorted({2, 3, *bad_primes(structure, phi), *final.options, *supplied.factors}))
        ),
    )
    return with_values(found, series, terms) if checked.holds else found


def _source(supplied: bool, searched: bool) -> str:
    if supplied:
        return "supplied"
    return "recovered" if searched else "computed"


def _without_search(partial: PartialLFunction, limit: int) -> Recovery:
    """Every factor is known, and with them the conductor. Only the sign and the gamma factor remain."""
    terms = min(max(2 * search_terms(partial.degree, partial.base), 100), limit)
    options = [
        LSeries(gamma, partial.weight, partial.base, sign, partial.known)
        for gamma in partial.gammas
        for sign in partial.signs
    ]
    if required_bits(options[0].expected_bits(terms)) < LEAST_BITS:
        return Recovery(bound=partial.base - 1)
    accuracy, best = min(((series.accuracy(terms), series) for series in options), key=lambda entry: entry[0])
    if len(options) > 1 and -accuracy < LEAST_BITS:
        return Recovery(bound=partial.base, tried=1, confirming_terms=terms)
    return Recovery(best, bound=partial.base, tried=1, confirming_terms=terms)


def _what_was_tried(partial: PartialLFunction, recovery: Recovery, supplied: Supplied, limit: int | None) -> str:
    primes = ", ".join(map(str, partial.options))
    least = supplied.conductor or partial.base
    if least > MAX_CONDUCTOR:
        return "the conductor is above 10^15, which is out of reach"
    if not recovery.tried and not recovery.skipped:
        needed = 2 * search_terms(partial.degree, least)
        message = f"the conductor is a multiple of {least}; it needs primes up to at least {needed}"
        if not supplied.conductor and least > supplied.max_conductor:
            message += f", and a bound above {supplied.max_conductor}"
        return message
    message = (
        f"nothing fits: tried {recovery.tried} conductors up to {recovery.bound}, each a multiple of {partial.base}"
    )
    message += f", with every factor within the Weil bounds at {primes}" if primes else ""
    message += f"; skipped {len(recovery.skipped)} with too many combinations" if recovery.skipped else ""
    if limit and recovery.bound < (supplied.conductor or supplied.max_conductor) and primes:
        message += f"; a larger conductor needs primes past {limit}"
    return message
