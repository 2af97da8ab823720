"""Every combination of one option at each prime, against the tests of the symmetry in `evidence.py`.

A test is linear in the Dirichlet series. Let g(n) be its value when the known part of the series is multiplied by
n^-s. The missing factors multiply to sum b_n n^-s, so their test is sum b_n g(n), over the few n within the terms
that are made of the missing primes. Those sums are taken one prime at a time, for all its options at once.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import Coefficients
from pfl.lseries import critical_line
from pfl.lseries.critical_line import Complexes

Reals = NDArray[np.float64]
Indices = NDArray[np.intp]

# What a true combination may leave of a test. The search scales the tests to make it so.
TOLERANCE = 1e-10
_CHUNK = 200_000
# Solving a row for its last prime, and testing whether it can be completed, take as long as so many combinations.
SOLVING_COST, PRUNING_COST = 60, 300
# With more unknown coefficients than this, every row can be completed. The margin is for rounding.
_MOST_BOUNDED, _MARGIN = 20, 1.01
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


class OutOfWork(Exception):
    """A sieve has used up its allowance."""


class Sieve:
    """The `primes` with the `local_series` of their options. A row is one option at each prime but the last.

    `work` counts in units of one combination that is tried, and may not pass the `allowance`.
    """

    def __init__(
        self, primes: tuple[int, ...], series: list[Reals], degree: int, terms: int, allowance: float = math.inf
    ) -> None:
        self._primes, self._series, self._degree, self._terms = primes, series, degree, terms
        self.last, self.work, self._allowance = series[-1], 0, allowance

    def rows(self, weights: Complexes, kept_tests: int = 0) -> Iterator[tuple[Indices, Reals]]:
        """Runs of rows with their indices. Entry [row, test, k] is at the last prime to the k.

        With `kept_tests`, a choice at the first primes is dropped if no coefficients at the others can complete it.
        That takes all the tests, and the rows have only so many of the best.
        """
        phases = _phases(tuple(sorted(self._primes)), self._terms, self._degree)
        values = (np.ascontiguousarray(weights).view(float) @ phases)[None]
        return self._summed(0, np.zeros(1, np.intp), values, kept_tests)

    def _summed(self, level: int, indices: Indices, values: Reals, kept_tests: int) -> Iterator[tuple[Indices, Reals]]:
        later = len(self._primes) - level
        if kept_tests and later > 1 and values.shape[2] <= _MOST_BOUNDED:
            self._charge(len(values) * PRUNING_COST)
            is_kept = _can_be_completed(values, self._bounds(level))
            indices, values = indices[is_kept], values[is_kept]
        if later <= 2:
            values = values[:, -kept_tests:]
        if later == 1:
            yield indices, values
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
                below = (indices[row : row + step, None] * options + option + np.arange(sums.shape[1])).ravel()
                yield from self._summed(level + 1, below, sums.reshape(-1, tests, places.shape[1]), kept_tests)

    def _bounds(self, level: int) -> Reals:
        """The largest size that the options give to the coefficient of each product of the primes from this one on."""
        bounds = np.abs(self._series[level]).max(axis=1)
        if level == len(self._primes) - 1:
            return bounds
        places = _places(self._primes[level:], self._terms)
        spread = np.zeros(len(_products(self._primes[level:], self._terms)) + 1)
        spread[places] = np.outer(bounds, self._bounds(level + 1))
        return spread[:-1]

    def _charge(self, work: int) -> None:
        self.work += work
        if self.work > self._allowance:
            raise OutOfWork

    def passing(self, weights: Complexes, unknowns: int = 0, kept_tests: int = 0) -> Iterator[int]:
        """The flat index of each combination that passes every test.

        With `unknowns`, a row is first solved for real coefficients at so many powers of the last prime.
        """
        single, largest = self.last.astype(np.float32), np.abs(self.last).max(axis=1)
        options = self.last.shape[1]
        step = max(1, _CHUNK // options)
        for indices, values in self.rows(weights, kept_tests):
            rows = solvable(values, unknowns) if unknowns else np.arange(len(values))
            self._charge(len(rows) * options + (len(values) * SOLVING_COST if unknowns else 0))
            for start in range(0, len(rows), step):
                chunk = rows[start : start + step]
                # One test in single precision comes first. Rounding the operands, their products and each
                # of the sums changes it by at most this.
                test = values[chunk, -1]
                error = (len(largest) + 3) * _SINGLE_ROUNDING * (np.abs(test) @ largest)
                defects = (test / (error + TOLERANCE)[:, None]).astype(np.float32) @ single
                i, j = np.divmod(np.flatnonzero(np.abs(defects, out=defects) < 1), options)
                exact = np.einsum("ntk,kn->nt", values[chunk[i]], self.last[:, j])
                kept = np.abs(exact).max(axis=1, initial=0) < TOLERANCE
                yield from (indices[chunk[i[kept]]] * options + j[kept]).tolist()


def solvable(values: Reals, unknowns: int) -> Indices:
    """The rows whose tests at 1 lie in the span of the next so many columns."""
    columns = np.ascontiguousarray(values[:, :, : unknowns + 1].transpose(2, 1, 0))
    left = _residual(list(columns[1:]), columns[0])
    return np.flatnonzero(np.einsum("tr,tr->r", left, left) < values.shape[1] * TOLERANCE**2)


def _can_be_completed(values: Reals, bounds: Reals) -> NDArray[np.bool_]:
    """Whether coefficients within the bounds might bring a row's tests within the tolerance.

    In those units they would give t + A x = e, with x and e at most 1. Let r be what is left of (t, 0) beside the
    columns of (A, 1). Then |r|^2 is the product of r with (e, x), which is at most the sum of the sizes of its entries.
    """
    count, tests, size = values.shape
    columns = np.zeros((size, tests + size - 1, count))
    columns[:, :tests] = values.transpose(2, 1, 0) * (bounds / TOLERANCE)[:, None, None]
    columns[1:, tests:] = np.eye(size - 1)[:, :, None]
    left = _residual(list(columns[1:]), columns[0])
    is_possible: NDArray[np.bool_] = np.einsum("tr,tr->r", left, left) < _MARGIN * np.abs(left).sum(axis=0) + 1
    return is_possible


def _residual(columns: list[Reals], target: Reals) -> Reals:
    """The target less its part in the span of the columns, for all rows at once, by Gram and Schmidt in place."""
    for k, column in enumerate(columns):
        unit = column / (np.sqrt(np.einsum("tr,tr->r", column, column)) + 1e-300)
        for later in (*columns[k + 1 :], target):
            later -= unit * np.einsum("tr,tr->r", unit, later)
    return target
