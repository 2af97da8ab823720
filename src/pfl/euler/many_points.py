"""The traces of many points at the same primes, read off tables of a1 alone."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pfl.arith.characters import kronecker
from pfl.base.errors import CheckError
from pfl.euler.calibration.traces import trace_expansion, trace_truncation
from pfl.euler.compute import compute_points
from pfl.euler.fibre import ordinary_primes
from pfl.frobenius.engines.cost import Size, point_seconds
from pfl.frobenius.engines.fibre_cost import FibreSize, fibre_seconds
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import label

# What a point's own block of traces spends on checks and setting up.
_SECONDS_OF_CHECKS = 0.02


def shared_traces(structure: Structure, points: Sequence[Fraction], primes: Sequence[int]) -> Iterator[dict[int, int]]:
    """For each smooth point, a1 at its ordinary primes; or nothing, where the points are too few for tables to pay.

    Every trace is held to the Weil bound, and the last one to the whole matrix.
    """
    order, truncation, chosen = structure.operator.order, trace_truncation(structure), np.array(primes, np.int64)
    if not points or not primes or not _pays(structure, points, chosen):
        yield from ({} for _ in points)
        return
    ordinary = np.array([ordinary_primes(structure, truncation, phi, chosen) for phi in points])
    pairs = [structure.coordinate(phi).as_integer_ratio() for phi in points]
    traces = np.zeros(ordinary.shape, np.int64)
    for column in np.flatnonzero(ordinary.any(axis=0)).tolist():
        p, rows = primes[column], np.flatnonzero(ordinary[:, column]).tolist()
        residues = [pairs[row][0] * pow(pairs[row][1], -1, p) % p for row in rows]
        traces[rows, column] = found = _table(structure, p)[residues] * kronecker(structure.operator.twist, p)
        if int(np.abs(found).max()) ** 2 > order**2 * p ** (order - 1):
            raise CheckError(f"{label(structure.operator)}, at p = {p}: a trace is outside the Weil bounds")
    for row, column in np.argwhere(ordinary)[-1:].tolist():
        (whole,) = compute_points(structure, primes[column], [points[row]])
        if whole.shape and whole.shape.a1 != traces[row, column]:
            raise CheckError(
                f"{label(structure.operator)}, at p = {primes[column]}: a trace differs from the whole matrix"
            )
    for own, mask in zip(traces, ordinary, strict=True):
        yield dict(zip(chosen[mask].tolist(), own[mask].tolist(), strict=True))


def _table(structure: Structure, p: int) -> NDArray[np.int64]:
    try:
        return NATIVE.trace_table(trace_expansion(structure, p))
    except Inconsistent as error:
        raise CheckError(f"{label(structure.operator)}, at p = {p}: {error}") from None


def _pays(structure: Structure, points: Sequence[Fraction], primes: NDArray[np.int64]) -> bool:
    """A table of a1 costs about as much as the whole matrix at one point, to the same number of terms."""
    truncation, op = trace_truncation(structure), structure.frame.operator
    table = point_seconds(Size(op.order, op.degree, float(truncation.slope), False), int(primes.mean()))
    alone = fibre_seconds(FibreSize.of(truncation, structure.coordinate(points[-1])), primes)
    return len(primes) * table < len(points) * (alone + _SECONDS_OF_CHECKS)
