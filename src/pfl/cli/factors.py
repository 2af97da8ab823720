"""`pfl analyze`, `pfl euler` and `pfl traces`."""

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


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@json_option
def analyze(operator: Any, as_json: bool) -> None:
    """Check an operator, and derive its singular points, D, C and K."""
    from pfl import api
    from pfl.report import describe
    from pfl.results import SystemAnalysis

    analysis = api.analyze(operator)
    if as_json:
        print_json(analysis)
    elif isinstance(analysis, SystemAnalysis):
        click.echo(describe.as_text(describe.system_fields(analysis)))
    else:
        click.echo(describe.as_text(describe.operator_fields(analysis)))


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@click.option("--primes", required=True, metavar="PRIMES")
@click.option(
    "--at",
    "points",
    multiple=True,
    metavar="PHI",
    help="A point, also algebraic; repeat for more. Default: all of F_p^*.",
)
@click.option("--local", is_flag=True, help="At the points, give the factors of their L-functions.")
@click.option("--split", is_flag=True, help="For a system, list only the points whose factors split.")
@click.option(
    "--threads", type=click.IntRange(1, 1024), default=1, help="Threads, which share the primes or each table."
)
@click.option(
    "--format", "layout", type=click.Choice(["csv", "pflfunction", "cycluster"]), help="Default: CSV when piped."
)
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
    split: bool,
    threads: int,
    layout: str | None,
    log: Path | None,
    engine: str,
    **options: Any,
) -> None:
    """Compute Euler factors 1 + a1 T + ... + ab T^b."""
    from pfl.cli.euler import print_factors

    given = {key: value for key, value in options.items() if value is not None}
    print_factors(operator, primes, points, local, split, layout, log, engine, threads, given)


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@point_option
@click.option("--primes", required=True, metavar="PRIMES")
@click.option("--threads", type=click.IntRange(1, 1024), default=1)
def traces(operator: Any, phi: str, primes: str, threads: int) -> None:
    """Compute a1, minus the trace of Frobenius, at one point and many primes."""
    from pfl.cli.euler import print_traces

    print_traces(operator, phi, primes, threads)
