"""The search for a conductor, a sign and missing factors, in double precision.

The known part of the series is summed once, on the critical line. Each missing factor multiplies those values, so
`sieve.py` can put all their combinations to the tests of `evidence.py`, at a cost that does not grow with the terms.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import Coefficients
from pfl.lseries import critical_line
from pfl.lseries.evidence import LEAST_EVIDENCE, SPREAD, length_for, mean_square, tests_for, useful_length
from pfl.lseries.local import Options
from pfl.lseries.series import dirichlet_coefficients, terms_for
from pfl.lseries.sieve import PRUNING_COST, SOLVING_COST, TOLERANCE, Sieve, local_series, solvable

# With the terms for so many bits, and so much more for the width of the tests, the missing ones are lost in rounding.
_SEARCH_BITS, _SEARCH_MARGIN = 62, 1.65
# Up to this many terms, a series is taken that far: to solve for factors, and for PARI to confirm it.
MOST_FULL_TERMS = 40_000
_LEAST_TERMS = 30
# What the number of conductors, signs and gamma factors usually takes from the evidence.
_SPARE_BITS = 7
_LEAST_TESTS = 4
# Far more than can be confirmed.
_MOST_PASSING = 10**5
# With more unknowns at one listed prime, too many rows would be solvable.
_UNKNOWNS, _LEAST_SOLVED = 4, 10**5
# Choices at the first primes are pruned, with so many tests, among so many combinations. Their index is one word.
_PRUNING_TESTS, _PRUNED = 8, range(10**6, 2**62)
_FEW_OPTIONS, _FITTED_AT_ONCE = 2, 4000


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
    """The most combinations of factors to try, for `each` conductor and in `total`. 10^8 take about a second."""

    each: int = 2 * 10**8
    total: int = 10**10
    is_announced: bool = False


def search_terms(degree: int, conductor: int) -> int:
    """How many Dirichlet coefficients give the search all that doubles can."""
    return max(_LEAST_TERMS, math.ceil(terms_for(degree, conductor, _SEARCH_BITS) * _SEARCH_MARGIN))


@dataclass(frozen=True)
class Trial:
    """One conductor, with the `terms` that it needs and the `work` that it takes.

    The factors at the `listed` primes are tried in turn, but the last is `solved` for if that pays. The `fitted` primes
    have no list, or one that the terms cannot see; the coefficients at their `visible` products are unknowns. Where it
    `is_pruned`, the work is known only afterwards, and `work` is a guess.
    """

    conductor: int
    exponents: dict[int, int]
    listed: list[int]
    sizes: list[int]
    solved: int | None
    fitted: list[int]
    visible: list[int]
    terms: int
    is_pruned: bool = False

    @property
    def work(self) -> int:
        if self.is_pruned:
            return math.prod(self.sizes[: min(2, len(self.sizes) - 2)]) * PRUNING_COST
        if self.solved:
            return math.prod(self.sizes[:-1]) * SOLVING_COST
        return math.prod(self.sizes) * (SOLVING_COST * len(self.visible) or 1)


def trial_of(partial: PartialLFunction, conductor: int, exponents: dict[int, int]) -> Trial:
    """How to search at a conductor with these exponents. Solving and fitting need all the digits of a double."""
    full = search_terms(partial.degree, conductor)
    counts = {p: len(partial.options[p][e]) for p, e in exponents.items()}
    short = partial.terms_for(conductor, math.prod(filter(None, counts.values())))
    reach = min(full, max(useful_length(gamma, partial.weight) for gamma in partial.gammas) * math.sqrt(conductor))
    fitted = sorted(p for p, n in counts.items() if not n or (n > _FEW_OPTIONS and not exponents[p] and p >= reach))
    visible, solved, is_pruned = _products(fitted, reach), None, False
    counts = {p: n for p, n in counts.items() if p not in fitted}
    if not visible and len(counts) > 1 and math.prod(counts.values()) >= _LEAST_SOLVED and full <= MOST_FULL_TERMS:
        able = [p for p in counts if counts[p] > SOLVING_COST and len(_products([p], reach)) <= _UNKNOWNS]
        solved = max(able, key=counts.__getitem__, default=None)
        if is_pruned := len(counts) > 2 and math.prod(counts.values()) in _PRUNED:
            solved = max(counts) if max(counts) in able else None
    if visible and visible[0] > 2 * short:
        visible = []
    # Large primes have few products, so few unknowns are left once the small ones are chosen.
    listed = sorted(counts, key=lambda p: p if is_pruned else (p == solved, counts[p]))
    terms = full if solved or visible or is_pruned else short
    return Trial(conductor, exponents, listed, [counts[p] for p in listed], solved, fitted, visible, terms, is_pruned)


def _products(primes: list[int], reach: float) -> list[int]:
    """Those above 1 and below the reach."""
    products = [1]
    for p in primes:
        for m in products:
            if m * p < reach:
                products.append(m * p)
    return sorted(products)[1:]


class Search:
    """The tests on the first so many terms of the known part of a series."""

    def __init__(self, partial: PartialLFunction, terms: int) -> None:
        self.partial, self.terms, self.pruned_work = partial, terms, 0
        self.heights = critical_line.heights(partial.degree)
        self.s = (partial.weight + 1) / 2 + 1j * self.heights
        known = dirichlet_coefficients(partial.known, terms)
        scale = TOLERANCE / SPREAD / math.sqrt(mean_square(known, partial.weight))
        self._values = scale * critical_line.dirichlet_values(known, partial.degree, partial.weight)

    def candidates(self, trial: Trial, allowance: float = math.inf) -> Iterator[Candidate]:
        """Those that pass at one conductor, for each gamma factor and sign.

        A trial that is pruned leaves its work for each of those in `pruned_work`, or raises `OutOfWork`.
        """
        partial, conductor, root = self.partial, trial.conductor, math.sqrt(trial.conductor)
        # A prime without a factor ends the series, unless its coefficients are fitted.
        terms = self.terms if trial.visible else min([self.terms, *trial.fitted])
        cases = len(partial.gammas) * len(partial.signs)
        terms = min(terms, trial.terms) if trial.is_pruned else terms
        sieve = self._sieve(trial, cases * allowance if trial.is_pruned else math.inf)
        z = self._values * np.exp(0.5j * math.log(conductor) * self.heights)
        reach = min(terms, max(useful_length(gamma, partial.weight) for gamma in partial.gammas) * root)
        unknowns = len(_products([trial.solved], reach)) if trial.solved else len(trial.visible)
        count = max(_LEAST_TESTS, unknowns + (3 if trial.visible else 2))
        for gamma, sign in product(partial.gammas, partial.signs):
            weights = tests_for(gamma, partial.weight, sign, terms / root, count).weights
            tests = z * weights[-max(count, _PRUNING_TESTS) if trial.is_pruned else -count :]
            if trial.visible:
                passing = self._passing_when_fitted(sieve, tests, trial.fitted, trial.visible)
            else:
                passing = ((index, {}) for index in sieve.passing(tests, unknowns, count if trial.is_pruned else 0))
            candidate = Candidate(gamma, conductor, sign, math.prod(trial.sizes) * cases)
            for index, traces in islice(passing, _MOST_PASSING):
                places = zip(trial.listed, np.unravel_index(index, trial.sizes) if trial.sizes else (), strict=True)
                candidate.choices.append({p: self._options(p, trial.exponents)[place] for p, place in places})
                candidate.traces.append(traces)
            self.pruned_work = sieve.work // cases
            if candidate.choices:
                yield candidate

    def _options(self, p: int, exponents: dict[int, int]) -> list[Coefficients]:
        return self.partial.options[p][exponents[p]]

    def _sieve(self, trial: Trial, allowance: float) -> Sieve:
        """Past the trial's own terms, further products would only be more unknowns."""
        options = {p: tuple(self._options(p, trial.exponents)) for p in trial.listed} or {2: ((1,),)}
        terms = min(self.terms, trial.terms) if trial.is_pruned else self.terms
        series = [local_series(p, polynomials, self.partial.weight, terms) for p, polynomials in options.items()]
        return Sieve(tuple(options), series, self.partial.degree, terms, allowance)

    def _passing_when_fitted(
        self, sieve: Sieve, tests: NDArray[np.complex128], fitted: list[int], multiples: list[int]
    ) -> Iterator[tuple[int, dict[int, int]]]:
        """The flat index of each combination that passes, with the traces fitted for it.

        The Dirichlet coefficients at the `multiples` of the unlisted primes enter linearly.
        """
        shifts = np.exp(-np.outer(np.log([*multiples, 1]), self.s))
        options = sieve.last.shape[1]
        step = max(1, _FITTED_AT_ONCE // options)
        for indices, rows in sieve.rows((tests[:, None] * shifts[None]).reshape(-1, len(self.s))):
            for start in range(0, len(rows), step):
                systems = (rows[start : start + step] @ sieve.last).transpose(0, 2, 1)
                systems = systems.reshape(-1, len(tests), len(shifts))
                for place in solvable(np.roll(systems, 1, axis=2), len(multiples)).tolist():
                    triangle = np.linalg.qr(systems[place], mode="r")
                    if (traces := self._fitted_traces(triangle, fitted, multiples)) is not None:
                        yield int(indices[start + place // options]) * options + place % options, traces

    def _fitted_traces(self, triangle: Any, fitted: list[int], multiples: list[int]) -> dict[int, int] | None:
        """a1 at each unlisted prime, unless one is, beyond its error, no integer within the Weil bound."""
        if abs(triangle[-1, -1]) >= TOLERANCE:
            return None
        inverse = np.linalg.pinv(triangle[:-1, :-1], rcond=1e-18)
        solution, errors = inverse @ triangle[:-1, -1], TOLERANCE * np.linalg.norm(inverse, axis=1)
        traces = {}
        for p in set(fitted) & set(multiples):
            a1, error = solution[multiples.index(p)], errors[multiples.index(p)]
            bound = self.partial.degree * p ** (self.partial.weight / 2)
            if abs(a1 - round(a1)) > error + 1e-6 or abs(a1) > bound + error:
                return None
            traces[p] = round(a1) if error < bound else 0
        return traces
