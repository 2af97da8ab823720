"""The work of `pfl euler`, apart from its options so that `pfl --help` loads nothing heavy."""

import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pfl.arith.primes import parse_primes
from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError
from pfl.base.machine import require_memory
from pfl.base.progress import progress_bar, shares
from pfl.euler.choice import table_memory
from pfl.euler.columns import FactorColumns
from pfl.euler.context import Context
from pfl.euler.local import local_factor
from pfl.euler.points import at_points
from pfl.euler.table import table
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

    def tables() -> Iterator[tuple[Any, FactorColumns]]:
        with progress_bar("Euler factors") as progress:
            for p, share in shares(chosen, progress):
                yield np.arange(1, p), table(Reduction(structure, p), Context(worker, share)).take(slice(1, None))

    # The first factors are computed before anything is printed, so a refusal prints nothing.
    body = iter([_at_points(structure, chosen, rationals, local, worker)]) if points else tables()
    factors = chain([next(body)], body)
    if layout == "cycluster":
        text = table_text(op.name or str(op), op.order, structure.field.field if structure.field else (), factors)
    elif layout == "pflfunction":
        text = (line for piece in factors for line in pflfunction_lines(*piece))
    else:
        text = chain(
            [formats.csv_header(op.order)], (lines for piece in factors for lines in formats.csv_lines(*piece))
        )
    sys.stdout.writelines(
        formats.aligned(text, structure.type, chosen[-1]) if layout is None and sys.stdout.isatty() else text
    )
    sys.stdout.flush()
    if log and isinstance(structure, MumStructure):
        from pfl.exchange.pflfunction import log_lines

        log.write_text("".join(log_lines(structure, chosen, options.get("nadd", 0))), encoding="utf-8")


def _at_points(
    structure: Structure, primes: list[int], points: list[Fraction], local: bool, engine: Engine
) -> tuple[Any, FactorColumns]:
    with progress_bar("Euler factors") as progress:
        fibres = at_points(structure, primes, points, Context(engine, progress))
    rows = [(p, phi, factors[p]) for p in primes for phi, factors in zip(points, fibres, strict=True)]
    factors = [local_factor(Reduction(structure, p), phi, factor) if local else factor for p, phi, factor in rows]
    return np.array(points * len(primes), object), FactorColumns.of(structure, np.repeat(primes, len(points)), factors)
