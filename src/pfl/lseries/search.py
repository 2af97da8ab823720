"""The search for a conductor, a sign and missing factors, in double precision.

The known part of the series is summed once, on the critical line. Each missing factor multiplies those values, so
`sieve.py` can put all their combinations to the tests of `evidence.py`, at a cost that does not grow with the terms.
"""

import math
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from pfl.arith.weil import Coefficients
from pfl.lseries import critical_line
from pfl.lseries.evidence import LEAST_EVIDENCE, SPREAD, length_for, mean_square, tests_for, useful_length
from pfl.lseries.local import Options
from pfl.lseries.series import dirichlet_coefficients, terms_for
from pfl.lseries.sieve import SPARE_TESTS, Listed, Reals, Sieve, products

# With the terms for so many bits, and so much more for the width of the tests, the missing ones are lost in rounding.
_SEARCH_BITS, _SEARCH_MARGIN = 62, 1.65
# Up to this many terms, a series is taken that far: to solve for factors, and for PARI to confirm it.
MOST_FULL_TERMS = 40_000
_LEAST_TERMS = 30
# What the number of conductors, signs and gamma factors usually takes from the evidence.
_SPARE_BITS = 7
_LEAST_TESTS = 4
# Among so many combinations it pays to drop choices at the first primes, which takes so many tests.
_LEAST_PRUNED, _PRUNING_TESTS = 10**6, 10
# Testing whether a choice can be completed takes as long as so many combinations.
_PRUNING_COST = 30
_FEW_OPTIONS, _TERMS_AN_OCTAVE = 2, 2
# A sieve needs a prime.
_NO_OPTIONS: dict[int, list[Coefficients]] = {2: [(1,)]}


@dataclass(frozen=True)
class PartialLFunction:
    """What is known of an L-function. The conductor is `base` times a power of each prime in `options`.

    An empty list of options, at exponent 0, stands for all good factors, where they are too many to list.
    The factors at the primes `from_pieces` were not computed, but recovered for the pieces of a product.
    """

    gammas: tuple[tuple[int, ...], ...]
    weight: int
    known: dict[int, Coefficients]
    options: dict[int, Options]
    base: int = 1
    signs: tuple[int, ...] = (1, -1)
    from_pieces: frozenset[int] = frozenset()

    @property
    def least_conductor(self) -> int:
        return self.base * math.prod(p ** min(options) for p, options in self.options.items())

    @property
    def degree(self) -> int:
        return len(self.gammas[0])

    def terms_for(self, conductor: int, combinations: int = 1) -> int:
        """How many terms promise the evidence that is needed at a conductor, among so many combinations of factors."""
        length = length_for(self.gammas, self.weight, LEAST_EVIDENCE + _SPARE_BITS + (combinations - 1).bit_length())
        return max(_LEAST_TERMS, math.ceil(min(length * math.sqrt(conductor), search_terms(self.degree, conductor))))

    def largest_conductor(self, terms: int) -> int:
        """The largest that so many terms can decide."""
        return int((terms / length_for(self.gammas, self.weight, LEAST_EVIDENCE + _SPARE_BITS)) ** 2)

    def conductors(self, low: int, high: int) -> list[tuple[int, dict[int, int]]]:
        """Each conductor in (low, high], with its exponents."""
        partial_products: list[tuple[int, dict[int, int]]] = [(self.base, {})]
        for p, options in self.options.items():
            partial_products = [
                (n * p**e, chosen | {p: e}) for n, chosen in partial_products for e in options if n * p**e <= high
            ]
        return sorted((entry for entry in partial_products if low < entry[0] <= high), key=lambda entry: entry[0])


@dataclass
class Candidate:
    """The `choices` of factors that pass, of so many `combinations`. `traces` are the a1 fitted at unlisted primes."""

    gamma: tuple[int, ...]
    conductor: int
    sign: int
    combinations: int
    choices: list[dict[int, Coefficients]] = field(default_factory=list)
    traces: list[dict[int, int]] = field(default_factory=list)


@dataclass(frozen=True)
class Effort:
    """The most combinations of factors to try, for `each` conductor and in `total`. 3 * 10^8 take about a second."""

    each: int = 10**9
    total: int = 3 * 10**10
    is_announced: bool = False


def search_terms(degree: int, conductor: int) -> int:
    """How many Dirichlet coefficients give the search all that doubles can."""
    return max(_LEAST_TERMS, math.ceil(terms_for(degree, conductor, _SEARCH_BITS) * _SEARCH_MARGIN))


