"""Checked Euler factors at one prime: the choice of engine, frame and precision."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TypeVar

import numpy as np
from flint import nmod_poly
from numpy.typing import NDArray

from pfl.errors import CheckError
from pfl.frobenius import _kernel
from pfl.frobenius.calibration.termination import keeps_points_apart
from pfl.frobenius.engines import native
from pfl.frobenius.engines.cost import require_memory, table_bytes
from pfl.frobenius.engines.native import Expansion, Inconsistent, Progress
from pfl.frobenius.engines.reference import Reference
from pfl.frobenius.factors.awkward import awkward_outcomes
from pfl.frobenius.factors.lifting import lift
from pfl.frobenius.factors.tables import FactorColumns, FactorOrStatus, off_the_table
from pfl.frobenius.factors.weil import congruences, surely_inside
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import label
from pfl.rationals import residue

Result = TypeVar("Result")

# From here on, every value in the Weil window is its own centred residue.
_LEAST_TRANSFORM_PRIME = 64
_POINTS_WORTH_A_TABLE = 60
_PIECE = 1 << 15


@dataclass(frozen=True)
class Engine:
    """The native engine, unless `reference` is set."""

    reference: Reference | None = None
    threads: int = 1
    progress: Progress = None
    vector_path: str = ""
    smooth_only: bool = False  # spares a table the second pass that the sign at a conifold may need


NATIVE = Engine()


def compute_points(
    structure: Structure, p: int, points: Sequence[Fraction], engine: Engine = NATIVE
) -> list[FactorOrStatus]:
    """The outcome at each rational point."""
    scaled = [phi * structure.scale for phi in points]
    wanted = sorted({residue(x, p) for x in scaled if not off_the_table(x, p)})
    found = {}
    if len(wanted) > _POINTS_WORTH_A_TABLE and table_bytes(structure.operator.order, p) < 2e8:
        table = normalised_table(structure, p, engine)
        found = {x: table.outcome(x) for x in wanted}
    elif wanted:
        outcomes: list[FactorOrStatus] = _checked(
            structure, p, lambda: _at_residues(structure, p, wanted, engine), list, wanted
        )
        found = dict(zip(wanted, outcomes, strict=True))
    return [off_the_table(x, p) or found[residue(x, p)] for x in scaled]


def compute_table(structure: Structure, p: int, engine: Engine = NATIVE) -> FactorColumns:
    """The outcomes at phi = 0, ..., p - 1."""
    if status := off_the_table(structure.scale, p):
        return _constant_table(p, status)
    table = normalised_table(structure, p, engine)
    return table if structure.scale == 1 else table.take(np.arange(p) * residue(structure.scale, p) % p)


def normalised_table(structure: Structure, p: int, engine: Engine = NATIVE) -> FactorColumns:
    """The outcomes at each residue of the engines' coordinate, `structure.scale * phi`."""

    def columns(outcomes: list[FactorOrStatus]) -> FactorColumns:
        return (
            _constant_table(p, *outcomes)
            if len(outcomes) < p - 1
            else FactorColumns.of([FactorOrStatus("mum"), *outcomes])
        )

    def work() -> FactorColumns | None:
        if not engine.reference and p > _LEAST_TRANSFORM_PRIME:
            return _by_transform(structure, p, engine)
        outcomes = _at_residues(structure, p, range(1, p), engine, whole_table=True)
        return columns(outcomes) if outcomes else None

    needed = 4000 * p if engine.reference else table_bytes(structure.operator.order, p, engine.threads)
    require_memory(needed, f"the table of {label(structure.operator)} at p = {p}")
    return _checked(structure, p, work, columns, None)


def expansion_at(structure: Structure, p: int, digits: int, whole_table: bool, nadd: int = 0) -> Expansion | None:
    """How the engines expand U at p, or None if only exact rationals can."""
    frame = structure.frame if structure.frame.divisor % p else structure.frame.plain
    if p < 5 or frame.divisor % p == 0 or structure.divisor % p == 0:
        return None
    degree = frame.degree(p)
    tail = max(8, frame.operator.degree + 2)
    suspect = _is_suspect(structure, p)
    if suspect:
        tail = max(tail, min(2 * p, 4096))
    elif not whole_table and p > 1000:
        tail = min(tail, p - 1 - degree % p)  # crossing a multiple of p would cost b digits
    if degree + tail + nadd >= p * p:
        return None
    gamma = [residue(c, p**digits) for c in structure.gamma(p, digits)]
    return Expansion(frame, p, digits, degree, tail + nadd, gamma, short_tail=not suspect and p > 1000)


def _is_suspect(structure: Structure, p: int) -> bool:
    """Whether the pole orders found at other primes may be too low at this one."""
    if p <= 7 or not keeps_points_apart(structure.frame, p):
        return True
    return any(r.denominator % p == 0 or abs(r) >= p / 2 for point in structure.points for r in point.exponents)


def _checked(
    structure: Structure,
    p: int,
    work: Callable[[], Result | None],
    convert: Callable[[list[FactorOrStatus]], Result],
    wanted: Sequence[int] | None,
) -> Result:
    """The result of `work`; or, at a prime where it may fail or cannot start, of exact rationals."""
    try:
        if (result := work()) is not None:
            return result
    except Inconsistent as error:
        if not _is_suspect(structure, p):
            raise CheckError(f"{label(structure.operator)}, at p = {p}: {error}") from None
    if outcomes := awkward_outcomes(structure, p):
        return convert([outcomes[x] for x in wanted or range(1, p)])
    return convert([FactorOrStatus("bad-prime")] * len(wanted or [0]))


