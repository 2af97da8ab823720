"""Taking the search through the conductors, with no more terms than they need, and confirming what it finds.

A small conductor is confirmed by PARI at high precision, on terms that the search did not use. A large one is
confirmed by its evidence.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from flint import fmpq_mat

from pfl.arith.weil import Coefficients, WeilType
from pfl.lseries.evidence import LEAST_EVIDENCE
from pfl.lseries.local import PartialList
from pfl.lseries.search import (
    MOST_FULL_TERMS,
    Candidate,
    Effort,
    PartialLFunction,
    Search,
    Trial,
    search_terms,
    trial_of,
)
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
_MOST_SIGNS, _MOST_FITTED_PRIMES, _MOST_FITTED_TERMS = 16, 20, 200_000
# So many terms cost less than a round of the search. After them they double, or go to the last if that is near.
_CHEAP_TERMS, _TERMS_GROWTH, _LAST_GROWTH = 700, 2, 1.3
# About ten seconds of combinations.
_ANNOUNCED_WORK = 3 * 10**9
_log = logging.getLogger("pfl")


@dataclass
class Recovery:
    """The L-function, if one was confirmed, and an account of the search.

    `uncertain` maps a prime to the least power of it whose coefficient the data do not fix. `chance_bits` is log2 of
    the number of false series that had their chance before this one. `short` conductors need more terms than there are.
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
    short: list[int] = field(default_factory=list)
    chance_bits: float = 0

    @property
    def gaps(self) -> list[str]:
        """Which conductors up to the bound are not ruled out, and why."""
        kinds = {
            "had too many combinations of factors to try": self.skipped,
            "allow a bad factor that is not among those listed": self.partly_tried,
            "passed the search and not PARI's check": self.unconfirmed,
            "need more terms": self.short,
        }
        return [f"{len(set(left))} conductors from {min(left)} on {why}" for why, left in kinds.items() if left]


def recover(
    partial_up_to: Callable[[int], PartialLFunction],
    least: int,
    most: int,
    available: int | None,
    effort: Effort = FULL_EFFORT,
) -> Recovery:
    """Searches the conductors from `least` to `most`, the small and the cheap first.

    `partial_up_to(x)` knows the primes up to x, and x never exceeds `available`.
    """
    recovering, low = _Recovering(partial_up_to, available, effort), least - 1
    result, most = recovering.result, min(most, recovering.partial.largest_conductor(recovering.available))
    while low < most and not result.series:
        bound = min(most, max(_FIRST_BOUND, _GROWTH * low if result.bound else least))
        recovering.search_between(low, bound)
        result.bound = low = bound
    return result