@dataclass(frozen=True)
class Trial:
    """One conductor, with the `terms` that it needs.

    The factors at the `listed` primes are tried in turn. The `fitted` primes have no list, or one that the terms cannot
    see; the coefficients at their `visible` products are unknowns. Where it `is_pruned`, the terms let the sieve drop
    most choices at the first primes.
    """

    conductor: int
    exponents: dict[int, int]
    listed: list[int]
    sizes: list[int]
    fitted: list[int]
    visible: list[int]
    terms: int
    is_pruned: bool

    @property
    def work(self) -> int:
        """A guess, for each gamma factor and sign. The sieve counts what it takes."""
        fitting = max(1, (len(self.visible) + 1) ** 3 // 4)
        if self.is_pruned:
            return math.prod(self.sizes[: min(2, max(1, len(self.sizes) - 1))]) * max(_PRUNING_COST, fitting)
        return math.prod(self.sizes) * fitting


@dataclass(frozen=True)
class Outcome:
    """The `candidates` of a trial, and its `work` for each gamma factor and sign. If incomplete, there may be more."""

    candidates: list[Candidate]
    work: int
    is_complete: bool


def trial_of(partial: PartialLFunction, conductor: int, exponents: dict[int, int]) -> Trial:
    """How to search at a conductor with these exponents. Pruning and fitting need all the digits of a double."""
    full = search_terms(partial.degree, conductor)
    counts = {p: len(partial.options[p][e]) for p, e in exponents.items()}
    short = partial.terms_for(conductor, math.prod(filter(None, counts.values())))
    reach = min(full, max(useful_length(gamma, partial.weight) for gamma in partial.gammas) * math.sqrt(conductor))
    fitted = sorted(p for p, n in counts.items() if not n or (n > _FEW_OPTIONS and not exponents[p] and p >= reach))
    visible = products(fitted, math.ceil(reach) - 1)[1:]
    if visible and visible[0] > 2 * short:
        visible = []
    counts = {p: n for p, n in counts.items() if p not in fitted}
    is_many = math.prod(counts.values()) * (len(visible) + 1) ** 2 >= _LEAST_PRUNED
    is_pruned = len(counts) > 1 and is_many and full <= MOST_FULL_TERMS
    # Large primes have few products, so few unknowns are left once the small ones are chosen.
    listed = sorted(counts, key=lambda p: p if is_pruned else counts[p])
    terms = full if visible or is_pruned else short
    return Trial(conductor, exponents, listed, [counts[p] for p in listed], fitted, visible, terms, is_pruned)


class Search:
    """The tests on the first so many terms of the known part of a series."""

    def __init__(self, partial: PartialLFunction, terms: int) -> None:
        self.partial, self.terms = partial, terms
        self._heights = critical_line.heights(partial.degree)
        known = dirichlet_coefficients(partial.known, terms)
        scale = 1 / SPREAD / math.sqrt(mean_square(known, partial.weight))
        self._values = scale * critical_line.dirichlet_values(known, partial.degree, partial.weight)

    def outcome(self, trial: Trial, allowance: float = math.inf, vector_path: str = "") -> Outcome:
        """What passes at one conductor. The work of each gamma factor and sign may take the `allowance` on average."""
        partial, conductor = self.partial, trial.conductor
        options = {p: partial.options[p][trial.exponents[p]] for p in trial.listed}
        # Past the trial's own terms, further products would only be more unknowns. Trials share a few such lengths.
        own = 2 ** (math.ceil(_TERMS_AN_OCTAVE * math.log2(trial.terms)) / _TERMS_AN_OCTAVE)
        terms = min(self.terms, math.ceil(own)) if trial.is_pruned else self.terms
        listed = [Listed(p, polynomials, partial.weight) for p, polynomials in (options or _NO_OPTIONS).items()]
        sieve = Sieve(listed, trial.visible, partial.degree, terms, self.terms)
        # A prime without a factor ends the series, unless its coefficients are fitted.
        length = (terms if trial.visible else min([terms, *trial.fitted])) / math.sqrt(conductor)
        count = max(_PRUNING_TESTS if trial.is_pruned else _LEAST_TESTS, len(trial.visible) + SPARE_TESTS)
        z = self._values * np.exp(0.5j * math.log(conductor) * self._heights)
        cases = list(product(partial.gammas, partial.signs))
        candidates, work, is_complete = [], 0, True
        for gamma, sign in cases:
            tests = z * tests_for(gamma, partial.weight, sign, length, count).weights[-count:]
            passing = sieve.passing(tests, len(cases) * allowance - work, vector_path)
            work, is_complete = work + passing.work, is_complete and passing.is_complete
            candidate = Candidate(gamma, conductor, sign, math.prod(trial.sizes) * len(cases))
            for choice, values in zip(passing.choices.tolist(), passing.values, strict=True):
                if (traces := self._fitted_traces(values, trial) if trial.visible else {}) is not None:
                    candidate.choices.append({p: options[p][place] for p, place in zip(options, choice, strict=False)})
                    candidate.traces.append(traces)
            if candidate.choices:
                candidates.append(candidate)
        return Outcome(candidates, work // len(cases), is_complete)

    def _fitted_traces(self, values: Reals, trial: Trial) -> dict[int, int] | None:
        """a1 at each unlisted prime, unless one is, beyond its error, no integer within the Weil bound.

        The Dirichlet coefficients at the visible products enter the tests linearly.
        """
        scales = np.array([*trial.visible, 1.0]) ** (-(self.partial.weight + 1) / 2)
        triangle = np.asarray(np.linalg.qr(np.roll(values, -1, axis=0).T * scales, mode="r"))
        if abs(triangle[-1, -1]) >= 1:
            return None
        inverse = np.linalg.pinv(triangle[:-1, :-1], rcond=1e-18)
        solution, errors = inverse @ triangle[:-1, -1], np.linalg.norm(inverse, axis=1)
        traces = {}
        for p in set(trial.fitted) & set(trial.visible):
            a1, error = solution[trial.visible.index(p)], errors[trial.visible.index(p)]
            bound = self.partial.degree * p ** (self.partial.weight / 2)
            if abs(a1 - round(a1)) > error + 1e-6 or abs(a1) > bound + error:
                return None
            traces[p] = round(a1) if error < bound else 0
        return traces