def _constant_table(p: int, outcome: FactorOrStatus) -> FactorColumns:
    return FactorColumns.of([FactorOrStatus("mum"), outcome]).take(np.arange(p).clip(max=1))


def _digits(order: int, p: int, conifold: bool) -> int:
    """B. Below order 4 a smooth factor needs one digit fewer than the sign at a conifold does."""
    return order - (order < 4 and p > _LEAST_TRANSFORM_PRIME and not conifold)


def _out_of_reach(structure: Structure, expansion: Expansion, kinds: dict[int, str]) -> dict[int, FactorOrStatus]:
    """The singular residues at which the expansion gives no factor. Exact rationals may still, at an apparent one."""
    p = expansion.p
    denominator = nmod_poly([residue(c, p) for c in expansion.frame.denominator.coeffs()], p)
    outcomes = {}
    for x, kind in kinds.items():
        if kind == "apparent" and not denominator(x):
            exact = awkward_outcomes(structure, p)
            outcomes[x] = exact[x] if exact and exact[x].shape else FactorOrStatus("apparent")
        elif kind == "other" or not denominator(x):
            outcomes[x] = FactorOrStatus("singular")
    return outcomes


def _at_residues(
    structure: Structure, p: int, wanted: Sequence[int], engine: Engine, whole_table: bool = False
) -> list[FactorOrStatus] | None:
    if not whole_table and p < _LEAST_TRANSFORM_PRIME:
        # The window is a weak check at one point of a small prime, and a strong one at all of them.
        table = _at_residues(structure, p, range(1, p), engine, whole_table=True)
        return table and [table[x - 1] for x in wanted]
    kinds = structure.singular_residues(p)
    digits = _digits(structure.operator.order, p, any(kinds.get(x) == "conifold" for x in wanted))
    expansion = expansion_at(structure, p, digits, whole_table, engine.reference.nadd if engine.reference else 0)
    if expansion is None:
        return None
    outcomes = _out_of_reach(structure, expansion, {x: kind for x, kind in kinds.items() if x in wanted})
    points = [x for x in wanted if x not in outcomes]
    if engine.reference:
        matrices = engine.reference.matrices(expansion, points)
    else:
        matrices = native.matrices(expansion, points, engine.progress, engine.vector_path)
    for x, matrix in zip(points, matrices, strict=True):
        outcomes[x] = lift(structure, p, x, kinds.get(x) == "conifold", congruences(matrix, p, digits))
    return [outcomes[x] for x in wanted]


def _by_transform(structure: Structure, p: int, engine: Engine) -> FactorColumns | None:
    order = structure.operator.order
    expansion = expansion_at(structure, p, _digits(order, p, False), whole_table=True)
    if expansion is None:
        return None
    residues = native.table(expansion, engine.threads, engine.progress, engine.vector_path)
    a2 = residues[:, 1:] if order >= 4 else np.broadcast_to(np.int64(0), (p, 2))
    table = FactorColumns(np.zeros(p, np.uint8), residues[:, 0], a2, _signs(structure, p))

    kinds = structure.singular_residues(p)
    outcomes = {0: FactorOrStatus("mum"), **_out_of_reach(structure, expansion, kinds)}
    doubtful = {x for x, kind in kinds.items() if kind == "conifold"}
    for start in range(0, p, _PIECE):
        piece = table.take(slice(start, start + _PIECE))
        inside = surely_inside(order, p, piece.a1, piece.float_a2() if order >= 4 else np.zeros(0), piece.sign)
        doubtful.update((np.flatnonzero(~inside) + start).tolist())
    for x in sorted(doubtful - set(outcomes)):
        known = [(int(table.a1[x]), p ** (order - 1))] + [(table.exact_a2(x), p**order)] * (order >= 4)
        outcomes[x] = lift(structure, p, x, kinds.get(x) == "conifold", known)
    # When a1 = 0 the sign at a conifold shows only in the higher coefficients, which need the whole matrix.
    if unsettled := [x for x, outcome in outcomes.items() if outcome.status == "ambiguous" and not engine.smooth_only]:
        settled = _at_residues(structure, p, unsettled, replace(engine, progress=None))
        outcomes.update(zip(unsettled, settled or [], strict=False))
    for x, outcome in outcomes.items():
        table.put(x, outcome)
    return table


def _signs(structure: Structure, p: int) -> NDArray[np.int8]:
    if structure.operator.order % 2 == 0:
        return np.ones(p, np.int8)
    character, differences = structure.determinant_character(p), []
    for _ in range(character.degree() + 1):
        differences.append(int(character(0)))
        character = character.compose(nmod_poly([1, 1], p)) - character
    return _kernel.legendre_symbols(differences, p)


def compute_primes(
    structure: Structure, primes: Sequence[int], points: Sequence[Fraction], engine: Engine = NATIVE
) -> list[dict[int, FactorOrStatus]]:
    """For each point, the outcome at each prime."""
    found: list[dict[int, FactorOrStatus]] = [{} for _ in points]
    for p, own_engine in with_progress(primes, engine):
        for outcomes, outcome in zip(found, compute_points(structure, p, points, own_engine), strict=True):
            outcomes[p] = outcome
    return found


def with_progress(primes: Sequence[int], engine: Engine) -> Iterator[tuple[int, Engine]]:
    """Each prime, with an engine that reports its share of the work, which is about proportional to p."""
    report, done, total = engine.progress, 0, sum(primes)
    for p in primes:
        yield p, replace(engine, progress=partial(_report_share, report, done / total, p / total) if report else None)
        done += p
        if report:
            report(done / total)


def _report_share(report: Callable[[float], None], start: float, share: float, fraction: float) -> None:
    report(start + share * fraction)
