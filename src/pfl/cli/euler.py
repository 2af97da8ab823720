"""The work of `pfl euler`, apart from its options so that `pfl --help` loads nothing heavy."""

import sys
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pfl.arith.primes import parse_primes
from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError
from pfl.base.machine import require_memory
from pfl.base.progress import progress_bar, shares
from pfl.euler.calibration.field import factor_structure
from pfl.euler.field import points_of, table_of
from pfl.euler.local import local_factor
from pfl.euler.tables import FactorColumns
from pfl.exchange import text as formats
from pfl.exchange.cycluster import table_text
from pfl.exchange.pflfunction import pflfunction_lines
from pfl.frobenius.engines.choice import choose_engine
from pfl.frobenius.structure.field import FieldStructure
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
    structure = factor_structure(op, local or layout == "pflfunction" or log is not None)
    if not points:
        require_memory(worker.table_bytes(op.order, chosen[-1]), lambda: f"the table at p = {chosen[-1]}")

    def pieces() -> Iterator[tuple[Any, Any, FactorColumns]]:
        with progress_bar("Euler factors") as progress:
            for p, share in shares(chosen, progress):
                if points:
                    outcomes = points_of(structure, p, rationals, worker, share)
                    if local and isinstance(structure, Structure):
                        outcomes = [local_factor(structure, p, *pair) for pair in zip(rationals, outcomes, strict=True)]
                    phi, columns = np.array(rationals, object), FactorColumns.of(outcomes)
                else:
                    phi, columns = np.arange(1, p), table_of(structure, p, worker, share).take(slice(1, None))
                yield np.broadcast_to(np.int64(p), len(phi)), phi, columns

    # The first factors are computed before anything is printed, so a refusal prints nothing.
    body = pieces()
    factors = chain([next(body)], body)
    if layout == "cycluster":
        text = table_text(
            op.name or str(op), op.order, structure.field if isinstance(structure, FieldStructure) else (), factors
        )
    elif layout == "pflfunction":
        text = (line for piece in factors for line in pflfunction_lines(op.order, *piece))
    else:
        text = chain(
            [formats.csv_header(op.order)], (own for piece in factors for own in formats.csv_lines(op.order, *piece))
        )
    sys.stdout.writelines(
        formats.aligned(text, op.order, chosen[-1]) if layout is None and sys.stdout.isatty() else text
    )
    sys.stdout.flush()
    if log and isinstance(structure, Structure):
        from pfl.exchange.pflfunction import log_lines

        log.write_text("".join(log_lines(structure, chosen, options.get("nadd", 0))), encoding="utf-8")
