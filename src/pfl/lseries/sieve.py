"""Every combination of one option at each prime, against the tests of the symmetry in `evidence.py`.

A test is linear in the Dirichlet series. Let g(n) be its value when the known part of the series is multiplied by
n^-s. The missing factors multiply to sum b_n n^-s, so their test is sum b_n g(n), over the few n within the terms
that are made of the missing primes. Those sums are taken one prime at a time, for all its options at once.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import Coefficients
from pfl.lseries import critical_line
from pfl.lseries.critical_line import Complexes

Reals = NDArray[np.float64]

# What a true combination may leave of a test. The search scales the tests to make it so.
TOLERANCE = 1e-10
_CHUNK = 200_000
_SINGLE_ROUNDING = 2.0**-24


@lru_cache(maxsize=512)
def local_series(p: int, options: tuple[Coefficients, ...], weight: int, terms: int) -> Reals:
    """Entry [k, j] is the coefficient of T^k in 1 / F_j(T), over p^(k (weight + 1) / 2), for p^k <= terms."""
    degree, count = max(map(len, options)) - 1, len(_products((p,), terms))
    scales = float(p) ** (-(weight + 1) / 2 * np.arange(degree + 1))
    factors = np.array([f + (0,) * (degree + 1 - len(f)) for f in options], dtype=float).T * scales[:, None]
    series = np.zeros((count, len(options)))
    series[0] = 1
    for k in range(1, count):
        series[k] = -sum(factors[j] * series[k - j] for j in range(1, min(k, degree) + 1))
    return series


@lru_cache(maxsize=256)
def _products(primes: tuple[int, ...], terms: int) -> NDArray[np.int64]:
    """The numbers up to `terms` that are made of these primes, in rising order."""
    numbers = [1]
    for p in (p for p in primes if p <= terms):
        for n in numbers:
            if n * p <= terms:
                numbers.append(n * p)
    return np.array(sorted(numbers))


@lru_cache(maxsize=8)
def _phases(primes: tuple[int, ...], terms: int, degree: int) -> Reals:
    """A real matrix that takes weights w on the heights t to the real part of sum w(t) n^-it, for each product n."""
    return np.exp(1j * np.outer(np.log(_products(primes, terms)), critical_line.heights(degree))).view(float).T


@lru_cache(maxsize=256)
def _places(primes: tuple[int, ...], terms: int) -> NDArray[np.intp]:
    """Entry [k, m] is the place of p^k times the m-th product of the later primes. Past the terms it is the end."""
    multiples = np.outer(_products(primes[:1], terms), _products(primes[1:], terms))
    return np.searchsorted(_products(primes, terms), multiples)


class Sieve:
    """The `primes` with the `local_series` of their options. A row is one option at each prime but the last."""

    def __init__(self, primes: tuple[int, ...], series: list[Reals], degree: int, terms: int) -> None:
        self._primes, self._series, self._degree, self._terms = primes, series, degree, terms
        self.last = series[-1]

    def rows(self, weights: Complexes) -> Iterator[tuple[int, Reals]]:
        """Runs of rows, each after the index of its first. Entry [row, test, k] is at the last prime to the k."""
        phases = _phases(tuple(sorted(self._primes)), self._terms, self._degree)
        return self._summed(0, 0, (np.ascontiguousarray(weights).view(float) @ phases)[None])

    def _summed(self, level: int, first: int, values: Reals) -> Iterator[tuple[int, Reals]]:
        if level == len(self._primes) - 1:
            yield first, values
            return
        places, series = _places(self._primes[level:], self._terms), self._series[level]
        count, tests, options = len(values), values.shape[1], series.shape[1]
        padded = np.concatenate([values, np.zeros((count, tests, 1))], axis=2)
        at_once = max(1, _CHUNK // (tests * places.shape[1]))
        step = max(1, at_once // max(options, len(places)))
        for row in range(0, count, step):
            terms = padded[row : row + step, :, places].transpose(0, 2, 1, 3)
            for option in range(0, options, at_once):  # more than one piece only for one row at a time
                sums = series[:, option : option + at_once].T @ terms.reshape(len(terms), len(places), -1)
                start = (first + row) * options + option
                yield from self._summed(level + 1, start, sums.reshape(-1, tests, places.shape[1]))

    def passing(self, weights: Complexes, unknowns: int = 0) -> Iterator[int]:
        """The flat index of each combination that passes every test.

        With `unknowns`, a row is first solved for real coefficients at so many powers of the last prime.
        """
        single, largest = self.last.astype(np.float32), np.abs(self.last).max(axis=1)
        step = max(1, _CHUNK // self.last.shape[1])
        for first, values in self.rows(weights):
            rows = _solvable(values, unknowns) if unknowns else np.arange(len(values))
            for start in range(0, len(rows), step):
                chunk = rows[start : start + step]
                # One test in single precision comes first. Rounding the operands, their products and each
                # of the sums changes it by at most this.
                test = values[chunk, -1]
                error = (len(largest) + 3) * _SINGLE_ROUNDING * (np.abs(test) @ largest)
                defects = (test / (error + TOLERANCE)[:, None]).astype(np.float32) @ single
                i, j = np.divmod(np.flatnonzero(np.abs(defects, out=defects) < 1), self.last.shape[1])
                exact = np.einsum("ntk,kn->nt", values[chunk[i]], self.last[:, j])
                kept = np.abs(exact).max(axis=1, initial=0) < TOLERANCE
                yield from ((first + chunk[i[kept]]) * self.last.shape[1] + j[kept]).tolist()


def _solvable(values: Reals, unknowns: int) -> NDArray[np.intp]:
    """The rows whose tests at 1 lie in the span of those at the first powers, by Gram and Schmidt on all at once."""
    columns = np.ascontiguousarray(values[:, :, : unknowns + 1].transpose(2, 1, 0))
    system = [*columns[1:], columns[0]]
    for k, column in enumerate(system[:-1]):
        unit = column / (np.sqrt(np.einsum("tr,tr->r", column, column)) + 1e-300)
        for later in system[k + 1 :]:
            later -= unit * np.einsum("tr,tr->r", unit, later)
    return np.flatnonzero(np.einsum("tr,tr->r", system[-1], system[-1]) < values.shape[1] * TOLERANCE**2)
