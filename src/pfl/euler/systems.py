"""Checked Euler factors of a system in several parameters. The verbs of `table.py` and `points.py` lead here."""

import logging
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pfl.arith.characters import kronecker
from pfl.arith.rationals import residue
from pfl.base.errors import FailedAtPrime
from pfl.base.machine import require_memory
from pfl.base.progress import shares
from pfl.euler.algorithms.line_traces import LineTraces
from pfl.euler.algorithms.lines import by_lines, torus
from pfl.euler.calibration.system import line_extent
from pfl.euler.choice import CHECKED_PRIMES
from pfl.euler.columns import FactorColumns
from pfl.euler.context import DEFAULT, Algorithm, Context
from pfl.euler.factor import Factor
from pfl.frobenius import tuning
from pfl.frobenius.engines.cost import system_seconds, torus_table_bytes
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import Native
from pfl.frobenius.status import Status
from pfl.frobenius.structure.system import SystemStructure
from pfl.systems.point import Point

_log = logging.getLogger("pfl.choice")


def require_table_memory(structure: SystemStructure, p: int) -> None:
    """Refuses a table that would not fit."""
    needed = torus_table_bytes(structure.type.degree, structure.operator.parameters, p)
    require_memory(needed, lambda: f"the table of {structure.operator.label} at p = {p}")


def system_table(structure: SystemStructure, p: int, context: Context = DEFAULT) -> FactorColumns:
    """The factors at every point of (F_p^*)^m, in the order of `torus`."""
    require_table_memory(structure, p)
    columns = by_lines(structure, p, torus(structure.operator.parameters, p), context)
    if (character := kronecker(structure.operator.twist, p)) != 1:
        columns.twist(character)
    return columns


def system_rows(
    structure: SystemStructure, p: int, points: Sequence[Point], context: Context = DEFAULT
) -> list[Factor]:
    """The factor at each rational point."""
    reduced = [residues_of(z, p) for z in points]
    wanted = sorted({x for x in reduced if isinstance(x, tuple)})
    factors, character = {}, kronecker(structure.operator.twist, p)
    if wanted:
        columns = by_lines(structure, p, np.array(wanted), context)
        factors = {x: columns[row].twisted(character) for row, x in enumerate(wanted)}
    return [Factor(x) if isinstance(x, Status) else factors[x] for x in reduced]


def residues_of(z: Sequence[Fraction], p: int) -> tuple[int, ...] | Status:
    """The point of (F_p^*)^m, or the status of a point that is not in it."""
    if any(a.denominator % p == 0 for a in z):
        return Status.INFINITY
    x = tuple(residue(a, p) for a in z)
    return x if all(x) else Status.SINGULAR if any(x) else Status.MUM


def system_points(
    structure: SystemStructure, primes: Sequence[int], points: Sequence[Point], context: Context = DEFAULT
) -> list[dict[int, Factor]]:
    """For each point, the factor of its fibre at each of the primes."""
    rows = {
        p: system_rows(structure, p, points, context.reporting(part)) for p, part in shares(primes, context.progress)
    }
    return [{p: rows[p][index] for p in primes} for index in range(len(points))]


def system_traces(
    structure: SystemStructure, primes: Sequence[int], z: Point, context: Context = DEFAULT
) -> FactorColumns:
    """The status and a1 at each of the rising primes."""
    factors: dict[int, Factor] = {}
    if (line := LineTraces.at(structure, z)) and _forest_pays(structure, line, primes, context):
        factors = _summed(structure, line, line.regular_primes(primes), context)
    rest = [p for p in primes if p not in factors]
    factors |= system_points(structure, rest, [z], context.reporting(None) if factors else context)[0]
    columns = FactorColumns.smooth(structure.type, primes, len(primes)).traces()
    columns.put(range(len(primes)), [factors[p] for p in primes])
    return columns


def point_seconds(structure: SystemStructure, p: int) -> float:
    """About the time of one whole factor."""
    chart, digits = structure.family.charts[0], structure.type.weight + 1
    blocks = line_extent(structure, chart, digits).blocks
    return system_seconds(chart.rank, int(chart.q.total_degree()), p, blocks + 1, 2 * digits)


def _forest_pays(structure: SystemStructure, line: LineTraces, primes: Sequence[int], context: Context) -> bool:
    if not primes or not isinstance(context.engine, Native):
        return False
    if context.algorithm:
        return context.algorithm is Algorithm.FOREST
    middle = sum(primes) // len(primes)
    budget = (len(primes) - CHECKED_PRIMES) * point_seconds(structure, middle)
    steps = line.extent.blocks * primes[-1]
    pays = budget > 0 and budget > steps * tuning.LINE_FOREST_SECONDS * (line.terms * line.sums.size) ** 2
    _log.debug("z = %s at %d primes: %s", line.z, len(primes), Algorithm.FOREST if pays else Algorithm.SYSTEM)
    return pays


def _summed(structure: SystemStructure, line: LineTraces, primes: list[int], context: Context) -> dict[int, Factor]:
    """Checked by the Weil bound at every prime, which a wrong residue seldom meets, and by whole factors at a few."""
    if not primes:
        return {}
    system, z = structure.operator, line.z
    try:
        a1 = dict(zip(primes, line.a1(primes, context.progress), strict=True))
    except Inconsistent as error:
        raise FailedAtPrime(system.label, primes[0], f"{error}, here or at a later prime", z) from None
    if outside := [p for p in primes if abs(a1[p]) > structure.type.bound(p, 1)]:
        raise FailedAtPrime(system.label, outside[0], f"a1 = {a1[outside[0]]} is outside the Weil bounds", z)
    factors = {p: Factor(Status.SMOOTH, (1, a1[p])).twisted(kronecker(system.twist, p)) for p in primes}
    for p in {primes[row] for row in np.linspace(0, len(primes) - 1, CHECKED_PRIMES).astype(int).tolist()}:
        (whole,) = system_rows(structure, p, [z])
        if whole.coefficients[:2] != factors[p].coefficients:
            raise FailedAtPrime(system.label, p, "a trace differs from the whole matrix", z)
    return factors
