"""Confirming the search's candidates at high precision, on terms that the search did not use."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from flint import fmpq_mat

from pfl.arith.weil import Coefficients, WeilType
from pfl.lseries.search import Candidate, Effort, PartialLFunction, Search, search_terms
from pfl.lseries.series import MAX_TERMS, LSeries, most_terms
from pfl.operators.operator import as_fmpq, as_fraction

FULL_EFFORT = Effort()
_FIRST_BOUND, _GROWTH = 1000, 4
# PARI gets this many times the terms that the search for its conductor needs, and always more than the search had.
_CONFIRMING, _LEAST_CONFIRMING = 1.66, 1.25
# With the search's own terms a false candidate could reach some 35 bits.
_LEAST_CONFIRMED_BITS = 42
# Each choice costs one call of PARI, and a few dozen where a factor must be fitted.
_MOST_CHOICES, _MOST_FITTED_CHOICES = 300, 6
_MOST_SIGNS, _MOST_FITTED_PRIMES = 16, 20


@dataclass
class Recovery:
    """The L-function, if one was confirmed, and an account of the search.

    `uncertain` maps a prime to the least power of it whose coefficient the data do not fix.
    """

    series: LSeries | None = None
    uncertain: dict[int, int] = field(default_factory=dict)
    bound: int = 0
    tried: int = 0
    skipped: list[int] = field(default_factory=list)
    partly_tried: list[int] = field(default_factory=list)
    unconfirmed: list[int] = field(default_factory=list)
    search_terms: int = 0
    confirming_terms: int = 0

    @property
    def gaps(self) -> list[str]:
        """Which conductors up to the bound are not ruled out, and why."""
        kinds = {
            "had too many combinations of factors to try": self.skipped,
            "allow a bad factor that is not among those listed": self.partly_tried,
            "passed the search and not PARI's check": self.unconfirmed,
        }
        return [f"{len(set(left))} conductors from {min(left)} on {why}" for why, left in kinds.items() if left]


def recover(
    partial_up_to: Callable[[int], PartialLFunction],
    degree: int,
    least: int,
    most: int,
    available: int | None,
    effort: Effort = FULL_EFFORT,
) -> Recovery:
    """Searches the conductors from `least` to `most`, asking for more primes as they grow.

    `partial_up_to(x)` knows the primes up to x, and x never exceeds `available`.
    """
    result, low, outline = Recovery(), least - 1, partial_up_to(0)
    available = min(available or MAX_TERMS, most_terms(outline.weight))
    while low < most and not result.series:
        bound = min(most, max(_FIRST_BOUND, _GROWTH * low if result.bound else least))
        while bound > low and _LEAST_CONFIRMING * search_terms(degree, bound) > available:
            bound = most = bound * 9 // 10
        if bound <= low:
            break
        if conductors := outline.conductors(low, bound):
            search = Search(partial_up_to(search_terms(degree, conductors[-1][0])), conductors[-1][0], effort)
            # An unlisted factor shows its a2 at p^2 only.
            hidden = [2 * p * p for p, options in outline.options.items() if options.get(0) == [] and p < 60]
            for candidate in search.candidates(low):
                wanted = [checking_terms(degree, candidate.conductor), int(_LEAST_CONFIRMING * search.terms), *hidden]
                result.confirming_terms = terms = min(max(wanted), available)
                if confirmed := _confirm(partial_up_to(terms), candidate, terms):
                    result.series, result.uncertain = confirmed
                    break
                result.unconfirmed.append(candidate.conductor)
            effort = search.effort
            result.tried += search.tried
            result.skipped += search.skipped
            result.partly_tried += search.partly_tried
            result.search_terms = search.terms
        result.bound = low = bound
    return result


class Extended(NamedTuple):
    """A series whose first `terms` are known. `unsettled` is as `uncertain` in a `Recovery`."""

    series: LSeries
    terms: int
    unsettled: dict[int, int]


def extended(recovery: Recovery, partial: PartialLFunction, largest: int) -> Extended:
    """The recovered series with the factors of `partial`, which knows the primes up to `largest`."""
    series = recovery.series
    assert series
    if largest != recovery.confirming_terms:
        series = replace(series, factors=series.factors | partial.known)
    # A factor that is not fixed cuts the series short of its first unknown coefficient.
    unsettled = {p: p for p in partial.options if p not in series.factors or recovery.confirming_terms < p}
    unsettled |= recovery.uncertain
    return Extended(series, min([largest, *(n - 1 for n in unsettled.values())]), unsettled)


def checking_terms(degree: int, conductor: int) -> int:
    """At degree 4 this is 32 sqrt(N), which gives about 60 bits."""
    return max(int(_CONFIRMING * search_terms(degree, conductor)), 100)


def _confirm(partial: PartialLFunction, candidate: Candidate, terms: int) -> tuple[LSeries, dict[int, int]] | None:
    """The choice that reaches the accuracy that the terms allow, and the primes at which a rival does as well."""
    candidate = _narrowed(partial, candidate, terms)
    if len(candidate.choices) > (_MOST_FITTED_CHOICES if any(candidate.traces) else _MOST_CHOICES):
        return None
    scored = []
    for choice, traces in zip(candidate.choices, candidate.traces, strict=True):
        series = LSeries(candidate.gamma, partial.weight, candidate.conductor, candidate.sign, partial.known | choice)
        unlisted = sorted(p for p in partial.options if p not in choice)
        # The sign of the determinant shows at p^2.
        choices = [WeilType(partial.degree, partial.weight).signs if 2 * p * p <= terms else (1,) for p in unlisted]
        if math.prod(map(len, choices)) > _MOST_SIGNS or sum(2 * p <= terms for p in unlisted) > _MOST_FITTED_PRIMES:
            return None
        for signs in product(*choices):
            if solved := _solve_unlisted(series, dict(zip(unlisted, signs, strict=True)), traces, terms):
                scored.append((solved[0].accuracy(min([terms, *(n - 1 for n in solved[1].values())])), *solved))
    if not scored:
        return None
    accuracy, best, uncertain = min(scored, key=lambda entry: entry[0])
    reach = min([terms, *(n - 1 for n in uncertain.values())])
    if -accuracy < max(best.required_bits(reach), _LEAST_CONFIRMED_BITS):
        return None
    for rival_accuracy, rival, _ in scored:
        if rival_accuracy >= accuracy + 8:
            continue
        for p in partial.options:
            if best.factors[p] != rival.factors[p]:
                uncertain[p] = min(uncertain.get(p, p**9), p ** _first_difference(best.factors[p], rival.factors[p]))
    return best, uncertain


def _narrowed(partial: PartialLFunction, candidate: Candidate, terms: int) -> Candidate:
    """Fixes a1 at a prime too large for double precision to see. The defect is linear in it."""
    for p in sorted(candidate.choices[0]):
        traces = [(*choice[p], 0)[1] for choice in candidate.choices]
        if len(set(traces)) > 10 and not any(candidate.traces):
            series = LSeries(
                candidate.gamma,
                partial.weight,
                candidate.conductor,
                candidate.sign,
                partial.known | candidate.choices[0],
            )
            zero, one = (replace(series, factors=series.factors | {p: (1, a1)}).defects(terms, 1)[0] for a1 in (0, 1))
            best = min(traces, key=lambda a1: abs(zero + a1 * (one - zero)))
            kept = [choice for choice, a1 in zip(candidate.choices, traces, strict=True) if a1 == best]
            candidate = replace(candidate, choices=kept, traces=[{} for _ in kept])
    return candidate


def _first_difference(left: Coefficients, right: Coefficients) -> int:
    return next(k for k, (a, b) in enumerate(zip(left + (0,) * 8, right + (0,) * 8, strict=False)) if a != b)


def _solve_unlisted(
    series: LSeries, signs: dict[int, int], traces: dict[int, int], terms: int
) -> tuple[LSeries, dict[int, int]] | None:
    """a1 and a2 at the unlisted good primes, by Newton's method with whole steps."""
    degree = len(series.gamma)
    type = WeilType(degree, series.weight)
    # The first power of each prime that is past half the terms, if a coefficient that is not yet known shows there.
    unseen = {p: next((p**k for k in range(1, max(type.half, 2) + 1) if 2 * p**k > terms), 0) for p in signs}
    uncertain = {p: power for p, power in unseen.items() if power}
    if not signs:
        return series, {}
    unknowns = [(p, k) for p in signs for k in range(1, degree // 2 + 1) if p**k < uncertain.get(p, p**degree)]
    values = {(p, k): traces.get(p, 0) if k == 1 else 0 for p in signs for k in range(1, type.half + 1)}

    def filled(guess: dict[tuple[int, int], int]) -> LSeries:
        factors = {
            p: type.completed(p, [guess[p, k] for k in range(1, type.half + 1)], sign) for p, sign in signs.items()
        }
        return replace(series, factors=series.factors | factors)

    for _ in range(8 if unknowns else 0):
        defects = filled(values).defects(terms, len(unknowns))
        nudged = [filled(values | {key: values[key] + 1}).defects(terms, len(unknowns)) for key in unknowns]
        slopes = [[as_fmpq(column[row] - defect) for column in nudged] for row, defect in enumerate(defects)]
        if not (jacobian := fmpq_mat(slopes)).det():
            return None
        steps = [round(as_fraction(x)) for x in jacobian.solve(fmpq_mat([[as_fmpq(x)] for x in defects])).entries()]
        if not any(steps):
            break
        values.update({key: values[key] - step for key, step in zip(unknowns, steps, strict=True)})
        if any(abs(value) > 100 * p ** (k * series.weight / 2) for (p, k), value in values.items()):
            return None
    for p in signs:
        lower = [values[p, k] for k in range(1, type.half + 1) if (p, k) in unknowns]
        if len(lower) == type.half and not type.holds(p, lower, signs[p]):
            return None
    return filled(values), uncertain
