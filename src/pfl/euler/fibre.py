"""One point at many primes: its traces, or its whole factors, checked."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import prod

import numpy as np
from numpy.typing import NDArray

from pfl.arith.characters import kronecker
from pfl.arith.weil import candidates, surely_inside
from pfl.base.errors import CheckError
from pfl.base.machine import require_memory
from pfl.base.progress import Progress
from pfl.euler.calibration.traces import trace_truncation
from pfl.euler.compute import compute_points, compute_primes
from pfl.euler.tables import FactorColumns, FactorOrStatus
from pfl.frobenius.engines.cost import Size, point_seconds
from pfl.frobenius.engines.fibre import FibreEngine
from pfl.frobenius.engines.fibre_cost import FibreSize, fibre_bytes, fibre_seconds
from pfl.frobenius.engines.interface import Engine, Inconsistent
from pfl.frobenius.engines.native import Native
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.frobenius.structure.truncation import Truncation, whole_truncation
from pfl.operators.operator import as_fmpq, label
from pfl.operators.singularities import exponents_at_infinity

# Of each block, so many are computed again as whole matrices: the largest, and others spread over the rest.
_CHECKED_PRIMES = 3
# With fewer primes than this, the checks alone would cost as much as the present engine.
_LEAST_BLOCK = 12
# Work that is expected to take longer than this is announced.
_LONG_SECONDS = 10


def compute_traces(
    structure: Structure,
    phi: Fraction,
    primes: Sequence[int],
    engine: FibreEngine | None = None,
    progress: Progress = None,
) -> FactorColumns:
    """The status and a1 at each of the rising primes. The other columns are 0."""
    chosen = np.array(primes, np.int64)
    columns = _columns(structure, trace_truncation(structure), phi, chosen, engine or FibreEngine(), progress)
    return replace(columns, a2=np.zeros_like(columns.a2), sign=np.zeros_like(columns.sign))


def compute_fibre(
    structure: Structure,
    phi: Fraction,
    primes: Sequence[int],
    engine: FibreEngine | None = None,
    progress: Progress = None,
) -> dict[int, FactorOrStatus]:
    """The whole factors. Below order 4 a smooth one follows from its trace."""
    if len(primes) < _LEAST_BLOCK or structure.is_singular(phi):
        return compute_primes(structure, primes, [phi], progress=progress)[0]
    truncation = whole_truncation(structure) if structure.operator.order >= 4 else trace_truncation(structure)
    columns = _columns(structure, truncation, phi, np.array(primes, np.int64), engine or FibreEngine(), progress)
    return {p: columns.outcome(index) for index, p in enumerate(primes)}


def outcomes_at(
    structure: Structure, primes: Sequence[int], points: Sequence[Fraction], engine: Engine
) -> list[dict[int, FactorOrStatus]]:
    """For each point the outcome at each prime, by the engine that a study names."""
    if isinstance(engine, Native):
        return [compute_fibre(structure, phi, primes, FibreEngine(engine.threads)) for phi in points]
    return compute_primes(structure, primes, points, engine)


def _columns(
    structure: Structure,
    truncation: Truncation,
    phi: Fraction,
    primes: NDArray[np.int64],
    engine: FibreEngine,
    progress: Progress,
) -> FactorColumns:
    """Tiny and awkward primes go to the engine for whole matrices, as do all where that one is cheaper."""
    count, x = len(primes), Fraction() if structure.operator.chart.is_pole(phi) else structure.coordinate(phi)
    columns = FactorColumns(
        np.zeros(count, np.uint8), np.zeros(count, np.int64), np.zeros((count, 2), np.int64), np.ones(count, np.int8)
    )
    ordinary = ordinary_primes(structure, truncation, phi, primes) if x else np.zeros(count, bool)
    if not engine.path and not _pays(structure, truncation, x, primes[ordinary]):
        ordinary[:] = False
    others = np.flatnonzero(~ordinary).tolist()
    outcomes = compute_primes(structure, primes[others].tolist(), [phi], progress=None if ordinary.any() else progress)
    for index, outcome in zip(others, outcomes[0].values(), strict=True):
        columns.put(index, outcome)
    if ordinary.any():
        _announce(structure, FibreSize.of(truncation, x), primes[ordinary], engine.threads)
        try:
            residues = engine.residues(structure, truncation, x, primes[ordinary], progress)
        except Inconsistent as error:
            raise CheckError(f"{label(structure.operator)}, at phi = {phi}: {error}") from None
        columns.a1[ordinary], columns.a2[ordinary] = residues[:, 0], residues[:, 1:]
        columns.status[ordinary] = structure.status_of(phi).code
        if structure.operator.order == 3 or (structure.operator.order == 5 and truncation.has_a2):
            character = structure.determinant_value(phi)
            columns.sign[ordinary] = [character.jacobi(p) for p in primes[ordinary].tolist()]
        if (twist := structure.operator.twist) != 1:
            columns.twist(
                structure.operator.order, np.where(ordinary, [kronecker(twist, p) for p in primes.tolist()], 1)
            )
        _check(structure, phi, primes[ordinary], columns.take(ordinary), truncation.has_a2)
    return columns


def _announce(structure: Structure, size: FibreSize, primes: NDArray[np.int64], threads: int) -> None:
    """Refuses what cannot fit in memory, and says what long work needs."""
    needed, seconds = int(fibre_bytes(size, primes)), fibre_seconds(size, primes) / threads
    require_memory(needed, lambda: f"{label(structure.operator)} at the primes up to {primes[-1]}", "fewer need less")
    if seconds > _LONG_SECONDS:
        wait = f"{seconds / 60:.0f} minutes" if seconds > 150 else f"{round(seconds, -1):.0f} s"
        logging.getLogger("pfl").warning(
            f"This needs {len(primes):,} primes, up to {primes[-1]:,}: about {wait} and {needed / 1e6:.0f} MB."
        )


def ordinary_primes(
    structure: Structure, truncation: Truncation, phi: Fraction, primes: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """The primes at which the calibration holds, D is a unit, and phi meets no singular point that it is not."""
    x, frame = structure.coordinate(phi), truncation.frame
    if structure.is_singular(phi) and not structure.frame.denominator(as_fmpq(x)):
        return np.zeros(len(primes), bool)
    exponents = [*exponents_at_infinity(frame.operator), *(r for point in structure.points for r in point.exponents)]
    least = max(LEAST_LARGE_PRIME, int(truncation.slope) + 2, *(max(int(2 * abs(r)), r.denominator) for r in exponents))
    numbers = [
        structure.operator.twist,
        x.numerator,
        x.denominator,
        structure.divisor,
        structure.frame.discriminant,
        truncation.left[1][0],
    ]
    numbers += [value for value in structure.discriminant_values(phi) if value]
    awkward = prod(numbers) * int(frame.denominator(as_fmpq(x)).p)
    return (primes > least) & np.array([awkward % p != 0 for p in primes.tolist()], bool)


def _pays(structure: Structure, truncation: Truncation, x: Fraction, primes: NDArray[np.int64]) -> bool:
    if len(primes) <= _CHECKED_PRIMES:
        return False
    frame = structure.frame
    size = Size(frame.operator.order, frame.operator.degree, float(frame.slope), bool(frame.basis))
    whole = (len(primes) - _CHECKED_PRIMES) * point_seconds(size, int(primes.mean()))
    return fibre_seconds(FibreSize.of(truncation, x), primes) < whole


def _check(structure: Structure, phi: Fraction, primes: NDArray[np.int64], found: FactorColumns, has_a2: bool) -> None:
    """The Weil bounds at every prime, which a wrong residue seldom meets, and the whole matrix at a few."""
    order, name = structure.operator.order, label(structure.operator)
    smooth = structure.status_of(phi) is Status.SMOOTH
    if has_a2 and order >= 4:
        inside = surely_inside(order, primes.astype(float), found.a1, found.float_a2(), found.sign)
    else:
        # The floats err by a few times 2^-53, and the margin leaves the edge to the whole matrix.
        shifted = found.a1 + found.sign * primes if order == 3 and smooth else found.a1
        radius = 2 if order == 3 else order
        inside = np.abs(shifted) < (radius - 2.0**-30) * primes ** ((order - 1) / 2)
        if order == 3 and smooth:  # a supersingular fibre lies on the edge
            inside = np.abs(shifted) <= 2 * primes
    spread = np.linspace(0, len(primes) - 1, _CHECKED_PRIMES).astype(int)
    for index in sorted({*spread.tolist(), *np.flatnonzero(~inside).tolist()}):
        p, ours = int(primes[index]), found.outcome(index).shape
        assert ours
        if (
            has_a2
            and index not in spread
            and any(candidates(order, p, False, [ours.sign], [(a, p**order) for a in ours[:2]]))
        ):
            continue
        (theirs,) = compute_points(structure, p, [phi])
        compared = 3 if smooth and (has_a2 or order < 4) else 1
        if not theirs.shape and not inside[index]:
            raise CheckError(f"{name}, at p = {p}, phi = {phi}: a1 = {ours.a1} is outside the Weil bounds")
        if theirs.shape and theirs.shape[:compared] != ours[:compared]:
            raise CheckError(
                f"{name}, at p = {p}, phi = {phi}: the block has {list(ours[:compared])} for a1, a2 and the sign, "
                f"but the whole matrix gives {list(theirs.shape[:compared])}"
            )
