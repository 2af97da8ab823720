"""Checked Euler factors, or their traces, at rational points and many primes."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from pfl.arith.weil import sign_of
from pfl.base.progress import share, shares
from pfl.base.threads import in_order
from pfl.euler.algorithms.partial_sums import by_partial_sums, regular_primes
from pfl.euler.algorithms.trace_tables import by_trace_tables
from pfl.euler.calibration.traces import trace_truncation
from pfl.euler.choice import CHECKED_PRIMES, for_primes, threads_across_primes, trace_tables_pay, truncation_for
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
    missing = {p: rest for p in primes if (rest := [index for index, known in enumerate(factors) if p not in known])}
    wanted = {p: [points[index] for index in rest] for p, rest in missing.items()}
    rows = _one_by_one(structure, wanted, context.reporting(None) if any(factors) else context)
    for (p, rest), at_p in zip(missing.items(), rows, strict=True):
        for index, factor in zip(rest, at_p, strict=True):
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
    wanted = {p: [phi] for p in columns.p[missing].tolist()}
    others = _one_by_one(structure, wanted, context if missing.all() else context.reporting(None))
    columns.put(np.flatnonzero(missing).tolist(), [factor for (factor,) in others])
    return columns


def _one_by_one(structure: Structure, wanted: dict[int, list[Fraction]], context: Context) -> list[list[Factor]]:
    """For each of the rising primes, the factors at the points that are wanted there."""
    primes = list(wanted)
    if (threads := threads_across_primes(structure, primes, context, whole=False)) == 1:
        parts = shares(primes, context.progress)
        return [rows_at(Reduction(structure, p), wanted[p], context.reporting(part)) for p, part in parts]
    alone = context.on_one_thread()
    rows = in_order(lambda p: rows_at(Reduction(structure, p), wanted[p], alone), primes, threads)
    return [at_p for _, at_p in zip(shares(primes, context.progress), rows, strict=True)]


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
