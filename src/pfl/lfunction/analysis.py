"""The L-function of an operator at a rational point: recovered, checked and described."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pfl.errors import InputError
from pfl.frobenius.factors.tables import FactorOrStatus
from pfl.frobenius.structure.structure import Structure
from pfl.lfunction.assembly import MAX_CONDUCTOR, Supplied, assemble, bad_primes, require_smooth
from pfl.lfunction.recovery import Recovery, recover
from pfl.lfunction.search import PartialLFunction, search_terms
from pfl.lfunction.series import LSeries, dirichlet_coefficients, required_bits
from pfl.lfunction.values import analytic_data
from pfl.modular.paramodular import Form, eigenvalues, matches
from pfl.primes import primes_between

# Fewer bits than this cannot tell a functional equation from an accident.
_LEAST_BITS = 15
_SMALL_PRIMES = 100

Outcomes = Callable[[int], dict[int, FactorOrStatus]]
"""The outcome at every prime up to a bound."""


def analyse(
    structure: Structure, phi: Fraction, outcomes: Outcomes, limit: int | None, supplied: Supplied, forms: list[Form]
) -> dict[str, Any]:
    """`limit` is the largest prime to use. Without one, as many are computed as the conductor needs.

    The record's `status` is `holds`, `fails` (a factor or a supplied value is wrong) or `not-found`.
    """
    require_smooth(structure, phi)
    if forms and structure.operator.order != 4:
        raise InputError("paramodular forms belong to operators of order 4")
    record = _functional_equation(structure, phi, outcomes, limit, supplied)
    if structure.operator.order == 4:
        computed = outcomes(limit or record.get("largest_prime", 1000))
        record["hecke_eigenvalues"] = [[p, *pair] for p, pair in eigenvalues(computed).items()]
        if forms:
            record["matches"] = matches(computed, forms)
    return record


def _functional_equation(
    structure: Structure, phi: Fraction, outcomes: Outcomes, limit: int | None, supplied: Supplied
) -> dict[str, Any]:
    order = structure.operator.order

    def partial_up_to(bound: int) -> PartialLFunction:
        return assemble(structure, phi, outcomes(min(max(bound, _SMALL_PRIMES), limit or 10**9)), supplied)

    partial = partial_up_to(0)
    most = supplied.conductor or supplied.max_conductor
    if not partial.options and partial.base <= most and not limit:
        partial = partial_up_to(max(2 * search_terms(order, partial.base), 1000))
    if not partial.options and partial.base <= (MAX_CONDUCTOR if limit else most):
        recovery = _without_search(partial_up_to(limit) if limit else partial, limit or 10**9)
    else:
        recovery = recover(partial_up_to, order, supplied.conductor or partial.base, most, limit)
    record: dict[str, Any] = {"phi": str(phi), "conductor": None, "sign": None, "accuracy_bits": None}
    if recovery.series is None:
        return record | {"status": "not-found", "message": _what_was_tried(partial, recovery, supplied, limit)}

    largest = limit or max(recovery.confirming_terms, 1000)
    final, computed = partial_up_to(largest), outcomes(largest)
    series = replace(recovery.series, factors=recovery.series.factors | final.known)
    # A factor that is not fixed cuts the series short of its first unknown coefficient.
    unsettled = {
        p: p for p in final.options if p not in series.factors or recovery.confirming_terms < p
    } | recovery.uncertain
    terms = min([largest, *(n - 1 for n in unsettled.values())])
    record |= {"conductor": series.conductor, "sign": series.sign, "gamma": list(series.gamma), "weight": series.weight}
    record |= check(series, terms)
    record["search"] = {"conductors": recovery.tried, "terms": recovery.search_terms}
    record["sources"] = {
        "conductor": "supplied" if supplied.conductor else "recovered" if recovery.search_terms else "computed",
        "sign": "supplied" if supplied.sign else "recovered",
    }
    record["factors"] = []
    for p in sorted({2, 3, *bad_primes(structure, phi), *final.options, *supplied.factors}):
        source = "supplied" if p in supplied.factors else "recovered" if p in final.options else "computed"
        polynomial = list(series.factors.get(p, ()))
        if p in unsettled or p not in computed:
            source, polynomial = "undetermined", [c for k, c in enumerate(polynomial) if p**k < unsettled.get(p, p)]
        record["factors"].append({"p": p, "coefficients": polynomial, "source": source})
    if record["status"] != "holds":
        return record
    return (
        record
        | analytic_data(series, terms)
        | {"dirichlet_coefficients": dirichlet_coefficients(series.factors, terms)}
    )


def gp_source(record: dict[str, Any]) -> str:
    """A file whose value in gp is the L-function of a record."""
    data = [
        record["dirichlet_coefficients"],
        0,
        record["gamma"],
        record["weight"] + 1,
        record["conductor"],
        record["sign"],
    ]
    return f'\\\\ In gp: L = read("this file"); then lfuncheckfeq(L) or lfun(L, s).\nL = lfuncreate({data})\n'


def check(series: LSeries, terms: int) -> dict[str, Any]:
    """The accuracy against the largest prime, and where it stops improving if it does."""
    primes = primes_between(2, terms) or [terms]
    # Each point costs about the square of its length, so the grid thins out towards the top.
    bounds, bound = [], terms / (1.8 if terms > 10_000 else 1.25)
    while bound >= 20 and series.expected_bits(int(bound)) > 8:
        bounds.append(primes[bisect_right(primes, bound) - 1])
        bound /= 1.8 if bound > 10_000 else 1.25
    curve = [[x, series.accuracy(x)] for x in sorted({*bounds, terms})]
    accuracy, expected = curve[-1][1], round(series.expected_bits(terms))
    found = {"accuracy_bits": accuracy, "expected_bits": -expected, "largest_prime": primes[-1], "curve": curve}
    if -accuracy >= max(required_bits(expected), _LEAST_BITS):
        return found | {"status": "holds", "message": f"the functional equation holds to {accuracy} bits"}
    stall = next(index for index, (_, bits) in enumerate(curve) if bits <= accuracy + 3)
    message = f"the functional equation holds only to {accuracy} bits, where about -{expected} are expected: "
    if stall == 0 and -accuracy < _LEAST_BITS:
        return found | {
            "status": "fails",
            "message": message + "the conductor, the sign or a small prime's factor is wrong",
        }
    near = _first_at_plateau(
        series, [p for p in primes if curve[max(stall - 1, 0)][0] * (stall > 0) < p <= curve[stall][0]], accuracy
    )
    return found | {"status": "fails", "stalls_near": near, "message": message + f"it stops improving near n = {near}"}


def _first_at_plateau(series: LSeries, primes: list[int], plateau: int) -> int:
    low, high = 0, len(primes) - 1
    while low < high and primes[high] > 1.05 * primes[low]:
        middle = (low + high) // 2
        low, high = (low, middle) if series.accuracy(primes[middle]) <= plateau + 2 else (middle + 1, high)
    return primes[(low + high) // 2] if primes else 2


def _without_search(partial: PartialLFunction, limit: int) -> Recovery:
    """Every factor is known, and with them the conductor. Only the sign and the gamma factor remain."""
    terms = min(max(2 * search_terms(partial.degree, partial.base), 100), limit)
    options = [
        LSeries(gamma, partial.weight, partial.base, sign, partial.known)
        for gamma in partial.gammas
        for sign in partial.signs
    ]
    if required_bits(options[0].expected_bits(terms)) < _LEAST_BITS:
        return Recovery(bound=partial.base - 1)
    accuracy, best = min(((series.accuracy(terms), series) for series in options), key=lambda entry: entry[0])
    if len(options) > 1 and -accuracy < _LEAST_BITS:
        return Recovery(bound=partial.base, tried=1, confirming_terms=terms)
    return Recovery(best, bound=partial.base, tried=1, confirming_terms=terms)


def _what_was_tried(partial: PartialLFunction, recovery: Recovery, supplied: Supplied, limit: int | None) -> str:
    primes = ", ".join(map(str, partial.options))
    least = supplied.conductor or partial.base
    if least > MAX_CONDUCTOR:
        return "the conductor is above 10^15, which is out of reach"
    if not recovery.tried and not recovery.skipped:
        advice = f"it needs primes up to at least {2 * search_terms(partial.degree, least)}"
        capped = not supplied.conductor and least > supplied.max_conductor
        return (
            f"the conductor is a multiple of {least}; {advice}"
            + capped * f", and a bound above {supplied.max_conductor}"
        )
    message = (
        f"nothing fits: tried {recovery.tried} conductors up to {recovery.bound}, each a multiple of {partial.base}"
    )
    message += f", with every factor within the Weil bounds at {primes}" if primes else ""
    message += f"; skipped {len(recovery.skipped)} with too many combinations" if recovery.skipped else ""
    if limit and recovery.bound < (supplied.conductor or supplied.max_conductor) and primes:
        message += f"; a larger conductor needs primes past {limit}"
    return message
