"""Frobenius at 0, up to a scalar, from the termination of the numerator of U.

With the solutions z^N E(z), U(z) = E(z^p)^-1 z^(-pN) V z^N E(z). It has no logarithm and no branch where V N = p N V
and V joins an exponent r to p r modulo 1. Those V form a small space, and the tail of D(z^p) U(z) is linear
in V. For an irreducible operator, it vanishes on one line of that space.

Here V is written times diag(p^place), which the series holds already. So it commutes with the nilpotent part of N.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import accumulate, count, islice, product
from math import gcd, prod
from operator import add, mul
from typing import Any

import numpy as np
from flint import fmpq_poly, fmpz, fmpz_mat, fmpz_poly
from numpy.typing import NDArray

from pfl.arith.rationals import residue, valuation
from pfl.base.progress import Progress
from pfl.frobenius.engines.interface import Engine, Inconsistent
from pfl.frobenius.engines.system import SystemExpansion, SystemSeries, system_series
from pfl.frobenius.structure.solved import Extent
from pfl.operators.connection import Connection

# So many pseudo-random combinations of the tail, past the number of unknowns, stand for all in the elimination.
_SPARE_EQUATIONS = 20
_HEAD_POINTS = 2

Weights = Callable[[int], Sequence[Sequence[int]]]
"""Gives lists of p residues to so many digits, which stand in for the powers of a point."""


def no_weights(digits: int) -> Sequence[Sequence[int]]:
    """For sums at points alone."""
    return ()


class Undetermined(Inconsistent):
    """More than one line of V makes the tail vanish to the digits at hand."""


@dataclass(frozen=True)
class ExpansionPlan:
    """The numerator ends within the `extent` modulo p^digits. The tail is the first `tail_terms` of `tail_blocks` more.

    `scale` and `guard` are the digits that clear the series' denominators, and that the recurrence loses.
    """

    digits: int
    extent: Extent
    scale: int
    guard: int
    tail_blocks: int
    tail_terms: int


@dataclass(frozen=True)
class Numerator:
    """N = p^unit_level z^(p offset) D(z^p) U(z), where U has the matrix `V`. Its entries are all divisible by p^level.

    Over that power it is right to so many `digits`, up to a scalar. Each of the `errors` could be added to V
    unseen. Block J of N is the sum of `left[m]` times block J - m of the series, which is summed at the `points`.
    """

    p: int
    plan: ExpansionPlan
    V: NDArray[np.object_]
    errors: list[NDArray[np.object_]]
    left: NDArray[np.object_]
    unit_level: int
    level: int
    digits: int
    offset: int
    points: Sequence[int]
    series: SystemSeries

    def blocks(self, index: int) -> NDArray[np.object_]:
        """Each block of N over p^level, at the point with this index."""
        return _divided(convolved(self.left, self.series.sums[index]), self.p, self.level, self.digits)

    def value(self, index: int) -> fmpz_mat:
        """N / (p^level z^(p offset) D(z^p)) at a Teichmueller point where D is a unit."""
        x, modulus, left = self.points[index], self.p ** (self.level + self.digits), self.left
        powers = np.array([pow(x, j, modulus) for j in range(len(left))], object)[:, None, None]
        partial_sums = np.cumsum(self.series.sums[index, : len(left)] * powers, axis=0)[::-1]
        total = np.hstack([*(left * powers)]) @ np.vstack([*partial_sums])
        scale = residue(1 / (pole_polynomial(self.plan.extent)(x) * x**self.offset), modulus)
        return fmpz_mat(_divided(total * scale, self.p, self.level, self.digits).tolist())


@lru_cache(maxsize=64)
def pole_polynomial(extent: Extent) -> fmpq_poly:
    """D, with D(0) = 1."""
    return prod(((fmpq_poly(list(f)) / f[0]) ** e for f, e in extent.poles), start=fmpq_poly([1]))


def terminating_numerator(
    connection: Connection,
    p: int,
    plan: ExpansionPlan,
    lifts: Callable[[int], Sequence[int]],
    engine: Engine,
    progress: Progress = None,
    keep_terms: bool = False,
    weights: Weights = no_weights,
) -> Numerator:
    """The numerator whose tail vanishes. `lifts` gives at least one point at which it is wanted, to so many digits.

    Its last sums are those with the `weights`.
    """
    b, last, blocks = connection.order, plan.extent.blocks, plan.extent.blocks + plan.tail_blocks
    numerators, denominator = _left_series(connection, plan.extent, blocks)
    unit_level = plan.scale + valuation(denominator, p)
    kept = unit_level + plan.digits
    modulus = p**kept
    left = numerators * pow(denominator // p ** valuation(denominator, p), -1, modulus) % modulus
    basis, offset, shifts = _intertwiners(connection, p)
    points, terms = lifts(kept + plan.guard), min(p, plan.tail_terms)
    probes = [(x, terms) for x in islice((x for x in count(1) if x % p), 2 + len(basis) // (b * plan.tail_blocks))]
    summed = [(x, p) for x in points] + probes
    expansion = SystemExpansion(
        connection, p, kept, plan.guard, plan.scale, shifts, (blocks - 1) * p + terms, summed, last if keep_terms else 0
    )
    series = system_series(replace(expansion, weights=weights(kept + plan.guard)), engine, progress)
    at_probes = series.sums[len(points) : len(summed)]
    tails = _images(left, basis, [sums[: J + 1] for sums in at_probes for J in range(last, blocks)])
    heads = _images(left, basis, [_weighted(sums[:last], p) for sums in series.sums[: len(points)][:_HEAD_POINTS]])
    solution, pivots = _eliminated(_compressed(tails % modulus), p, kept)
    V = np.tensordot(solution, basis, 1)
    level = min(unit_level, _least_valuation(solution @ heads, p, kept))
    verified = level + plan.digits
    if pivots and pivots[-1][0] >= verified:
        raise Undetermined("termination leaves more than one U(0)")
    if _least_valuation(solution @ tails, p, kept) < verified:
        raise Inconsistent("the numerator does not terminate")
    unseen = [row * p ** (verified - power) for power, row in pivots]
    digits = min([verified, *(_least_valuation(row @ heads, p, kept) for row in unseen)]) - level
    errors = [np.tensordot(row, basis, 1) for row in unseen]
    return Numerator(p, plan, V, errors, left[:last] @ V % modulus, unit_level, level, digits, offset, points, series)


@lru_cache(maxsize=16)
def _left_series(connection: Connection, extent: Extent, length: int) -> tuple[NDArray[np.object_], int]:
    """The first coefficients of D E^-1, as numerators [power][row][column] and their denominator."""
    inverse = zip(*(term.entries() for term in connection.inverse(length)), strict=True)
    entries = [pole_polynomial(extent).mul_low(fmpq_poly(list(entry)), length) for entry in inverse]
    denominator = reduce(fmpz.lcm, (entry.denom() for entry in entries))
    scaled = [(entry * denominator).numer() for entry in entries]
    numerators = np.array([[int(entry[m]) for entry in scaled] for m in range(length)], object)
    return numerators.reshape(length, connection.order, connection.order), int(denominator)


def _intertwiners(connection: Connection, p: int) -> tuple[NDArray[np.object_], int, list[int]]:
    """A basis of the V; and the offset and the shifts with which z^(-pN) V z^N is z^(-p offset) V z^shifts."""
    b, matrices, shifts = connection.order, [], [0] * connection.order
    offset = 1 if any(connection.exponents) else 0
    for rows, columns in product(connection.chains, repeat=2):
        if (shift := columns.exponent - p * rows.exponent).denominator == 1:
            shifts[columns.start : columns.start + columns.size] = [int(shift) + p * offset] * columns.size
            for lag in range(max(0, rows.size - columns.size), rows.size):
                matrices.append(np.zeros((b, b), object))
                places = np.arange(rows.size - lag)
                matrices[-1][rows.start + lag + places, columns.start + places] = 1
    return np.array(matrices), offset, shifts


def _weighted(sums: NDArray[np.object_], p: int) -> NDArray[np.object_]:
    """Blocks whose last convolution with D E^-1 is a combination of all the blocks of N, with no pattern to it."""
    ratio = 5 if p == 7 else 7
    return np.array(list(accumulate(sums, lambda total, block: total * ratio + block)))


def _images(left: NDArray[np.object_], basis: NDArray[np.object_], series: list[NDArray[np.object_]]) -> Any:
    """For each V of the basis, the entries of the last term of the product of `left`, V and each of the series."""
    length, b = max(map(len, series)), left.shape[1]
    right = np.zeros((b, length, len(series), b), object)
    for index, blocks in enumerate(series):
        right[:, : len(blocks), index] = blocks[::-1].transpose(1, 0, 2)
    by_column = [fmpz_mat(left[:length, :, a].T.tolist()) for a in range(b)]
    by_row = [fmpz_mat(row.reshape(length, -1).tolist()) for row in right]
    images = (reduce(add, (by_column[a] * by_row[c] for a, c in np.argwhere(V).tolist())) for V in basis)
    return np.array([[*map(int, image.entries())] for image in images], object)


def _compressed(equations: NDArray[np.object_]) -> NDArray[np.object_]:
    unknowns, width = equations.shape
    if width <= 2 * (unknowns + _SPARE_EQUATIONS):
        return equations
    weights = np.random.default_rng(0).integers(0, 2**20, (width, unknowns + _SPARE_EQUATIONS))
    mixed = fmpz_mat(equations.tolist()) * fmpz_mat(weights.tolist())
    return np.array([*map(int, mixed.entries())], object).reshape(unknowns, -1)


def _eliminated(equations: NDArray[np.object_], p: int, digits: int) -> tuple[Any, list[tuple[int, Any]]]:
    """The combination of the rows that is most divisible by p, and each other one with its exponent, rising."""
    (unknowns, width), modulus = equations.shape, p**digits
    rows, pivots = np.hstack([equations % modulus, np.eye(unknowns, dtype=object)]), []
    while len(rows) > 1:
        power = _least_valuation(rows[:, :width], p, digits)
        row, column = divmod(int(np.argmax(rows[:, :width] % p ** (power + 1) != 0)), width)
        pivot, rows = rows[row], np.delete(rows, row, axis=0)
        pivots.append((power, pivot[width:]))
        if power < digits:
            factors = rows[:, column] // p**power * pow(pivot[column] // p**power, -1, modulus) % modulus
            rows = (rows - np.outer(factors, pivot)) % modulus
    return rows[0, width:], pivots


def _least_valuation(values: NDArray[np.object_], p: int, most: int) -> int:
    return valuation(gcd(p**most, *values.flat), p)


def convolved(left: NDArray[np.object_], right: NDArray[np.object_]) -> NDArray[np.object_]:
    """The first terms of the product of two series of matrices, as many as `left` has."""
    length, b = left.shape[:2]
    rows = [[fmpz_poly(left[:, j, a].tolist()) for a in range(b)] for j in range(b)]
    columns = [[fmpz_poly(right[:length, a, k].tolist()) for a in range(b)] for k in range(b)]
    entries = [reduce(add, map(mul, row, column)) for row in rows for column in columns]
    return np.array([[int(entry[m]) for entry in entries] for m in range(length)], object).reshape(length, b, b)


def _divided(values: NDArray[np.object_], p: int, level: int, digits: int) -> NDArray[np.object_]:
    if (values % p**level).any():
        raise Inconsistent("the numerator is less divisible by p at one point than at another")
    return values // p**level % p**digits
