"""Checked Euler factors, or their traces, at rational points and many primes."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from pfl.arith.weil import sign_of
from pfl.base.progress import share, shares
from pfl.euler.algorithms.partial_sums import by_partial_sums, regular_primes
from pfl.euler.algorithms.trace_tables import by_trace_tables
from pfl.euler.calibration.traces import trace_truncation
from pfl.euler.choice import CHECKED_PRIMES, for_primes, trace_tables_pay, truncation_for
from pfl.euler.columns import FactorColumns
from pfl.euler.context import DEFAULT, Algorithm, Context
from pfl.euler.factor import Factor
from pfl.euler.table import rows_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.structure import Structure
from pfl.frobenius.structure.truncation import Truncation


def at_points(
    structure: Structure, primes: Sequence[int], points: Sequence[Fraction], context: Context = DEFAULT
) -> list[dict[int, Factor]]:
    """For each point, the factor of its fibre at each of the rising primes."""
    factors: list[dict[int, Factor]] = [{} for _ in points]
    if truncation := truncation_for(structure, primes, context, whole=True):
        for index, phi in enumerate(points):
            part = context.reporting(share(context.progress, index / len(points), (index + 1) / len(points)))
            if not structure.is_singular(phi):
                columns = _summed(structure, truncation, phi, primes, part, len(points))
                factors[index] = columns.by_prime() if columns else {}
    for p, progress in shares(primes, None if any(factors) else context.progress):
        if missing := [index for index, known in enumerate(factors) if p not in known]:
            rows = rows_at(Reduction(structure, p), [points[index] for index in missing], context.reporting(progress))
            for index, factor in zip(missing, rows, strict=True):
                factors[index][p] = factor
    return [{p: known[p] for p in primes} for known in factors]


def traces(structure: Structure, primes: Sequence[int], phi: Fraction, context: Context = DEFAULT) -> FactorColumns:
    """The status and a1 at each of the rising primes."""
    columns = FactorColumns.smooth(structure.type, primes, len(primes)).traces()
    missing = np.ones(len(primes), bool)
    truncation = truncation_for(structure, primes, context, whole=False)
    if truncation and (summed := _summed(structure, truncation, phi, primes, context, 1)):
        rows = np.searchsorted(columns.p, summed.p)
        columns.status[rows], columns.lower[0][rows], missing[rows] = summed.status, summed.lower[0], False
    rest = shares(columns.p[missing].tolist(), context.progress if missing.all() else None)
    factors = [rows_at(Reduction(structure, p), [phi], context.reporting(progress))[0] for p, progress in rest]
    columns.put(np.flatnonzero(missing).tolist(), factors)
    return columns


def shared_traces(
    structure: Structure, primes: Sequence[int], points: Sequence[Fraction], context: Context = DEFAULT
) -> Iterator[dict[int, int]]:
    """For each smooth point, a1 at its regular primes; or nothing, where the points are too few for tables to pay.

    The last trace is held to the whole matrix.
    """
    chosen = np.array(primes, np.int64)
    if not points or not primes or not trace_tables_pay(structure, points, chosen, context):
        yield from ({} for _ in points)
        return
    assert isinstance(structure, MumStructure)
    regular = np.array([regular_primes(structure, trace_truncation(structure), phi, chosen) for phi in points])
    values = by_trace_tables(structure, points, chosen, regular)
    for row, column in np.argwhere(regular)[-1:].tolist():
        reduction = Reduction(structure, primes[column])
        (whole,) = rows_at(reduction, [points[row]])
        if whole.coefficients and whole.coefficient(1) != values[row, column]:
            raise reduction.failure("a trace differs from the whole matrix")
    for of_point, mask in zip(values, regular, strict=True):
        yield dict(zip(chosen[mask].tolist(), of_point[mask].tolist(), strict=True))


def _summed(
    structure: Structure, truncation: Truncation, phi: Fraction, primes: Sequence[int], context: Context, count: int
) -> FactorColumns | None:
    """The rows at the regular primes, if partial sums are the way to them."""
    assert isinstance(structure, MumStructure)
    chosen = np.array(primes, np.int64)
    chosen = chosen[regular_primes(structure, truncation, phi, chosen)]
    if (algorithm := for_primes(structure, truncation, phi, chosen, context, count)) is Algorithm.MATRICES:
        return None
    columns = by_partial_sums(structure, truncation, phi, chosen, context, algorithm is Algorithm.FOREST)
    _check(structure, phi, columns)
    return columns


def _check(structure: Structure, phi: Fraction, columns: FactorColumns) -> None:
    """The Weil bounds at every prime, which a wrong residue seldom meets, and the whole matrix at a few."""
    type = structure.type
    if columns.whole:
        inside = columns.surely_weil()
    else:
        # The floats err by a few times 2^-53, and the margin leaves the edge to the whole matrix.
        inside = np.abs(columns.floats(1)) < (type.degree - 2.0**-30) * columns.p ** (type.weight / 2)
    spread = np.linspace(0, len(columns) - 1, CHECKED_PRIMES).astype(int).tolist()
    for row in sorted({*spread, *np.flatnonzero(~inside).tolist()}):
        reduction, ours = Reduction(structure, int(columns.p[row])), columns[row].coefficients
        if columns.whole and row not in spread and type.holds(reduction.p, ours[1 : type.half + 1], sign_of(ours)):
            continue
        (theirs,) = rows_at(reduction, [phi])
        if not theirs.coefficients and not inside[row]:
            raise reduction.failure(f"a1 = {ours[1]} is outside the Weil bounds", phi)
        if theirs.coefficients and (expected := theirs.padded(type.degree)[: len(ours)]) != ours:
            raise reduction.failure(f"the block has {list(ours)}, but the whole matrix gives {list(expected)}", phi)