class _Recovering:
    """The state of one search: the terms so far, and the effort that is left."""

    def __init__(self, partial_up_to: Callable[[int], PartialLFunction], available: int | None, effort: Effort) -> None:
        self.partial_up_to, self.partial, self.effort = partial_up_to, partial_up_to(0), effort
        self.available = min(available or MAX_TERMS, most_terms(self.partial.weight))
        self.result, self.spent, self.announced = Recovery(), 0, 0
        self.search: Search | None = None

    def search_between(self, low: int, high: int) -> None:
        """Each round tries what the terms at hand can decide, and then takes more of them."""
        result, done = self.result, set[int]()
        # For each conductor that has passed once, the terms with which it is to be tried again.
        again: dict[int, int] = {}
        while trials := self._trials(low, high, done, again):
            self._grow(min(trial.terms for trial in trials), trials)
            assert self.search
            for trial in self._trials(low, high, done, again):
                if trial.terms > self.search.terms:
                    continue
                if trial.conductor not in again and not self._charge(trial):
                    result.skipped.append(trial.conductor)
                elif terms := self._try(trial, self.search):
                    again[trial.conductor] = terms
                    continue
                if result.series:
                    return
                done.add(trial.conductor)

    def _trials(self, low: int, high: int, done: set[int], again: dict[int, int]) -> list[Trial]:
        """Those that are still open and within reach, the cheapest first. The others go on the lists of gaps."""
        trials = []
        for conductor, exponents in self.partial.conductors(low, high):
            if conductor in done:
                continue
            trial = trial_of(self.partial, conductor, exponents)
            trial = replace(trial, terms=max(trial.terms, again.get(conductor, 0)))
            if conductor not in again and trial.work > min(self.effort.each, self.effort.total - self.spent):
                self.result.skipped.append(conductor)
            elif trial.terms > self.available or (trial.visible and trial.terms > _MOST_FITTED_TERMS):
                self.result.short.append(conductor)
            else:
                trials.append(trial)
                continue
            done.add(conductor)
        return sorted(trials, key=lambda trial: (len(trial.visible), math.prod(trial.sizes)))

    def _grow(self, needed: int, trials: list[Trial]) -> None:
        """Each further stretch of primes costs about as much as all before it, so it is a long one."""
        if self.search and self.search.terms >= needed:
            return
        wanted = max(trial.terms for trial in trials)
        terms = max(needed, min(wanted, _CHEAP_TERMS), _TERMS_GROWTH * self.search.terms if self.search else 0)
        terms = self.available if _LAST_GROWTH * terms > self.available else terms
        if terms > MOST_FULL_TERMS and self.effort.is_announced:
            _log.warning(
                f"Trying conductors from {min(trial.conductor for trial in trials):,} on, with {terms:,} terms."
            )
        self.partial = self.partial_up_to(terms)
        self.search, self.result.search_terms = Search(self.partial, terms), terms

    def _charge(self, trial: Trial) -> bool:
        """Whether the effort that is left covers a trial, which then counts as made."""
        if self.spent + trial.work > self.effort.total:
            return False
        if self.effort.is_announced and self.spent + trial.work >= self.announced + _ANNOUNCED_WORK:
            self.announced = self.spent
            _log.warning(
                f"Trying the factors at {', '.join(map(str, trial.listed))}, for the conductor {trial.conductor:,}."
            )
        self.result.tried += 1
        if any(isinstance(self.partial.options[p][e], PartialList) for p, e in trial.exponents.items()):
            self.result.partly_tried.append(trial.conductor)
        return True

    def _try(self, trial: Trial, search: Search) -> int | None:
        """Stores the series if one is confirmed. Returns a number of terms if that many may yet decide."""
        result, degree = self.result, self.partial.degree
        full = search_terms(degree, trial.conductor)
        is_small = full <= MOST_FULL_TERMS and _LEAST_CONFIRMING * full <= self.available
        outcome = search.outcome(trial, min(self.effort.each, self.effort.total - self.spent))
        self.spent += outcome.work
        if not outcome.is_complete:
            result.skipped.append(trial.conductor)
        for candidate in outcome.candidates:
            result.chance_bits = math.log2(candidate.combinations * result.tried)
            if is_small and search.terms < full:
                return full
            if is_small or trial.visible:
                # An unlisted factor shows its a2 at p^2 only.
                hidden = [2 * p * p for p, options in self.partial.options.items() if options.get(0) == [] and p < 60]
                terms = min(max([checking_terms(degree, trial.conductor), *hidden]), self.available)
                confirmed = _confirm(self.partial_up_to(terms), candidate, terms)
            else:
                terms = search.terms
                if not (confirmed := _by_evidence(self.partial, candidate, terms, result.chance_bits)) and terms < full:
                    return max(terms + 1, min(_TERMS_GROWTH * terms, self.available))
            if confirmed:
                (result.series, result.uncertain), result.confirming_terms = confirmed, terms
                return None
            result.unconfirmed.append(trial.conductor)
        return None


def _by_evidence(
    partial: PartialLFunction, candidate: Candidate, terms: int, chance_bits: float
) -> tuple[LSeries, dict[int, int]] | None:
    """The series, as far as all the choices agree, if that much of it has the evidence."""
    first, *rivals = candidate.choices
    uncertain = {p: p for p in partial.options if p not in first}
    for p, rival in product(first, rivals):
        if first[p] != rival[p]:
            uncertain[p] = min(uncertain.get(p, p**9), p ** _first_difference(first[p], rival[p]))
    series = LSeries(candidate.gamma, partial.weight, candidate.conductor, candidate.sign, partial.known | first)
    evidence = series.evidence(min([terms, *(n - 1 for n in uncertain.values())]))
    return (series, uncertain) if evidence.passes and evidence.bits - chance_bits >= LEAST_EVIDENCE else None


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
