"""`pfl analyze`, `pfl euler` and `pfl traces`."""

import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import click

from pfl.cli.options import (
    TAKES_OPERATOR,
    Command,
    json_option,
    operator_argument,
    point_option,
    print_json,
)
from pfl.errors import InputError


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@json_option
def analyze(operator: Any, as_json: bool) -> None:
    """Check an operator, and derive its singular points, D, C and K."""
    from pfl import api
    from pfl.report import describe

    found = api.analyze(operator)
    if as_json:
        print_json(found)
    else:
        click.echo(describe.as_text(describe.operator_fields(found)))


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@click.option("--primes", required=True, metavar="PRIMES")
@click.option("--at", "points", multiple=True, metavar="PHI", help="A point; repeat for more. Default: all of F_p^*.")
@click.option("--local", is_flag=True, help="At the points, give the factors of their L-functions.")
@click.option("--threads", type=click.IntRange(1, 1024), default=1, help="Threads for each table.")
@click.option("--format", "layout", type=click.Choice(["csv", "pflfunction"]), help="Default: CSV when piped.")
@click.option(
    "--log", type=click.Path(dir_okay=False, path_type=Path), help="Write PFLFunction's log of truncation degrees."
)
@click.option("--engine", type=click.Choice(["native", "reference"]), default="native")
@click.option("--variant", metavar="NAME", help="Reference engine: truncated, reduced or rational.")
@click.option("--acc", type=int, help="Reference engine: the working accuracy A.")
@click.option("--nadd", type=int, help="Reference engine: further terms that must vanish.")
def euler(
    operator: Any,
    primes: str,
    points: tuple[str, ...],
    local: bool,
    threads: int,
    layout: str | None,
    log: Path | None,
    engine: str,
    **options: Any,
) -> None:
    """Compute Euler factors 1 + a1 T + ... + ab T^b."""
    import numpy as np

    from pfl import formats
    from pfl.frobenius.calibration.calibrate import calibrate
    from pfl.frobenius.engines.choice import choose_engine
    from pfl.frobenius.factors.compute import compute_points, compute_table
    from pfl.frobenius.factors.local import local_factor
    from pfl.frobenius.factors.tables import FactorColumns
    from pfl.machine import require_memory
    from pfl.primes import parse_primes
    from pfl.progress import progress_bar, shares
    from pfl.rationals import as_rational

    chosen, rationals = parse_primes(primes).primes, [as_rational(phi) for phi in points]
    if local and not points:
        raise InputError("--local needs a rational point; give one with --at")
    worker = choose_engine(engine, {key: value for key, value in options.items() if value is not None}, threads)
    structure = calibrate(operator)
    order, write = structure.operator.order, formats.pflfunction_lines if layout == "pflfunction" else formats.csv_lines
    if not points:
        require_memory(worker.table_bytes(order, chosen[-1]), lambda: f"the table at p = {chosen[-1]}")

    def lines() -> Iterator[str]:
        with progress_bar("Euler factors") as progress:
            for p, share in shares(chosen, progress):
                if points:
                    outcomes = compute_points(structure, p, rationals, worker, share)
                    if local:
                        outcomes = [local_factor(structure, p, *pair) for pair in zip(rationals, outcomes, strict=True)]
                    phi, columns = np.array(rationals, object), FactorColumns.of(outcomes)
                else:
                    phi, columns = np.arange(1, p), compute_table(structure, p, worker, share).take(slice(1, None))
                yield from write(order, np.broadcast_to(np.int64(p), len(phi)), phi, columns)

    body = lines()
    # The first factor is computed before the header is printed, so a refusal prints nothing.
    header = "" if layout == "pflfunction" else formats.csv_header(order)
    text = chain([header, next(body)], body)
    sys.stdout.writelines(_aligned(text, order, chosen[-1]) if layout is None and sys.stdout.isatty() else text)
    sys.stdout.flush()
    if log:
        from pfl.pflfunction import log_lines

        log.write_text("".join(log_lines(structure, chosen, options["nadd"] or 0)), encoding="utf-8")


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@point_option
@click.option("--primes", required=True, metavar="PRIMES")
@click.option("--threads", type=click.IntRange(1, 1024), default=1)
def traces(operator: Any, phi: str, primes: str, threads: int) -> None:
    """Compute a1, minus the trace of Frobenius, at one point and many primes."""
    from pfl import api

    table = api.traces(operator, phi, primes, threads=threads)
    lines = (f"{row.p},{row.phi},{row.status},{'' if row.a1 is None else row.a1}\n" for row in table)
    text = chain(["p,phi,status,a1\n"], lines)
    sys.stdout.writelines(_aligned(text, 5, next(reversed(table)).p) if sys.stdout.isatty() else text)
    sys.stdout.flush()


def _aligned(text: Iterator[str], order: int, p: int) -> Iterator[str]:
    digits = len(str(p))
    widths = [digits, max(digits, 5), 10, *(digits * k * (order - 1) // 2 + 3 for k in range(1, order + 1))]
    for piece in text:
        for line in piece.splitlines():
            yield "  ".join(cell.rjust(width) for cell, width in zip(line.split(","), widths, strict=False)) + "\n"
