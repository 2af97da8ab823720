"""Checked Euler factors at one prime: a whole table, or some of its rows."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from pfl.base.machine import require_memory
from pfl.base.progress import shares
from pfl.base.threads import in_order
from pfl.euler.algorithms.entries import by_entries
from pfl.euler.algorithms.exact import by_exact_rationals
from pfl.euler.algorithms.matrices import by_all_matrices, by_matrices
from pfl.euler.algorithms.system import by_system, by_system_table
from pfl.euler.algorithms.two_traces import by_two_traces
from pfl.euler.choice import for_table, needs_table, packs_of, table_memory, threads_across_primes
from pfl.euler.columns import FactorColumns
from pfl.euler.context import DEFAULT, Algorithm, Context
from pfl.euler.factor import Factor
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import label

Result = TypeVar("Result")


def table(
    reduction: Reduction, context: Context = DEFAULT, smooth_only: bool = False, ready: FactorColumns | None = None
) -> FactorColumns:
    """The factors at phi = 0, ..., p - 1. `smooth_only` spares the further work that a singular point may need.

    What an algorithm has made of this prime along with others is `ready`.
    """
    structure, p = reduction.structure, reduction.p
    if structure.operator.chart.mum == 0:
        # The engines' coordinate is then a multiple of phi.
        if not (scale := reduction.residue(Fraction(1))):
            return _constant_table(reduction, _off_the_table(scale))
        factors = engine_table(reduction, context, smooth_only, ready)
        return factors if scale == 1 else factors.take(np.arange(p) * scale % p)
    residues = [reduction.residue(Fraction(phi)) for phi in range(p)]
    factors = engine_table(reduction, context, smooth_only, ready).take([x or 0 for x in residues])
    infinite = [phi for phi, x in enumerate(residues) if x is None]
    factors.put(infinite, [Factor(Status.INFINITY)] * len(infinite))
    return factors


def engine_table(
    reduction: Reduction, context: Context = DEFAULT, smooth_only: bool = False, ready: FactorColumns | None = None
) -> FactorColumns:
    """The same at each residue of the engines' coordinate."""
    structure, p, factors = reduction.structure, reduction.p, ready
    if factors is None:
        require_memory(table_memory(reduction, context), lambda: f"the table of {label(structure.operator)} at p = {p}")
        factors = _checked(reduction, lambda: _table_by(for_table(reduction, context), reduction, context, smooth_only))
    if factors is None:
        factors = _as_table(reduction, _exactly(reduction)) or _constant_table(reduction, Factor(Status.BAD_PRIME))
    # Over a number field the twist is part of the choice of roots.
    if reduction.character != 1 and not structure.field:
        factors.twist(reduction.character)
    return factors


def tables(
    structure: Structure,
    primes: Sequence[int],
    use: Callable[[int, FactorColumns], Result],
    context: Context = DEFAULT,
    smooth_only: bool = False,
    make: Callable[[Reduction, Context, bool, FactorColumns | None], FactorColumns] = table,
) -> Iterator[Result]:
    """What `use` makes of each of the rising primes and its `table`, or its `engine_table`.

    Neighbours share the lanes of a vector. Threads share the primes, or else each table.
    """
    threads = threads_across_primes(structure, primes, context)
    packs = packs_of(primes, threads)
    parts = shares([*map(sum, packs)], context.progress)

    def of_pack(pack: Sequence[int], own: Context) -> Iterator[Result]:
        reductions = [Reduction(structure, p) for p in pack]
        ready = _together(reductions, own, smooth_only)
        for reduction in reductions:
            yield use(reduction.p, make(reduction, own, smooth_only, ready.pop(reduction.p, None)))

    if threads == 1:
        for (_, progress), pack in zip(parts, packs, strict=True):
            yield from of_pack(pack, context.reporting(progress if len(pack) == 1 else None))
        return
    alone = context.on_one_thread()
    for _, results in zip(parts, in_order(lambda pack: [*of_pack(pack, alone)], packs, threads), strict=True):
        yield from results


def engine_tables(
    structure: Structure, primes: Sequence[int], context: Context = DEFAULT, smooth_only: bool = False
) -> Iterator[tuple[int, FactorColumns]]:
    """Each of the rising primes with its `engine_table`."""
    return tables(structure, primes, lambda *pair: pair, context, smooth_only, engine_table)


