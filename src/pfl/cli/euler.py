"""The work of `pfl euler` and `pfl traces`, apart from their options so that `pfl --help` loads nothing heavy."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from pfl.analytic.reading import is_algebraic_text, minimal_polynomial
from pfl.arith.primes import parse_primes
from pfl.arith.weil import WeilType
from pfl.base.errors import InputError
from pfl.base.progress import progress_bar
from pfl.euler.columns import FactorColumns
from pfl.euler.context import Context
from pfl.euler.ideals import at_ideals
from pfl.euler.local import local_factor
from pfl.euler.verbs import at_points, require_table, tables, traces
from pfl.exchange import text as formats
from pfl.exchange.pflfunction import pflfunction_lines
from pfl.fibres.scope import Feature, calibrate_for, calibrate_for_factors, only_operator
from pfl.frobenius.engines.choice import choose_engine
from pfl.frobenius.engines.interface import Engine
from pfl.frobenius.engines.native import Native
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.system import AnyStructure, SystemStructure
from pfl.systems.ideal import AnyOperator
from pfl.systems.point import AnyPoint, any_point

Piece = TypeVar("Piece")
_MOST_HELD = 200_000


def print_factors(
    op: AnyOperator,
    primes: str,
    points: Sequence[str],
    local: bool,
    split: bool,
    layout: str | None,
    log: Path | None,
    engine: str,
    threads: int,
    options: dict[str, Any],
) -> None:
    if op.parameters == 1 and any(map(is_algebraic_text, points)):
        if local or split or log or layout not in (None, "csv"):
            raise InputError("an algebraic point has only the factors of its fibres, and only as CSV")
        _print_ideals(op, parse_primes(primes).primes, points, choose_engine(engine, options, threads))
        return
    chosen, rationals = parse_primes(primes).primes, [any_point(phi, op.parameters) for phi in points]
    if local and not points:
        raise InputError("--local needs a rational point; give one with --at")
    if layout == "cycluster" and points:
        raise InputError("CYCluster's format holds whole tables; leave out --at")
    if split and (points or op.parameters == 1):
        raise InputError("--split lists points of the whole tables of a system in several parameters")
    worker = choose_engine(engine, options, threads)
    asked = {
        Feature.LOCAL_FACTORS: local,
        Feature.PFLFUNCTION: layout == "pflfunction" or log,
        Feature.CYCLUSTER: layout == "cycluster",
    }
    structure = calibrate_for_factors(op, *(feature for feature, is_asked in asked.items() if is_asked))
    if not points:
        require_table(structure, chosen[-1], Context(worker))

    def lines(phi: Any, columns: FactorColumns) -> Iterable[str]:
        return pflfunction_lines(phi, columns) if layout == "pflfunction" else formats.csv_lines(phi, columns)

    def pieces(use: Callable[[Any, FactorColumns], Piece]) -> Iterator[Piece]:
        """The first is computed before anything is printed, so a refusal prints nothing."""
        if points:
            return iter([use(*_at_points(structure, chosen, rationals, local, worker))])
        rest = _tables(structure, chosen, use, worker)
        return chain([next(rest)], rest)

    text: Iterator[str]
    if split:
        from pfl.fibres.splitting import split_points

        rows = map(formats.split_row, chain.from_iterable(pieces(split_points)))
        text = chain([formats.csv_line(formats.split_header(op.parameters))], map(formats.csv_line, rows))
    elif layout == "cycluster":
        from pfl.exchange.cycluster import table_text

        field = structure.field.field if structure.field else ()
        text = table_text(op.name or str(op), structure.type.degree, field, pieces(lambda *piece: piece))
    else:
        # A small table's text is made on its own thread, and a large one's as it is printed.
        body = pieces(lambda phi, columns: list(lines(phi, columns)) if len(phi) < _MOST_HELD else lines(phi, columns))
        text = chain(
            [] if layout == "pflfunction" else [formats.csv_header(structure.type.degree, op.parameters)],
            chain.from_iterable(body),
        )
    sys.stdout.writelines(
        formats.aligned(text, structure.type, chosen[-1], op.parameters)
        if layout is None and sys.stdout.isatty()
        else text
    )
    sys.stdout.flush()
    if log and isinstance(structure, MumStructure):
        from pfl.exchange.pflfunction import log_lines

        log.write_text("".join(log_lines(structure, chosen, options.get("nadd", 0))), encoding="utf-8")


def print_traces(op: AnyOperator, phi: str, primes: str, threads: int) -> None:
    chosen, point = parse_primes(primes).primes, any_point(phi, op.parameters)
    structure = calibrate_for(op, Feature.TRACES)
    with progress_bar("Traces") as progress:
        columns = traces(structure, chosen, point, Context(Native(threads), progress))
    lines = formats.csv_lines(np.full(len(chosen), str(point), object), columns)
    text = chain([formats.csv_header(1, op.parameters)], lines)
    sys.stdout.writelines(
        formats.aligned(text, WeilType(1, 7), chosen[-1], op.parameters) if sys.stdout.isatty() else text
    )
    sys.stdout.flush()


def _print_ideals(op: AnyOperator, primes: list[int], points: Sequence[str], engine: Engine) -> None:
    """Conjugate points have the same rows, which are printed once."""
    polynomials = dict.fromkeys(map(minimal_polynomial, points))
    structure = calibrate_for(only_operator(op, Feature.IDEALS), Feature.IDEALS)
    rows: list[Sequence[object]] = [formats.ideal_header(order := structure.type.degree)]
    for polynomial in polynomials:
        with progress_bar("Euler factors") as progress:
            factors = at_ideals(structure, polynomial, primes, Context(engine, progress))
        rows += [formats.ideal_row(order, polynomial, factor) for factor in factors]
    sys.stdout.writelines(map(formats.csv_line, rows))


def _tables(
    structure: AnyStructure, primes: list[int], use: Callable[[Any, FactorColumns], Piece], engine: Engine
) -> Iterator[Piece]:
    with progress_bar("Euler factors") as progress:
        yield from tables(structure, primes, use, Context(engine, progress))


def _at_points(
    structure: AnyStructure, primes: list[int], points: list[AnyPoint], local: bool, engine: Engine
) -> tuple[Any, FactorColumns]:
    with progress_bar("Euler factors") as progress:
        fibres = at_points(structure, primes, points, Context(engine, progress))
    rows = [(p, phi, factors[p]) for p in primes for phi, factors in zip(points, fibres, strict=True)]
    factors = [factor for _, _, factor in rows]
    if local and not isinstance(structure, SystemStructure):
        factors = [local_factor(Reduction(structure, p), cast(Fraction, phi), factor) for p, phi, factor in rows]
    return np.array(points * len(primes), object), FactorColumns.of(structure, np.repeat(primes, len(points)), factors)
