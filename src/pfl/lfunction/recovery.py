"""Confirming the search's candidates at high precision, on terms that the search did not use."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

from pfl.frobenius.factors.weil import candidates, coefficients
from pfl.lfunction.local import Polynomial
from pfl.lfunction.search import Hit, PartialLFunction, Search, search_terms
from pfl.lfunction.series import LSeries, required_bits
from pfl.pari import pari

_FIRST_BOUND = 1000
_MOST_CHOICES = 300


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
    search_terms: int = 0
    confirming_terms: int = 0


def recover(
    partial_up_to: Callable[[int], PartialLFunction], degree: int, least: int, most: int, available: int | None
) -> Recovery:
    """Searches the conductors from `least` to `most`, asking for more primes as they grow.

    `partial_up_to(x)` knows the primes up to x, and x never exceeds `available`.
    """
    result, low = Recovery(), least - 1
    while low < most:
        bound = min(most, max(_FIRST_BOUND, 8 * low if result.bound else least))
        while available and bound > low and 1.5 * search_terms(degree, bound) > available:
            bound = most = bound * 9 // 10
        if bound <= low:
            break
        terms = max(2 * search_terms(degree, bound), 100)
        partial = partial_up_to(0)
        if partial.conductors(low, bound):
            # An unlisted factor shows its a2 at p^2 only.
            hidden = [2 * p * p for p, options in partial.options.items() if options.get(0) == [] and p < 60]
            terms = min(max([terms, *hidden]), available or 10**9)
            partial = partial_up_to(terms)
            search = Search(partial, bound)
            for hit in search.hits(low):
                if confirmed := _confirm(partial, hit, terms):
                    result.series, result.uncertain = confirmed
                    break
            result.tried += search.tried
            result.skipped += search.skipped
            result.search_terms, result.confirming_terms = search.terms, terms
        result.bound = low = bound
        if result.series:
            break
    return result


def _confirm(partial: PartialLFunction, hit: Hit, terms: int) -> tuple[LSeries, dict[int, int]] | None:
    """The choice that reaches the accuracy that the terms allow, and the primes at which a rival does as well."""
    hit = _narrowed(partial, hit, terms)
    if len(hit.choices) > _MOST_CHOICES:
        return None
    scored = []
    for choice, traces in zip(hit.choices, hit.traces, strict=True):
        series = LSeries(hit.gamma, partial.weight, hit.conductor, hit.sign, partial.known | choice)
        unlisted = sorted(p for p in partial.options if p not in choice)
        for signs in product((1, -1) if partial.degree % 2 else (1,), repeat=len(unlisted)):
            if solved := _solve_unlisted(series, dict(zip(unlisted, signs, strict=True)), traces, terms):
                scored.append((solved[0].accuracy(min([terms, *(n - 1 for n in solved[1].values())])), *solved))
    if not scored:
        return None
    accuracy, best, uncertain = min(scored, key=lambda entry: entry[0])
    reach = min([terms, *(n - 1 for n in uncertain.values())])
    if -accuracy < max(required_bits(best.expected_bits(reach)), 55):
        return None
    for rival_accuracy, rival, _ in scored:
        for p in partial.options if rival_accuracy < accuracy + 8 else ():
            if best.factors[p] != rival.factors[p]:
                uncertain[p] = min(uncertain.get(p, p**9), p ** _first_difference(best.factors[p], rival.factors[p]))
    return best, uncertain


def _narrowed(partial: PartialLFunction, hit: Hit, terms: int) -> Hit:
    """Fixes a1 at a prime too large for double precision to see. The defect is linear in it."""
    for p in sorted(hit.choices[0]):
        traces = [(*choice[p], 0)[1] for choice in hit.choices]
        if len(set(traces)) > 10 and not any(hit.traces):
            series = LSeries(hit.gamma, partial.weight, hit.conductor, hit.sign, partial.known | hit.choices[0])
            zero, one = (replace(series, factors=series.factors | {p: (1, a1)}).defects(terms, 1)[0] for a1 in (0, 1))
            best = min(traces, key=lambda a1: abs(zero + a1 * (one - zero)))
            kept = [choice for choice, a1 in zip(hit.choices, traces, strict=True) if a1 == best]
            hit = replace(hit, choices=kept, traces=[{} for _ in kept])
    return hit


def _first_difference(left: Polynomial, right: Polynomial) -> int:
    return next(k for k, (a, b) in enumerate(zip(left + (0,) * 5, right + (0,) * 5, strict=False)) if a != b)


def _solve_unlisted(
    series: LSeries, signs: dict[int, int], traces: dict[int, int], terms: int
) -> tuple[LSeries, dict[int, int]] | None:
    """a1 and a2 at the unlisted good primes, by Newton's method with whole steps."""
    degree = len(series.gamma)
    uncertain = {p: p * p if 2 * p <= terms else p for p in signs if 2 * p * p > terms}
    unknowns = [(p, k) for p in signs for k in (1, 2) if p**k < uncertain.get(p, p**3)]
    values = {(p, k): traces.get(p, 0) if k == 1 else 0 for p in signs for k in (1, 2)}

    def filled(guess: dict[tuple[int, int], int]) -> LSeries:
        factors = {p: coefficients(degree, p, False, guess[p, 1], guess[p, 2], sign) for p, sign in signs.items()}
        return replace(series, factors=series.factors | factors)

    for _ in range(8 if unknowns else 0):
        defects = filled(values).defects(terms, len(unknowns))
        nudged = [filled(values | {key: values[key] + 1}).defects(terms, len(unknowns)) for key in unknowns]
        slopes = [column[row] - defect for row, defect in enumerate(defects) for column in nudged]
        jacobian = pari().matrix(len(unknowns), len(unknowns), slopes)
        steps = [int(x.real().round()) for x in jacobian.matsolve(pari().Col(defects))]
        if not any(steps):
            break
        values.update({key: values[key] - step for key, step in zip(unknowns, steps, strict=True)})
        if any(abs(value) > 100 * p ** (k * series.weight / 2) for (p, k), value in values.items()):
            return None
    for p, sign in signs.items():
        known = [(values[p, k], p**9) for k in (1, 2) if (p, k) in unknowns]
        if not any(True for _ in candidates(degree, p, False, [sign], known)):
            return None
    return filled(values), uncertain
