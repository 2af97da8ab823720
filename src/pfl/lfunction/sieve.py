"""Every combination of one option at each prime, against the tests of the symmetry that `search.py` describes."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.lfunction import critical_line
from pfl.lfunction.critical_line import Complexes
from pfl.lfunction.local import Polynomial

WIDEST_TEST = 0.5
TOLERANCE = 1e-10
CHUNK, _FINE_CHUNK, _ROW_CHUNK = 200_000, 1000, 3000
# A first sieve uses every third height, in single precision, up to this over the degree. The error of that
# coarser rule is exp(-pi / 0.21) < 10^-6, times the size of the integrand half a step off the line.
_SIEVE_STRIDE, _SIEVE_HEIGHT, _SIEVE_TOLERANCE = 3, 28, 1e-4


class Table:
    """1 / F(p^-s) for each option F at one prime. Only the values for the first sieve are kept."""

    def __init__(self, p: int, options: tuple[Polynomial, ...], degree: int, weight: int) -> None:
        s = (weight + 1) / 2 + 1j * critical_line.heights(degree)
        self._rows = np.array([f + (0,) * (degree + 1 - len(f)) for f in options], dtype=float)
        self._powers = np.exp(-math.log(p) * np.outer(np.arange(degree + 1), s))
        rough = 1 / (self._rows @ self._powers[:, _coarse(degree)])
        self._sizes = np.abs(rough).max(axis=1, keepdims=True)
        self._rough = (rough / self._sizes).astype(np.complex64)
        self._p, self._centre, self.degree = p, (weight + 1) / 2, degree
        self._expansions: dict[int, tuple[Any, Any]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def values(self, indices: NDArray[np.intp]) -> Any:
        return 1 / (self._rows[indices] @ self._powers)

    def rough(self, indices: NDArray[np.intp]) -> Any:
        """At most 1 in size."""
        return self._rough[indices]

    def exact_expansion(self, terms: int) -> tuple[Complexes, NDArray[np.float64]]:
        """n^-it for the few powers n of p within the terms, and each option's coefficients there, over n^centre."""
        count = int(math.log(terms, self._p)) + 1
        series = np.zeros((count, len(self)))
        series[0] = 1
        scaled = self._rows.T * self._p ** (-self._centre * np.arange(self.degree + 1))[:, None]
        for k in range(1, count):
            series[k] = -sum(scaled[j] * series[k - j] for j in range(1, min(k, self.degree) + 1))
        return np.exp(-1j * math.log(self._p) * np.outer(np.arange(count), critical_line.heights(self.degree))), series

    def expansion(self, terms: int) -> tuple[Any, Any]:
        """The same as two real matrices in single precision, whose product does for `rough`."""
        count = int(math.log(terms, self._p))
        if count not in self._expansions:
            powers, series = self.exact_expansion(terms)
            rough = np.ascontiguousarray(powers[:, _coarse(self.degree)].conj(), np.complex64)
            self._expansions[count] = rough.view(np.float32).T, (series / self._sizes.T).astype(np.float32)
        return self._expansions[count]


table_of = lru_cache(maxsize=512)(Table)


@lru_cache(maxsize=64)
def symmetry_tests(degree: int, sign: int, count: int) -> Any:
    angles = np.outer(np.linspace(0.1, WIDEST_TEST, count), critical_line.heights(degree))
    return -1j * np.sin(angles) if sign == 1 else np.cos(angles)


def _coarse(degree: int) -> slice:
    return slice(_SIEVE_STRIDE // 2, int(_SIEVE_HEIGHT / degree / critical_line.STEP), _SIEVE_STRIDE)


def row_products(tables: list[Table], indices: NDArray[np.intp], rows: Callable[[Table, NDArray[np.intp]], Any]) -> Any:
    """For each flat index, the product of one row of each table."""
    if not tables:
        return np.ones((len(indices), 1), np.complex64)
    places = np.unravel_index(indices, [len(table) for table in tables])
    return reduce(np.multiply, map(rows, tables, places))


def all_rows(others: list[Table]) -> Iterator[NDArray[np.intp]]:
    """A row is one option of each table but the last, by its flat index."""
    count = math.prod(map(len, others))
    return (np.arange(start, min(start + CHUNK, count)) for start in range(0, count, CHUNK))


def solvable_rows(weights: Complexes, others: list[Table], powers: Complexes, terms: int) -> Iterator[NDArray[np.intp]]:
    """The rows that some real coefficients at the last prime would complete, whether or not they are among its options.

    `powers` has n^-s for each power n of that prime that the tests can see, and then for n = 1. The coefficients
    enter linearly, so the test is the distance of the last column from the span of the others.
    """
    *outer, inner = others
    inner_powers, inner_series = inner.exact_expansion(terms)
    columns = powers[:, None, None] * weights[None, :, None] * inner_powers[None, None]
    flat = columns.reshape(-1, columns.shape[-1]).conj().view(float)
    step, count = max(1, _ROW_CHUNK // len(inner)), math.prod(map(len, outer))
    for start in range(0, count, step):
        rest = row_products(outer, np.arange(start, min(start + step, count)), Table.values) * np.ones(len(weights[0]))
        sums = (flat @ rest.view(float).T).reshape(-1, len(inner_powers), len(rest)).transpose(0, 2, 1)
        system = (sums.reshape(-1, len(inner_powers)) @ inner_series).reshape(len(powers), len(weights), -1)
        for k, column in enumerate(system[:-1]):  # Gram and Schmidt, on all rows at once
            unit = column / (np.sqrt(np.einsum("tr,tr->r", column, column)) + 1e-300)
            for later in system[k + 1 :]:
                later -= unit * np.einsum("tr,tr->r", unit, later)
        squares = np.einsum("tr,tr->r", system[-1], system[-1])
        yield start * len(inner) + np.flatnonzero(squares < len(weights) * TOLERANCE**2)


def sieved(
    weights: Complexes, others: list[Table], last: Table, terms: int, rows: Iterator[NDArray[np.intp]]
) -> Iterator[int]:
    """The flat indices within some rows that pass every test. The memory is that of one chunk."""
    coarse = weights[:, _coarse(last.degree)].astype(np.complex64)
    powers, series = last.expansion(terms)
    step = max(1, CHUNK // max(len(powers), len(last)))
    for chunk in (own[start : start + step] for own in rows for start in range(0, len(own), step)):
        rest = row_products(others, chunk, Table.rough)
        block = np.ascontiguousarray(rest * coarse[-1])
        block /= np.abs(block).sum(axis=1, keepdims=True)
        defects = block.view(np.float32) @ powers @ series
        i, j = np.divmod(np.flatnonzero(np.abs(defects, out=defects) < _SIEVE_TOLERANCE), len(last))
        if not len(i):
            continue
        second = rest[i] * coarse[0]
        kept = np.abs((second * last.rough(j)).real.sum(axis=1)) < _SIEVE_TOLERANCE * np.abs(second).sum(axis=1)
        i, j = chunk[i[kept]], j[kept]
        for piece in range(0, len(i), _FINE_CHUNK):
            row, column = i[piece : piece + _FINE_CHUNK], j[piece : piece + _FINE_CHUNK]
            defects = (row_products(others, row, Table.values) * last.values(column)) @ weights.T
            passing = np.abs(defects.real).max(axis=1) < TOLERANCE
            yield from (row[passing] * len(last) + column[passing]).tolist()
