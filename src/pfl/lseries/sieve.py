"""Every combination of one option at each prime, against the tests of the symmetry in `evidence.py`.

A test is linear in the Dirichlet series. Let g(n) be its value when the known part of the series is multiplied by
n^-s. The missing factors multiply to sum b_n n^-s, so their test is sum b_n g(n), over the few n within the terms
that are made of the missing primes. The kernel takes those sums one prime at a time, and drops a choice that no
coefficients within the bounds can complete; see `kernel/search/sieve.hpp`.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from pfl.arith.weil import Coefficients
from pfl.frobenius import _kernel
from pfl.lseries import critical_line
from pfl.lseries.critical_line import Complexes
from pfl.lseries.series import MAX_TERMS

Reals = NDArray[np.float64]

# Work counts in combinations, each of which takes the kernel about so many products.
_PRODUCTS_A_COMBINATION = 8
# With more unknown coefficients than this, every choice can be completed. Each needs a test, and so many are spare.
_MOST_BOUNDED, SPARE_TESTS = 30, 3
# Far more than can be confirmed.
_MOST_PASSING = 10**5


@dataclass(frozen=True, eq=False)
class Listed:
    """A prime with its options. Lists are long and stay in use, so only one and the same list is equal."""

    p: int
    options: Sequence[Coefficients]
    weight: int

    def __hash__(self) -> int:
        return id(self.options)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Listed):
            return False
        return self.options is other.options and (self.p, self.weight) == (other.p, other.weight)


class Passing(NamedTuple):
    """The option at each prime of each combination that passes, and its tests at 1 and at the unknowns, by rows.

    The search `is_complete` unless its `work` has passed the allowance, or too many have passed.
    """

    choices: NDArray[np.uint32]
    values: Reals
    work: int
    is_complete: bool


class Sieve:
    """The coefficients at the `unknowns`, which are made of other primes, may be any within the Weil bounds.

    Products count up to the `terms`. A search with many sieves saves time by naming the `most_terms` of any.
    """

    def __init__(
        self, listed: Sequence[Listed], unknowns: Sequence[int], degree: int, terms: int, most_terms: int
    ) -> None:
        self._listed, self._unknowns, self._degree, self._terms = tuple(listed), (1, *unknowns), degree, terms
        primes = tuple(sorted(prime.p for prime in listed))
        self._phases = _phases(primes, self._unknowns, most_terms, degree)

    def passing(self, weights: Complexes, allowance: float, vector_path: str = "") -> Passing:
        """The rows of `weights` are tests, with the best last. A true combination leaves each below 1."""
        levels, columns = _levels(self._listed, self._unknowns, self._degree, self._terms, len(weights))
        values = self._phases[:columns] @ np.ascontiguousarray(weights[::-1]).view(float).T
        most = allowance * _PRODUCTS_A_COMBINATION
        choices, left, products, is_complete = _kernel.sieve(levels, values, most, _MOST_PASSING, vector_path)
        return Passing(choices, left, round(products / _PRODUCTS_A_COMBINATION), is_complete)


def products(primes: Iterable[int], largest: float, of: Sequence[int] = (1,)) -> list[int]:
    """The numbers up to the largest that are one `of` some times powers of these primes, in rising order."""
    numbers = [n for n in of if n <= largest]
    for p in primes:
        for n in numbers:
            if n * p <= largest:
                numbers.append(n * p)
    return sorted(numbers)


@lru_cache(maxsize=64)
def _local_series(prime: Listed) -> tuple[_kernel.SieveOptions, list[float]]:
    """For each option F, the coefficients of T^k in 1 / F(T) over p^(k (weight + 1) / 2); and the largest of each."""
    degree, count = max(map(len, prime.options)) - 1, len(products([prime.p], MAX_TERMS))
    scales = float(prime.p) ** (-(prime.weight + 1) / 2 * np.arange(degree + 1))
    factors = np.array([f + (0,) * (degree + 1 - len(f)) for f in prime.options], dtype=float).T * scales[:, None]
    series = np.zeros((count, len(prime.options)))
    series[0] = 1
    for k in range(1, count):
        series[k] = -sum(factors[j] * series[k - j] for j in range(1, min(k, degree) + 1))
    return _kernel.SieveOptions(series), np.abs(series).max(axis=1).tolist()


@lru_cache(maxsize=16)
def _phases(primes: tuple[int, ...], unknowns: tuple[int, ...], terms: int, degree: int) -> Reals:
    """A real matrix that takes weights w on the heights t to the real part of sum w(t) n^-it, for each product n."""
    return np.exp(1j * np.outer(np.log(products(primes, terms, unknowns)), critical_line.heights(degree))).view(float)


@lru_cache(maxsize=256)
def _levels(
    listed: tuple[Listed, ...], unknowns: tuple[int, ...], degree: int, terms: int, tests: int
) -> tuple[list[_kernel.SieveLevel], int]:
    """One for each prime, and how many products there are above the first."""
    bounds = {n: _divisor_bound(n, degree) / math.sqrt(n) for n in unknowns}
    levels, later_combinations = list[_kernel.SieveLevel](), 1
    for prime in reversed(listed):
        options, sizes = _local_series(prime)
        powers = products([prime.p], terms)
        multiples = [[m * power for power in powers if m * power <= terms] for m in bounds]
        above = {
            n: b * size
            for row, b in zip(multiples, bounds.values(), strict=True)
            for n, size in zip(row, sizes, strict=False)
        }
        place = {n: index for index, n in enumerate(sorted(above))}
        count = len(bounds) - 1
        if levels:
            pays = count <= _MOST_BOUNDED and later_combinations > count**2 / 2
            used = min(tests, count + SPARE_TESTS) if pays else 0
        else:
            used = tests if count else 1
        sources = [[place[n] for n in row] for row in multiples]
        levels.append(_kernel.SieveLevel(options, len(above), sources, [*bounds.values()], used))
        later_combinations *= len(prime.options) * (len(unknowns) ** 2 if len(levels) == 1 else 1)
        bounds = {n: above[n] for n in place}
    return levels[::-1], len(bounds)


def _divisor_bound(n: int, degree: int) -> int:
    """The most that a_n / n^(w/2) can be, for roots within the Weil bound."""
    return math.prod(math.comb(int(k) + degree - 1, degree - 1) for _, k in fmpz(n).factor())
