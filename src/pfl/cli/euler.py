"""The work of `pfl euler`, apart from its options so that `pfl --help` loads nothing heavy."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pfl.arith.primes import parse_primes
from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError
from pfl.base.machine import require_memory
from pfl.base.progress import progress_bar
from pfl.euler.choice import table_memory
from pfl.euler.columns import FactorColumns
from pfl.euler.context import Context
from pfl.euler.local import local_factor
from pfl.euler.points import at_points
from pfl.euler.table import tables
from pfl.exchange import text as formats
from pfl.exchange.cycluster import table_text
from pfl.exchange.pflfunction import pflfunction_lines
from pfl.fibres.scope import Feature, calibrate_for_factors
from pfl.frobenius.engines.choice import choose_engine
from pfl.frobenius.engines.interface import Engine
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import Operator

Piece = TypeVar("Piece")
_MOST_HELD = 200_000


def print_factors(
    op: Operator,
    primes: str,
    points: Sequence[str],
    local: bool,
    layout: str | None,
    log: Path | None,
    engine: str,
    threads: int,
    options: dict[str, Any],
) -> None:
    chosen, rationals = parse_primes(primes).primes, [as_rational(phi) for phi in points]
    if local and not points:
        raise InputError("--local needs a rational point; give one with --at")
    if layout == "cycluster" and points:
        raise InputError("CYCluster's format holds whole tables; leave out --at")
    worker = choose_engine(engine, options, threads)
    asked = {
        Feature.LOCAL_FACTORS: local,
        Feature.PFLFUNCTION: layout == "pflfunction" or log,
        Feature.CYCLUSTER: layout == "cycluster",
    }
    structure = calibrate_for_factors(op, *(feature for feature, is_asked in asked.items() if is_asked))
    if not points:
        require_memory(
            table_memory(Reduction(structure, chosen[-1]), Context(worker)), lambda: f"the table at p = {chosen[-1]}"
        )

    def lines(phi: Any, columns: FactorColumns) -> Iterable[str]:
        return pflfunction_lines(phi, columns) if layout == "pflfunction" else formats.csv_lines(phi, columns)

    def pieces(use: Callable[[Any, FactorColumns], Piece]) -> Iterator[Piece]:
        """The first is computed before anything is printed, so a refusal prints nothing."""
        if points:
            return iter([use(*_at_points(structure, chosen, rationals, local, worker))])
        rest = _tables(structure, chosen, use, worker)
        return chain([next(rest)], rest)

    if layout == "cycluster":
        field = structure.field.field if structure.field else ()
        text = table_text(op.name or str(op), op.order, field, pieces(lambda *piece: piece))
    else:
        # A small table's text is made on its own thread, and a large one's as it is printed.
        body = pieces(lambda phi, columns: list(lines(phi, columns)) if len(phi) < _MOST_HELD else lines(phi, columns))
        text = chain([] if layout == "pflfunction" else [formats.csv_header(op.order)], chain.from_iterable(body))
    sys.stdout.writelines(
        formats.aligned(text, structure.type, chosen[-1]) if layout is None and sys.stdout.isatty() else text
    )
    sys.stdout.flush()
    if log and isinstance(structure, MumStructure):
        from pfl.exchange.pflfunction import log_lines

        log.write_text("".join(log_lines(structure, chosen, options.get("nadd", 0))), encoding="utf-8")


def _tables(
    structure: Structure, primes: list[int], use: Callable[[Any, FactorColumns], Piece], engine: Engine
) -> Iterator[Piece]:
    def of_units(p: int, table: FactorColumns) -> Piece:
        return use(np.arange(1, p), table.take(slice(1, None)))

    with progress_bar("Euler factors") as progress:
        yield from tables(structure, primes, of_units, Context(engine, progress))


def _at_points(
    structure: Structure, primes: list[int], points: list[Fraction], local: bool, engine: Engine
) -> tuple[Any, FactorColumns]:
    with progress_bar("Euler factors") as progress:
        fibres = at_points(structure, primes, points, Context(engine, progress))
    rows = [(p, phi, factors[p]) for p in primes for phi, factors in zip(points, fibres, strict=True)]
    factors = [local_factor(Reduction(structure, p), phi, factor) if local else factor for p, phi, factor in rows]
    return np.array(points * len(primes), object), FactorColumns.of(structure, np.repeat(primes, len(points)), factors)
