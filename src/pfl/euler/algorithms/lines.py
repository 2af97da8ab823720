"""Factors of a system in several parameters: each point of (F_p^*)^m lies on a line z = t x through the origin."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat, fmpz_mpoly
from numpy.typing import NDArray

from pfl.arith import residues, wide
from pfl.arith.weil import congruences, elementary_exponents, hodge_slopes, sign_of
from pfl.base.errors import FailedAtPrime
from pfl.base.progress import Progress, share
from pfl.base.threads import in_order
from pfl.euler.calibration.system import line_extent
from pfl.euler.columns import FactorColumns, coefficient_words
from pfl.euler.context import Algorithm, Context
from pfl.euler.factor import Factor
from pfl.euler.lifting import lift_fibre
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Engine, Inconsistent
from pfl.frobenius.engines.native import Native
from pfl.frobenius.lines import LineNumerator, LinePlan, line_tables
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.status import Status
from pfl.frobenius.structure.system import LineExtent, SystemStructure
from pfl.systems.chart import Chart, on_line
from pfl.systems.family import Component
from pfl.systems.ideal import terms_of

Points = NDArray[np.int64]
"""A row of residues for each point."""
Rows = NDArray[np.intp]
_Line = tuple[tuple[int, ...], Rows]

# Below the first, a prime has all its points or none. From the second on, so many points of a line pay for its table.
_LEAST_ORDINARY_PRIME, _LEAST_TABLE_PRIME, _POINTS_WORTH_A_TABLE = 7, 17, 4
# The tail of a small prime has at least so many terms. After each failure the poles rise by the next of these.
_LEAST_TAIL, _FURTHER_POLES = 24, (0, 1, 3)
# The kernel gives so many coefficients, and takes at most so many lines at once.
_MOST_COEFFICIENTS, _BATCH = 4, 8


class _Task(NamedTuple):
    """The `rows` that one chart serves to so many digits, and which of them lie on the conifold locus."""

    chart: Chart
    digits: int
    rows: Rows
    is_conifold: NDArray[np.bool_]


def torus(parameters: int, p: int) -> Points:
    """Every point of (F_p^*)^m, with the last coordinate changing fastest."""
    return np.indices((p - 1,) * parameters).reshape(parameters, -1).T + 1


def rows_in_torus(z: Points, p: int) -> Rows:
    """The places of points in that list."""
    return np.ravel_multi_index(tuple(z.T - 1), (p - 1,) * z.shape[1])


def values_on(polynomial: fmpz_mpoly, z: Points, p: int | NDArray[np.int64]) -> NDArray[np.int64]:
    """A polynomial at each point, modulo one prime or one for each."""
    total = np.zeros(len(z), np.int64)
    for exponents, c in terms_of(polynomial).items():
        term = np.asarray(c % np.asarray(p, object), np.int64)
        for coordinate, exponent in zip(z.T, exponents, strict=True):
            for _ in range(exponent):
                term = term * coordinate % p
        total += term
    return total % p


def by_lines(structure: SystemStructure, p: int, z: Points, context: Context) -> FactorColumns:
    """The factor or the status at each of these distinct points, before any twist."""
    if p < _LEAST_ORDINARY_PRIME:
        return _small_table(structure, p, context.engine).take(rows_in_torus(z, p))
    return _at_points(structure, p, z, context)


@lru_cache(maxsize=16)
def _small_table(structure: SystemStructure, p: int, engine: Engine) -> FactorColumns:
    """The Weil window is a weak check at one point of a small prime, and a strong one at all of them."""
    columns = _at_points(structure, p, torus(structure.operator.parameters, p), Context(engine))
    if (columns.status == Status.BAD_PRIME.code).any():
        return FactorColumns.of(structure, p, [Factor(Status.BAD_PRIME)] * len(columns))
    return columns


def _at_points(structure: SystemStructure, p: int, z: Points, context: Context) -> FactorColumns:
    columns = FactorColumns.smooth(structure.type, p, len(z))
    tasks, nodes = _tasks(structure, p, z, columns.status)
    lines = [_by_line(z[task.rows], p) for task in tasks]
    done, total = 0, sum(map(len, lines))
    for task, of_task in zip(tasks, lines, strict=True):
        part = context.reporting(share(context.progress, done / total, (done + len(of_task)) / total))
        _fill(columns, structure, p, z, task, of_task, part)
        done += len(of_task)
    for locus, rows in nodes:
        rows = rows[np.isin(columns.status[rows], [Status.SINGULAR.code, Status.AMBIGUOUS.code])]
        for row in rows.tolist():
            if factor := _at_node(structure, p, locus, z[row], context.engine):
                columns.put([row], [factor])
    return columns


def _tasks(
    structure: SystemStructure, p: int, z: Points, status: NDArray[np.uint8]
) -> tuple[list[_Task], list[tuple[Component, Rows]]]:
    """Gives each point to the first chart in which U has no pole there, and sets the status of the others.

    Second come the smooth points of each conifold locus.
    """
    charts, components = structure.charts_at(p), structure.family.components
    if not charts:
        status[:] = Status.BAD_PRIME.code
        return [], []
    vanishes = np.array([values_on(component.factor, z, p) == 0 for component in components]).reshape(-1, len(z))
    meeting = vanishes.sum(axis=0)
    status[:] = np.where(meeting, Status.SINGULAR.code, Status.APPARENT.code)
    needed = structure.type.digits(p, hodge_slopes(structure.hodge))
    nodes = []
    for component, on_it in zip(components, vanishes, strict=True):
        rows = np.flatnonzero(on_it & (meeting == 1))
        if len(rows) and component.node_charts:
            gradient = [values_on(component.factor.derivative(i), z[rows], p) for i in range(z.shape[1])]
            nodes.append((component, rows[np.any(gradient, axis=0)]))
    served: dict[tuple[Chart, int], list[Rows]] = {}
    for locus, rows in [(None, np.flatnonzero(meeting == 0)), *nodes]:
        # Where the first chart has a pole along a locus, the others are not calibrated in the hope of none.
        if locus and _pole(structure, structure.family.charts[0], locus, structure.type.weight + 1):
            continue
        for chart in charts:
            others = [values_on(f, z[rows], p) != 0 for f, _ in chart.factors if not locus or f != locus.factor]
            if (is_served := np.all(others or [np.ones(len(rows), bool)], axis=0)).any():
                # D has the conifold from some number of digits on, which a small prime would need.
                options = range(needed, min(needed, structure.type.weight + 1) - 1, -1)
                if digits := next((B for B in options if not locus or not _pole(structure, chart, locus, B)), 0):
                    served.setdefault((chart, digits), []).append(rows[is_served])
                    rows = rows[~is_served]
    joined = {key: np.concatenate(parts) for key, parts in served.items()}
    return [_Task(chart, digits, rows, meeting[rows] > 0) for (chart, digits), rows in joined.items()], nodes


def _pole(structure: SystemStructure, chart: Chart, component: Component, digits: int) -> int:
    place = [f for f, _ in chart.factors].index(component.factor)
    return line_extent(structure, chart, digits).poles[place]


def _at_node(
    structure: SystemStructure, p: int, locus: Component, z: NDArray[np.int64], engine: Engine
) -> Factor | None:
    """The factor at a point of a conifold locus along which U has a pole, from the holomorphic solutions."""
    ((x, _),), t = _by_line(z[None], p), int(z[0])
    digits = structure.type.digits(p, hodge_slopes(structure.hodge))
    if p <= digits or on_line(locus.factor, x).derivative()(t).p % p == 0:
        return None
    for chart in (chart for chart in structure.charts_at(p) if chart in locus.node_charts):
        if all(values_on(f, z[None], p)[0] for f, _ in chart.factors if f != locus.factor):
            plan = LinePlan(structure, chart, p, digits, line_extent(structure, chart, digits), _tail_blocks(p))
            with suppress(Inconsistent):
                numerator = LineNumerator(plan, x, [t], engine, locus=locus.factor)
                (matrix,) = numerator.at_nodes(_pole(structure, chart, locus, digits))
                return None if matrix is None else lift_fibre(structure.type, p, congruences(matrix, p, digits), True)
            break
    return None


def _tail_blocks(p: int, is_doubtful: bool = False) -> int:
    return 2 + ceil(_LEAST_TAIL / p) if is_doubtful or p < LEAST_LARGE_PRIME else 1


def _by_line(z: Points, p: int) -> list[_Line]:
    """Each x = (1, ...) whose line holds some of the points, with their places. The first coordinate is then t."""
    firsts, places = np.unique(z[:, 0], return_inverse=True)
    x = z * residues.power(firsts, p - 2, p)[places, None] % p
    order = np.lexsort(x.T[:0:-1]) if z.shape[1] > 1 else np.arange(len(z))
    starts = np.flatnonzero(np.diff(x[order], axis=0).any(axis=1)) + 1
    return [(tuple(x[rows[0]].tolist()), rows) for rows in np.split(order, starts)]


def _fill(
    columns: FactorColumns,
    structure: SystemStructure,
    p: int,
    z: Points,
    task: _Task,
    lines: list[_Line],
    context: Context,
) -> None:
    """Puts in the factors of one task."""
    plan = LinePlan(structure, task.chart, p, task.digits, line_extent(structure, task.chart, task.digits))
    type, slopes, ts = structure.type, hodge_slopes(structure.hodge), z[task.rows, 0]
    precisions = [task.digits + sum(slopes[:k]) for k in range(min(type.half, _MOST_COEFFICIENTS))]
    has_tables = (
        isinstance(context.engine, Native)
        and context.algorithm is not Algorithm.SYSTEM
        and p >= max(_LEAST_TABLE_PRIME, plan.blocks)
        and _kernel.residue_words(p, max(task.digits + plan.guard, precisions[-1])) > 0
    )
    is_lifted_whole, tabled = task.is_conifold | (type.half > _MOST_COEFFICIENTS), np.zeros(len(ts), bool)
    known = np.zeros((len(ts), len(precisions), _kernel.residue_words(p, precisions[-1])), np.uint64)

    def by_tables(batch: list[_Line]) -> tuple[Rows, list[Factor]]:
        """Keeps the residues. The factors that it returns come from whole matrices: the conifolds, and one sample."""
        whole = [places[is_lifted_whole[places]] for _, places in batch]
        whole[0] = np.append(whole[0], batch[0][1][~is_lifted_whole[batch[0][1]]][:1])
        asked = [(x, ts[places].tolist()) for (x, _), places in zip(batch, whole, strict=True)]
        tables, chosen = line_tables(plan, asked, context.native, precisions), np.concatenate(whole)
        matrices = [U for _, of_line in tables for U in of_line]
        for U, is_sample in zip(matrices, (~is_lifted_whole[chosen]).tolist(), strict=True):
            if is_sample and elementary_exponents(U, p, task.digits) != slopes:
                raise Inconsistent(
                    "the elementary divisors of U, on which the table's precision rests, are not Hodge's"
                )
        factors = _lifted(plan, matrices, task.is_conifold[chosen])
        for (_, places), (rows, _) in zip(batch, tables, strict=True):
            known[places], tabled[places] = rows[ts[places]], ~is_lifted_whole[places]
        return chosen, factors

    def work(batch: list[_Line]) -> list[tuple[Rows, list[Factor]]]:
        if has_tables and len(batch[0][1]) > _POINTS_WORTH_A_TABLE:
            with suppress(Inconsistent):
                return [by_tables(batch)]
        progress = context.progress if len(lines) == 1 else None
        return [
            (places, _checked_line(plan, x, ts[places].tolist(), task.is_conifold[places], context.engine, progress))
            for x, places in batch
        ]

    long = [line for line in lines if has_tables and len(line[1]) > _POINTS_WORTH_A_TABLE]
    batches = [long[start : start + _BATCH] for start in range(0, len(long), _BATCH)]
    batches += [[line] for line in lines if not has_tables or len(line[1]) <= _POINTS_WORTH_A_TABLE]
    outcomes, threads = [], min(context.engine.threads, len(batches)) if isinstance(context.engine, Native) else 1
    for done, of_batch in enumerate(in_order(work, batches, threads), 1):
        outcomes += of_batch
        if context.progress:
            context.progress(done / len(batches))
    whole = np.concatenate([places for places, _ in outcomes])
    factors = [factor for _, of_line in outcomes for factor in of_line]
    if tabled.any():
        _put_table(columns, plan, z, task.rows[tabled], known[tabled], precisions)
        for row, factor, is_sample in zip(task.rows[whole].tolist(), factors, tabled[whole].tolist(), strict=True):
            if is_sample and columns[row] != factor:
                raise _failure(plan, "the table and the whole matrix differ", z[row])
    columns.put(task.rows[whole].tolist(), factors)


def _checked_line(
    plan: LinePlan,
    x: tuple[int, ...],
    ts: list[int],
    is_node: NDArray[np.bool_],
    engine: Engine,
    progress: Progress,
) -> list[Factor]:
    """The factors at some points of a line, from whole matrices. The poles rise until the tail vanishes."""
    p, extent, failure = plan.p, plan.extent, ""
    degree = sum(int(f.total_degree()) for f, _ in plan.chart.factors)
    for further in _FURTHER_POLES:
        raised = LineExtent(tuple(e + further for e in extent.poles), extent.blocks + further * (degree + 1))
        attempt = replace(plan, extent=raised, tail_blocks=_tail_blocks(p, further > 0))
        try:
            return _lifted(plan, LineNumerator(attempt, x, ts, engine, progress).matrices(), is_node)
        except Inconsistent as error:
            failure = failure or str(error)
    if p > max(_LEAST_ORDINARY_PRIME, extent.blocks):
        raise _failure(plan, failure, np.array(x) * ts[0] % p)
    return [Factor(Status.BAD_PRIME)] * len(ts)


def _lifted(plan: LinePlan, matrices: Sequence[fmpz_mat | None], is_node: NDArray[np.bool_]) -> list[Factor]:
    factors = []
    for U, conifold in zip(matrices, is_node.tolist(), strict=True):
        known = None if U is None else congruences(U, plan.p, plan.digits)
        factor = lift_fibre(plan.structure.type, plan.p, known, conifold) if known else Factor(Status.SINGULAR)
        if factor is None:
            raise Inconsistent("a factor is outside the Weil bounds")
        factors.append(factor)
    return factors


def _put_table(
    columns: FactorColumns, plan: LinePlan, z: Points, rows: Rows, known: NDArray[np.uint64], precisions: list[int]
) -> None:
    """Lifts the residues of a_1, a_2, ... at smooth points, and holds each row to the Weil bounds."""
    type, p = plan.structure.type, plan.p
    bounds = [type.bound(p, k) + 1 for k in range(1, type.half + 1)]
    # Only a row with an earlier coefficient out of its bounds can overflow, and that one is refused anyway.
    in_words = max(p ** precisions[-1], 2**type.degree * bounds[-1]) < 2**61
    values = [
        known[:, k, 0].view(np.int64) if in_words else wide.to_integers(known[:, k].view(np.int64))
        for k in range(type.half)
    ]
    lower = type.lifted(values, [p**precision for precision in precisions])
    for column, a, bound, size in zip(columns.lower, lower, bounds, coefficient_words(type), strict=True):
        column[rows] = wide.from_integers(a.clip(-bound, bound), size)
    columns.status[rows] = Status.SMOOTH.code
    if type.weight % 2 == 0:
        columns.sign[rows] = _signs(plan.structure, z[rows], p)
    for row in rows[~columns.take(rows).surely_weil()].tolist():
        coefficients = columns[row].coefficients
        if not type.holds(p, coefficients[1 : type.half + 1], sign_of(coefficients)):
            raise _failure(plan, "the factor is outside the Weil bounds", z[row])


def _signs(structure: SystemStructure, z: Points, p: int) -> NDArray[np.int8]:
    """The determinant of the solutions is the square root of a polynomial, whose Legendre symbol is the sign."""
    symbols = np.full(p, -1, np.int8)
    symbols[np.arange(p) ** 2 % p] = 1
    signs, origin = np.ones(len(z), np.int8), np.zeros_like(z[:1])
    for f in (component.factor for component in structure.family.components if component.trace % 1):
        signs *= symbols[values_on(f, z, p) * values_on(f, origin, p) % p]
    return signs


def _failure(plan: LinePlan, reason: object, z: NDArray[np.int64]) -> FailedAtPrime:
    return FailedAtPrime(plan.structure.operator.label, plan.p, reason, ",".join(map(str, z.tolist())))
