"""The search for a conductor, a sign and missing factors, in double precision. PARI confirms its candidates.

Let Z(t) = Lambda(k/2 + it) for the Dirichlet series cut off at some length. By Mellin inversion,
the theta function has the symmetry with sign +1 if the integral of Im Z(t) sin(vt) over t vanishes,
and with sign -1 if that of Re Z(t) cos(vt) does, for small v. Each missing factor multiplies Z, so
`sieve.py` can test all combinations of them at once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import Coefficients
from pfl.lseries import critical_line
from pfl.lseries.local import Options, PartialList
from pfl.lseries.series import dirichlet_coefficients, terms_for
from pfl.lseries.sieve import TOLERANCE, WIDEST_TEST, Sieve, local_series, symmetry_tests

# With the terms for so many bits, the missing ones add at most 2^-47 to a test, in root mean square.
_SEARCH_BITS = 62
# A sum of terms is taken to stay below this many times its root mean square.
_SPREAD = 16
# Fitting unlisted primes to one combination takes as long as sieving this many.
_FITTING_COST = 1000
# Solving for one listed prime takes as long as sieving this many. With more unknowns, too many rows would be solvable.
_ROW_COST, _UNKNOWNS, _LEAST_SOLVED = 60, 4, 10**5
_FEW_OPTIONS = 2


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
    """Combinations of factors that pass at one conductor. `traces` are the a1 fitted at the unlisted primes."""

    gamma: tuple[int, ...]
    conductor: int
    sign: int
    choices: list[dict[int, Coefficients]] = field(default_factory=list)
    traces: list[dict[int, int]] = field(default_factory=list)


@dataclass(frozen=True)
class Effort:
    """The most combinations of factors to try, for `each` conductor and in `total`. 10^8 take about a second."""

    each: int = 2 * 10**8
    total: int = 10**10


def search_terms(degree: int, conductor: int) -> int:
    """How many Dirichlet coefficients the search needs for a conductor."""
    return max(30, math.ceil(terms_for(degree, conductor, _SEARCH_BITS) * math.exp(WIDEST_TEST)))


class Search:
    """A search with the terms that suffice for conductors up to a bound."""

    def __init__(self, partial: PartialLFunction, bound: int, effort: Effort) -> None:
        self.partial, self.bound, self.effort = partial, bound, effort
        self.terms = search_terms(partial.degree, bound)
        self.tried = 0
        self.skipped: list[int] = []
        self.partly_tried: list[int] = []
        self.heights = critical_line.heights(partial.degree)
        self.s = (partial.weight + 1) / 2 + 1j * self.heights
        known = critical_line.dirichlet_values(
            dirichlet_coefficients(partial.known, self.terms), partial.degree, partial.weight
        )
        ratios = {gamma: critical_line.gamma_ratios(gamma, partial.weight) for gamma in partial.gammas}
        self.completed = {gamma: known * ratio / np.abs(ratio).sum() for gamma, ratio in ratios.items()}

    def candidates(self, low: int) -> Iterator[Candidate]:
        """The cheap conductors come first: those that need no fitting, and have few combinations."""

        def cost(entry: tuple[int, dict[int, int]]) -> tuple[int, int]:
            fitted, exponents = self._fitted(*entry), entry[1]
            sizes = (len(self._options(p, exponents)) for p in exponents if p not in fitted)
            return len(self._visible_products(fitted, entry[0])), math.prod(sizes)

        conductors = self.partial.conductors(low, self.bound)
        for conductor, exponents in sorted(conductors, key=cost):
            fitted = self._fitted(conductor, exponents)
            visible = self._visible_products(fitted, conductor)
            counts = {p: len(self._options(p, exponents)) for p in exponents if p not in fitted}
            solved = None if visible else self._worth_solving(counts, conductor)
            listed = sorted(counts, key=lambda p: (p == solved, counts[p]))
            sizes = [counts[p] for p in listed]
            work = math.prod(sizes[:-1]) * _ROW_COST if solved else math.prod(sizes) * (_FITTING_COST if visible else 1)
            if work > min(self.effort.each, self.effort.total):
                self.skipped.append(conductor)
                continue
            self.tried += 1
            self.effort = replace(self.effort, total=self.effort.total - work)
            if any(isinstance(self._options(p, exponents), PartialList) for p in exponents):
                self.partly_tried.append(conductor)
            sieve = self._sieve(listed, exponents)
            for gamma, completed in self.completed.items():
                for sign in self.partial.signs:
                    candidate = Candidate(gamma, conductor, sign)
                    z = completed * np.exp(0.5j * math.log(conductor) * self.heights)
                    if visible:
                        passing = self._passing_when_fitted(sieve, z, sign, fitted, visible)
                    else:
                        unknowns = len(self._visible_products([solved], conductor)) if solved else 0
                        tests = symmetry_tests(self.partial.degree, sign, max(3, unknowns + 2))
                        passing = ((index, {}) for index in sieve.passing(z * tests, unknowns))
                    for index, traces in passing:
                        places = zip(listed, np.unravel_index(index, sizes) if sizes else (), strict=True)
                        candidate.choices.append({p: self._options(p, exponents)[place] for p, place in places})
                        candidate.traces.append(traces)
                    if candidate.choices:
                        yield candidate

    def _options(self, p: int, exponents: dict[int, int]) -> list[Coefficients]:
        return self.partial.options[p][exponents[p]]

    def _fitted(self, conductor: int, exponents: dict[int, int]) -> list[int]:
        """The good primes whose factors are not listed, or that are too large for the search to see."""

        def is_fitted(p: int) -> bool:
            count = len(self._options(p, exponents))
            return not count or (
                count > _FEW_OPTIONS and not exponents[p] and not self._visible_products([p], conductor)
            )

        return sorted(filter(is_fitted, exponents))

    def _worth_solving(self, counts: dict[int, int], conductor: int) -> int | None:
        """The listed prime, if any, for whose coefficients it is cheaper to solve first than to try each option."""
        if len(counts) < 2 or math.prod(counts.values()) < _LEAST_SOLVED:
            return None
        able = [p for p in counts if counts[p] > _ROW_COST and len(self._visible_products([p], conductor)) <= _UNKNOWNS]
        return max(able, key=counts.__getitem__, default=None)

    def _sieve(self, listed: list[int], exponents: dict[int, int]) -> Sieve:
        options = {p: tuple(self._options(p, exponents)) for p in listed} or {2: ((1,),)}
        series = [local_series(p, polynomials, self.partial.weight, self.terms) for p, polynomials in options.items()]
        return Sieve(tuple(options), series, self.partial.degree, self.terms)

    def _passing_when_fitted(
        self, sieve: Sieve, z: NDArray[np.complex128], sign: int, fitted: list[int], multiples: list[int]
    ) -> Iterator[tuple[int, dict[int, int]]]:
        """The flat index of each combination that passes, with the traces fitted for it.

        The Dirichlet coefficients at the `multiples` of the unlisted primes enter linearly.
        """
        tests = symmetry_tests(self.partial.degree, sign, len(multiples) + 3)
        shifts = np.exp(-np.outer(np.log([*multiples, 1]), self.s))
        options = sieve.last.shape[1]
        for first, rows in sieve.rows((z * tests[:, None] * shifts[None]).reshape(-1, len(z))):
            for row, values in enumerate(rows, first):
                systems = (values @ sieve.last).T.reshape(options, len(tests), len(shifts))
                triangles: Any = np.linalg.qr(systems, mode="r")
                for option in np.flatnonzero(np.abs(triangles[:, -1, -1]) < TOLERANCE).tolist():
                    if (traces := self._fitted_traces(triangles[option], fitted, multiples)) is not None:
                        yield row * options + option, traces

    def _fitted_traces(self, triangle: Any, fitted: list[int], multiples: list[int]) -> dict[int, int] | None:
        """a1 at each unlisted prime, unless one is, beyond its error, no integer within the Weil bound."""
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

    def _visible_products(self, primes: list[int], conductor: int) -> list[int]:
        """The products of the primes, above 1, whose terms could pass the tolerance."""
        reach = _visible_length(self.partial.gammas, self.partial.weight) * math.sqrt(conductor)
        products = [1]
        for p in primes:
            for m in products:
                if m * p < reach:
                    products.append(m * p)
        return sorted(products)[1:]


@cache
def _visible_length(gammas: tuple[tuple[int, ...], ...], weight: int) -> float:
    """The terms past this times sqrt(N) together change no test by as much as the tolerance."""
    length = 0.1
    while max(critical_line.log_tail(gamma, weight, 1, length) for gamma in gammas) > math.log(TOLERANCE / _SPREAD):
        length *= 1.02
    return length * math.exp(WIDEST_TEST)
