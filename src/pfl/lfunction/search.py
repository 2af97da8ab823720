"""The search for a conductor, a sign and missing factors, in double precision. Its hits are only candidates.

Let Z(t) = Lambda(k/2 + it) for the Dirichlet series cut off at some length. By Mellin inversion,
the theta function has the symmetry with sign +1 if the integral of Im Z(t) sin(vt) over t vanishes,
and with sign -1 if that of Re Z(t) cos(vt) does, for small v. Each missing factor multiplies Z, so
all combinations of them are tested by one product of matrices.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from flint import acb
from numpy.typing import NDArray

from pfl.lfunction.local import Options, Polynomial
from pfl.lfunction.series import dirichlet_coefficients, expected_bits, terms_for

_WIDEST_TEST = 0.5
_SEARCH_BITS = 62
_TOLERANCE = 1e-10
_MOST_COMBINATIONS = 60_000_000
_MOST_FITTED_COMBINATIONS = 150_000
_CHUNK = 200_000
# The step of the trapezoidal rule. Z has no pole within 1/2 of the line, so the error is exp(-pi / step) < 2^-64.
_STEP = 0.07
# The gamma factor of degree d falls as exp(-pi d t / 4), which is 2^-65 at t = 58 / d.
# Its powers of t need a few steps more.
_DECAY_HEIGHT, _SPARE_STEPS = 58, 40


@dataclass(frozen=True)
class PartialLFunction:
    """What is known of an L-function. The conductor is `base` times a power of each prime in `options`.

    An empty list of options, at exponent 0, stands for all good factors, where they are too many to list.
    """

    gammas: tuple[tuple[int, ...], ...]
    weight: int
    known: dict[int, Polynomial]
    options: dict[int, Options]
    base: int = 1
    signs: tuple[int, ...] = (1, -1)

    @property
    def degree(self) -> int:
        return len(self.gammas[0])

    def conductors(self, low: int, high: int) -> list[tuple[int, dict[int, int]]]:
        """Each conductor in (low, high], with its exponents."""
        found: list[tuple[int, dict[int, int]]] = [(self.base, {})]
        for p, options in self.options.items():
            found = [(n * p**e, chosen | {p: e}) for n, chosen in found for e in options if n * p**e <= high]
        return sorted((entry for entry in found if low < entry[0] <= high), key=lambda entry: entry[0])


@dataclass
class Hit:
    """Combinations of factors that pass at one conductor. `traces` are the a1 fitted at the unlisted primes."""

    gamma: tuple[int, ...]
    conductor: int
    sign: int
    choices: list[dict[int, Polynomial]] = field(default_factory=list)
    traces: list[dict[int, int]] = field(default_factory=list)


def search_terms(degree: int, conductor: int) -> int:
    return max(30, math.ceil(terms_for(degree, conductor, _SEARCH_BITS) * math.exp(_WIDEST_TEST)))


class Search:
    """A search with the terms that suffice for conductors up to a bound."""

    def __init__(self, partial: PartialLFunction, bound: int) -> None:
        self.partial, self.bound = partial, bound
        self.terms = search_terms(partial.degree, bound)
        self.tried = 0
        self.skipped: list[int] = []
        self.heights = np.arange(0.5, _DECAY_HEIGHT / partial.degree / _STEP + _SPARE_STEPS) * _STEP
        self.s = (partial.weight + 1) / 2 + 1j * self.heights
        series = np.array(dirichlet_coefficients(partial.known, self.terms), dtype=float)
        logs = np.log(np.arange(1, self.terms + 1))
        known = np.array([series @ np.exp(-s * logs) for s in self.s])
        self.completed = {gamma: known * self._gamma_factor(gamma) for gamma in partial.gammas}
        self._tables: dict[tuple[int, int], NDArray[np.complex128]] = {}

    def hits(self, low: int) -> Iterator[Hit]:
        """The conductors that need no fitting come first, since they are cheap."""
        conductors = self.partial.conductors(low, self.bound)
        for conductor, exponents in sorted(conductors, key=lambda entry: len(self._fitted(entry[1]))):
            fitted = self._fitted(exponents)
            listed = sorted((p for p in exponents if p not in fitted), key=lambda p: len(self._options(p, exponents)))
            sizes = [len(self._options(p, exponents)) for p in listed]
            if math.prod(sizes) > (_MOST_FITTED_COMBINATIONS if fitted else _MOST_COMBINATIONS):
                self.skipped.append(conductor)
                continue
            self.tried += 1
            tables = [self._table(p, exponents[p]) for p in listed]
            for gamma, completed in self.completed.items():
                for sign in self.partial.signs:
                    hit = Hit(gamma, conductor, sign)
                    z = completed * np.exp(0.5j * math.log(conductor) * self.heights)
                    for index, traces in self._passing(z, sign, conductor, tables, fitted):
                        places = zip(listed, np.unravel_index(index, sizes) if sizes else (), strict=True)
                        hit.choices.append({p: self._options(p, exponents)[place] for p, place in places})
                        hit.traces.append(traces)
                    if hit.choices:
                        yield hit

    def _options(self, p: int, exponents: dict[int, int]) -> list[Polynomial]:
        return self.partial.options[p][exponents[p]]

    def _fitted(self, exponents: dict[int, int]) -> list[int]:
        return sorted(p for p in exponents if not self._options(p, exponents))

    def _gamma_factor(self, gamma: tuple[int, ...]) -> NDArray[np.complex128]:
        logs = [sum(complex(acb((s + g) / 2).lgamma()) for g in gamma) for s in self.s.tolist()]
        values = np.exp(np.array(logs) - len(gamma) * self.s * math.log(math.pi) / 2)
        return values / np.abs(values).sum()

    def _table(self, p: int, exponent: int) -> NDArray[np.complex128]:
        """1 / F(p^-s) for each option F."""
        if (p, exponent) not in self._tables:
            width = self.partial.degree + 1
            rows = np.array([f + (0,) * (width - len(f)) for f in self.partial.options[p][exponent]], dtype=float)
            self._tables[p, exponent] = 1 / (rows @ np.exp(-math.log(p) * np.outer(np.arange(width), self.s)))
        return self._tables[p, exponent]

    def _passing(
        self,
        z: NDArray[np.complex128],
        sign: int,
        conductor: int,
        tables: list[NDArray[np.complex128]],
        fitted: list[int],
    ) -> Iterator[tuple[int, dict[int, int]]]:
        """The flat index of each combination that passes, with the traces fitted for it."""
        multiples = self._visible_products(fitted, conductor)
        tests = np.outer(np.linspace(0.1, _WIDEST_TEST, len(multiples) + 3), self.heights)
        weights = z * (-1j * np.sin(tests) if sign == 1 else np.cos(tests))
        ones = np.ones((1, len(z)), complex)
        last = tables[-1] if tables else ones
        rest = reduce(lambda a, b: (a[:, None] * b[None]).reshape(-1, len(z)), tables[:-1], ones)
        flat = last.conj().view(float).T  # a real product gives the real part alone
        step = max(1, _CHUNK // (len(last) * (len(multiples) + 1) ** 2))
        for start in range(0, len(rest), step):
            block = rest[start : start + step]
            if not multiples:
                first = np.abs((block * weights[-1]).view(float) @ flat)
                for i, j in zip(*np.nonzero(first < _TOLERANCE), strict=True):
                    if np.abs((weights @ (block[i] * last[j])).real).max() < _TOLERANCE:
                        yield (start + i) * len(last) + j, {}
                continue
            # The Dirichlet coefficients at the products of the unlisted primes enter linearly: fit them.
            shifts = np.exp(-np.outer(np.log([*multiples, 1]), self.s))
            columns = (weights[:, None] * shifts[None]).reshape(-1, len(z))
            values = (block[:, None] * columns[None]).reshape(-1, len(z)).view(float) @ flat
            systems = values.reshape(len(block), len(tests), len(shifts), len(last)).transpose(0, 3, 1, 2)
            triangles: Any = np.linalg.qr(systems.reshape(-1, len(tests), len(shifts)), mode="r")
            for index in np.flatnonzero(np.abs(triangles[:, -1, -1]) < _TOLERANCE):
                solution = np.linalg.lstsq(triangles[index, :-1, :-1], triangles[index, :-1, -1], rcond=1e-15)[0]
                traces = {p: solution[multiples.index(p)] for p in fitted if p in multiples}
                least = min(traces)
                if abs(traces[least] - round(traces[least])) < 0.05 and self._within_bounds(traces):
                    yield start * len(last) + int(index), {p: round(a1) for p, a1 in traces.items()}

    def _within_bounds(self, traces: dict[int, float]) -> bool:
        return all(abs(a1) <= self.partial.degree * p ** (self.partial.weight / 2) + 1 for p, a1 in traces.items())

    def _visible_products(self, primes: list[int], conductor: int) -> list[int]:
        """The products of the primes, above 1, whose terms could pass the tolerance."""
        products = [1]
        for p in primes:
            for m in products:
                if expected_bits(self.partial.degree, conductor, m * p / math.exp(_WIDEST_TEST)) < 42:
                    products.append(m * p)
        return sorted(products)[1:]
