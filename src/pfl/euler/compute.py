"""Checked Euler factors at one prime: the choice of frame, precision and path."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np
from flint import nmod_poly
from numpy.typing import NDArray

from pfl.arith.characters import kronecker
from pfl.arith.rationals import residue
from pfl.arith.weil import Congruence, FreeCoefficients, congruences, surely_inside
from pfl.base.errors import CheckError
from pfl.base.machine import require_memory
from pfl.base.progress import Progress, shares
from pfl.euler import two_traces
from pfl.euler.awkward import awkward_outcomes
from pfl.euler.degenerate import factor_nearby, lift_degenerate
from pfl.euler.lifting import lift
from pfl.euler.tables import FactorColumns, FactorOrStatus, off_the_table, twisted
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Engine, Expansion, Inconsistent, Transforming, denominator_modulo_p
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.inertia import is_tame_place
from pfl.frobenius.precision import LEAST_LARGE_PRIME, digits_needed, expansion_at, is_suspect
from pfl.frobenius.status import Status
from pfl.frobenius.structure.monodromy import fixed_spaces
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import label

Result = TypeVar("Result")

# With this many points at one prime, their sums cost about as much as a whole table.
_POINTS_WORTH_A_TABLE = 60
_MOST_BYTES_FOR_POINTS = 200e6
# So many rows at a time stay in the cache.
_PIECE = 1 << 15
# At a conifold of order 3, Frobenius over p is a rotation or a reflection of a plane. A rotation keeps its two
# isotropic lines. On one, the Hodge line, its slope is 2, so its trace is a unit. Hence a1 = 0 is a reflection.
_REFLECTION = FactorOrStatus(Status.CONIFOLD, FreeCoefficients(0, 0, -1))


def compute_points(
    structure: Structure, p: int, points: Sequence[Fraction], engine: Engine = NATIVE, progress: Progress = None
) -> list[FactorOrStatus]:
    """The outcome at each rational point."""
    scaled = engine_points(structure, p, points)
    wanted = sorted({residue(x, p) for x in scaled if not off_the_table(x, p)})
    found = {}
    if len(wanted) > _POINTS_WORTH_A_TABLE and engine.table_bytes(structure.operator.order, p) < _MOST_BYTES_FOR_POINTS:
        table = normalised_table(structure, p, engine, progress)
        found = {x: table.outcome(x) for x in wanted}
    elif wanted:
        outcomes: list[FactorOrStatus] = _checked(
            structure, p, lambda: _at_residues(structure, p, wanted, engine, progress), list, wanted
        )
        character = kronecker(structure.operator.twist, p)
        found = {x: twisted(structure.operator.order, own, character) for x, own in zip(wanted, outcomes, strict=True)}
    return [off_the_table(x, p) or found[residue(x, p)] for x in scaled]


def engine_points(structure: Structure, p: int, points: Sequence[Fraction]) -> list[Fraction]:
    """1 / p stands for infinity, which it is modulo p."""
    is_pole = structure.operator.chart.is_pole
    return [Fraction(1, p) if is_pole(phi) else structure.coordinate(phi) for phi in points]


def compute_primes(
    structure: Structure,
    primes: Sequence[int],
    points: Sequence[Fraction],
    engine: Engine = NATIVE,
    progress: Progress = None,
) -> list[dict[int, FactorOrStatus]]:
    """For each point, the outcome at each prime."""
    found: list[dict[int, FactorOrStatus]] = [{} for _ in points]
    for p, share in shares(primes, progress):
        for outcomes, outcome in zip(found, compute_points(structure, p, points, engine, share), strict=True):
            outcomes[p] = outcome
    return found


def compute_table(
    structure: Structure, p: int, engine: Engine = NATIVE, progress: Progress = None, smooth_only: bool = False
) -> FactorColumns:
    """The outcomes at phi = 0, ..., p - 1."""
    return in_user_coordinate(structure, p, lambda: normalised_table(structure, p, engine, progress, smooth_only))


def in_user_coordinate(structure: Structure, p: int, normalised: Callable[[], FactorColumns]) -> FactorColumns:
    mum, scale = structure.operator.chart.mum, structure.scale
    if mum == 0 and (status := off_the_table(scale, p)):
        return _constant_table(p, status)
    table = normalised()
    if mum == 0:
        return table if scale == 1 else table.take(np.arange(p) * residue(scale, p) % p)
    points = engine_points(structure, p, [*map(Fraction, range(p))])
    moved = table.take([residue(x, p) if x.denominator % p else 0 for x in points])
    moved.status[[x.denominator % p == 0 for x in points]] = Status.INFINITY.code
    return moved


def normalised_table(
    structure: Structure, p: int, engine: Engine = NATIVE, progress: Progress = None, smooth_only: bool = False
) -> FactorColumns:
    """The outcomes at each residue of the engines' coordinate, `structure.coordinate(phi)`.

    `smooth_only` spares the further work that a singular point may need.
    """

    def columns(outcomes: list[FactorOrStatus]) -> FactorColumns:
        if len(outcomes) < p - 1:
            return _constant_table(p, *outcomes)
        return FactorColumns.of([FactorOrStatus(Status.MUM), *outcomes])

    def work() -> FactorColumns | None:
        if p > LEAST_LARGE_PRIME and isinstance(engine, Transforming):
            table = _by_transform(structure, p, engine, progress, smooth_only)
            if table is not None and not smooth_only:
                _settle_signs(structure, p, table, engine)
            return table
        outcomes = _at_residues(structure, p, range(1, p), engine, progress, whole_table=True)
        return columns(outcomes) if outcomes else None

    needed = engine.table_bytes(structure.operator.order, p)
    require_memory(needed, lambda: f"the table of {label(structure.operator)} at p = {p}")
    table = _checked(structure, p, work, columns, None)
    if (character := kronecker(structure.operator.twist, p)) != 1:
        table.twist(structure.operator.order, character)
    return table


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
        if not is_suspect(structure, p):
            raise CheckError(f"{label(structure.operator)}, at p = {p}: {error}") from None
    if outcomes := awkward_outcomes(structure, p):
        return convert([outcomes[x] for x in wanted or range(1, p)])
    return convert([FactorOrStatus(Status.BAD_PRIME)] * len(wanted or [0]))


def _constant_table(p: int, outcome: FactorOrStatus) -> FactorColumns:
    return FactorColumns.of([FactorOrStatus(Status.MUM), outcome]).take(np.arange(p).clip(max=1))


def _out_of_reach(
    structure: Structure, expansion: Expansion, kinds: dict[int, str], smooth_only: bool = False
) -> dict[int, FactorOrStatus]:
    """The outcomes at the singular residues where the expansion gives no factor. Other means may still."""
    p = expansion.p
    denominator = denominator_modulo_p(expansion)
    outcomes = {}
    for x, kind in kinds.items():
        if kind == "apparent" and not denominator(x):
            exact = awkward_outcomes(structure, p)
            outcomes[x] = exact[x] if exact and exact[x].shape else FactorOrStatus(Status.APPARENT)
        elif kind == "other" and not is_tame_place(structure, p, structure.place_of(p, x)):
            outcomes[x] = FactorOrStatus(Status.SINGULAR)
        elif not denominator(x) or (kind == "other" and is_suspect(structure, p)):
            outcomes[x] = FactorOrStatus(Status.SINGULAR) if smooth_only else _past_the_pole(structure, p, x)
    return outcomes


def _past_the_pole(structure: Structure, p: int, x: int) -> FactorOrStatus:
    place = structure.place_of(p, x)
    found = factor_nearby(structure, p, place, x) if place and is_tame_place(structure, p, place) else None
    return found or FactorOrStatus(Status.SINGULAR)


def _lifted(
    structure: Structure, p: int, x: int, kind: str | None, known: Sequence[Congruence] | None
) -> FactorOrStatus:
    """Where D does not vanish, U at a singular point is Frobenius on what the monodromy fixes, and 0 on the rest."""
    if kind == "other" and (place := structure.place_of(p, x)):
        return lift_degenerate(structure.operator.order, p, fixed_spaces(structure, place), known)
    return lift(structure, p, x, kind == "conifold", known)


@lru_cache(maxsize=64)
def _small_table(structure: Structure, p: int, engine: Engine) -> dict[int, FactorOrStatus] | None:
    """The outcomes but where D vanishes or the point is neither smooth nor a conifold. Those can cost far more."""
    expansion, kinds = (
        expansion_at(structure, p, structure.operator.order, True, engine.nadd),
        structure.singular_residues(p),
    )
    if expansion is None:
        return None
    denominator = denominator_modulo_p(expansion)
    plain = [x for x in range(1, p) if kinds.get(x) != "other" and denominator(x)]
    return dict(zip(plain, _at_residues(structure, p, plain, engine, None, whole_table=True) or (), strict=True))


def _at_residues(
    structure: Structure, p: int, wanted: Sequence[int], engine: Engine, progress: Progress, whole_table: bool = False
) -> list[FactorOrStatus] | None:
    if not whole_table and p < LEAST_LARGE_PRIME:
        # The window is a weak check at one point of a small prime, and a strong one at all of them.
        if (table := _small_table(structure, p, engine)) is None:
            return None
        if rest := [x for x in wanted if x not in table]:
            table |= zip(rest, _at_residues(structure, p, rest, engine, None, whole_table=True) or [], strict=True)
        return [table[x] for x in wanted]
    kinds = structure.singular_residues(p)
    digits = digits_needed(structure.operator.order, p, any(kinds.get(x, "apparent") != "apparent" for x in wanted))
    expansion = expansion_at(structure, p, digits, whole_table, engine.nadd)
    if expansion is None:
        return None
    outcomes = _out_of_reach(structure, expansion, {x: kind for x, kind in kinds.items() if x in wanted})
    points = [x for x in wanted if x not in outcomes]
    for x, matrix in zip(points, engine.matrices(expansion, points, progress) if points else [], strict=True):
        outcomes[x] = _lifted(structure, p, x, kinds.get(x), congruences(matrix, p, digits))
    return [outcomes[x] for x in wanted]


def _by_transform(
    structure: Structure, p: int, engine: Transforming, progress: Progress, smooth_only: bool
) -> FactorColumns | None:
    order = structure.operator.order
    expansion = expansion_at(structure, p, digits_needed(order, p, conifold=False), whole_table=True)
    if expansion is None:
        return None
    kinds = structure.singular_residues(p)
    outcomes = {0: FactorOrStatus(Status.MUM), **_out_of_reach(structure, expansion, kinds, smooth_only)}
    if two_traces.pays(structure, p, engine.threads):
        # Traces have no tail to check, so the Weil bounds judge them. Should they fail, the entries have their turn.
        with suppress(Inconsistent):
            residues, lost = two_traces.two_traces(structure, p, engine, progress)
            lost = [x for x in lost if x not in outcomes]
            apart = zip(lost, _at_residues(structure, p, lost, engine, None) or [], strict=True) if lost else ()
            return _lifted_table(structure, p, residues, outcomes | dict(apart))
    return _lifted_table(structure, p, engine.table(expansion, progress), outcomes)


def _lifted_table(
    structure: Structure, p: int, residues: NDArray[np.int64], outcomes: dict[int, FactorOrStatus]
) -> FactorColumns:
    """The factors that an engine's residues give, but where `outcomes` has them already."""
    order, kinds = structure.operator.order, structure.singular_residues(p)
    a2 = residues[:, 1:] if order >= 4 else np.zeros((p, 2), np.int64)
    table = FactorColumns(np.zeros(p, np.uint8), residues[:, 0], a2, _signs(structure, p))

    doubtful = {x for x, kind in kinds.items() if kind != "apparent"}
    for start in range(0, p, _PIECE):
        piece = table.take(slice(start, start + _PIECE))
        inside = surely_inside(order, p, piece.a1, piece.float_a2() if order >= 4 else np.zeros(0), piece.sign)
        doubtful.update((np.flatnonzero(~inside) + start).tolist())
    for x in sorted(doubtful - set(outcomes)):
        known = [(int(table.a1[x]), p ** (order - 1))]
        if order >= 4:
            known.append((table.exact_a2(x), p**order))
        if order == 3 and kinds.get(x) == "conifold" and known[0][0] == 0:
            outcomes[x] = _REFLECTION
        else:
            outcomes[x] = _lifted(structure, p, x, kinds.get(x), known)
    for x, outcome in outcomes.items():
        table.put(x, outcome)
    return table


def _settle_signs(structure: Structure, p: int, table: FactorColumns, engine: Engine) -> None:
    """When a1 = 0 the sign at a conifold shows only in the higher coefficients, which need the whole matrix."""
    if unsettled := np.flatnonzero(table.status == Status.AMBIGUOUS.code).tolist():
        for x, outcome in zip(unsettled, _at_residues(structure, p, unsettled, engine, None) or [], strict=False):
            table.put(x, outcome)


def _signs(structure: Structure, p: int) -> NDArray[np.int8]:
    if structure.operator.order % 2 == 0:
        return np.ones(p, np.int8)
    character, differences = structure.determinant_character(p), []
    for _ in range(character.degree() + 1):
        differences.append(int(character(0)))
        character = character.compose(nmod_poly([1, 1], p)) - character
    return _kernel.legendre_symbols(differences, p)