def _together(reductions: list[Reduction], context: Context, smooth_only: bool) -> dict[int, FactorColumns | None]:
    """The tables of those primes that can share a vector. After a failed check each runs alone, which tells where."""
    usable = [reduction for reduction in reductions if reduction.p > LEAST_LARGE_PRIME]
    if len(usable) < 2 or for_table(usable[-1], context) is not Algorithm.ENTRIES:
        return {}
    usable = [reduction for reduction in usable if not reduction.is_exceptional]
    try:
        return dict(zip((reduction.p for reduction in usable), by_entries(usable, context, smooth_only), strict=True))
    except Inconsistent:
        return {}


def rows_at(reduction: Reduction, points: Sequence[Fraction], context: Context = DEFAULT) -> list[Factor]:
    """The factor at each rational point."""
    residues = [reduction.residue(phi) for phi in points]
    has_origin = reduction.structure.origin_status is not Status.MUM
    wanted = sorted({x for x in residues if x is not None and (x or has_origin)})
    factors: dict[int, Factor] = {}
    if wanted and needs_table(reduction, len(wanted), context):
        whole = engine_table(reduction, context)
        factors = {x: whole[x] for x in wanted}
    elif wanted:
        algorithm: Callable[[Reduction, list[int], Context], dict[int, Factor] | None] = by_system
        if isinstance(reduction.structure, MumStructure):
            algorithm = by_all_matrices if reduction.p < LEAST_LARGE_PRIME else by_matrices
        computed = _checked(reduction, lambda: algorithm(reduction, wanted, context)) or _exactly(reduction)
        character = 1 if reduction.structure.field else reduction.character
        factors = {x: computed[x].twisted(character) if computed else Factor(Status.BAD_PRIME) for x in wanted}
    return [factors[x] if x in factors else _off_the_table(x) for x in residues]


def _table_by(algorithm: Algorithm, reduction: Reduction, context: Context, smooth_only: bool) -> FactorColumns | None:
    if algorithm is Algorithm.EXACT:
        return None
    if algorithm is Algorithm.SYSTEM_TABLE:
        return by_system_table(reduction, context, smooth_only)
    if algorithm is Algorithm.SYSTEM:
        return _as_table(reduction, by_system(reduction, range(reduction.p), context))
    if algorithm is Algorithm.MATRICES:
        return _as_table(reduction, by_matrices(reduction, range(1, reduction.p), context, whole_table=True))
    if algorithm is Algorithm.TWO_TRACES:
        try:
            return by_two_traces(reduction, context, smooth_only)
        except Inconsistent:
            # The entries have their turn, unless the traces were asked for.
            if context.algorithm:
                raise
    return by_entries([reduction], context, smooth_only)[0]


def _checked(reduction: Reduction, work: Callable[[], Result | None]) -> Result | None:
    """The result; or None where the work cannot start, or fails at a prime where it may. Exact rationals come next."""
    try:
        return work()
    except Inconsistent as error:
        if reduction.is_exceptional:
            return None
        raise reduction.failure(error) from None


def _exactly(reduction: Reduction) -> dict[int, Factor] | None:
    """A first-order system needs no such fallback, since its own recurrence copes with denominators."""
    return by_exact_rationals(reduction) if isinstance(reduction.structure, MumStructure) else None


def _as_table(reduction: Reduction, factors: dict[int, Factor] | None) -> FactorColumns | None:
    if not factors:
        return None
    rows = [factors.get(0, Factor(Status.MUM)), *(factors[x] for x in range(1, reduction.p))]
    return FactorColumns.of(reduction.structure, reduction.p, rows)


def _constant_table(reduction: Reduction, factor: Factor) -> FactorColumns:
    origin = Factor(Status.MUM) if reduction.structure.origin_status is Status.MUM else factor
    rows = FactorColumns.of(reduction.structure, reduction.p, [origin, factor])
    return rows.take(np.arange(reduction.p).clip(max=1))


def _off_the_table(x: int | None) -> Factor:
    return Factor(Status.INFINITY if x is None else Status.MUM)
