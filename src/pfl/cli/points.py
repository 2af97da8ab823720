"""`pfl sato-tate` and `pfl lfunction`."""

from pathlib import Path
from typing import Any

import click

from pfl.base.errors import CheckError, InputError
from pfl.cli.options import (
    TAKES_OPERATOR,
    Command,
    json_option,
    operator_argument,
    point_option,
    print_json,
)


@click.command("sato-tate", cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@point_option
@click.option("--primes", required=True, metavar="PRIMES")
@json_option
def sato_tate(operator: Any, phi: str, primes: str, as_json: bool) -> None:
    """Classify the Sato-Tate distribution at a point, and find its modular forms if it is special."""
    from pfl import api
    from pfl.report import describe

    statistics = api.sato_tate(operator, phi, primes)
    if as_json:
        print_json(statistics)
    else:
        click.echo(describe.as_text(describe.statistics_fields(statistics)))


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@point_option
@click.option("--primes", metavar="PRIMES", help="Use every prime up to the largest of these. Default: as needed.")
@click.option("--conductor", metavar="N")
@click.option("--sign", metavar="1|-1")
@click.option("--factor", "factors", multiple=True, metavar="P:1,A1,...", help="A known Euler factor; repeat for more.")
@click.option("--max-conductor", metavar="N", help="Search up to this conductor, however long that takes.")
@click.option("--seconds", metavar="T", help="The work to spend, as the time it takes two cores. Default: 60.")
@click.option("--forms", type=click.Path(path_type=Path), help="A CSV of paramodular forms to match.")
@click.option(
    "--gp", type=click.Path(dir_okay=False, path_type=Path), help="Write a file that gp loads as the L-function."
)
@click.option("--threads", type=click.IntRange(1, 1024), help="Default: every core.")
@json_option
def lfunction(
    operator: Any,
    phi: str,
    primes: str | None,
    factors: tuple[str, ...],
    gp: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the conductor, the sign and any missing factors at a point, and check the functional equation."""
    from pfl import api
    from pfl.atlases.search import occurrence
    from pfl.exchange.gp import gp_source
    from pfl.fibres.lfunction import HOLDS
    from pfl.report import describe, describe_atlas

    given = {p: polynomial.split(",") for p, colon, polynomial in (text.partition(":") for text in factors) if colon}
    if len(given) < len(factors):
        raise InputError("write each --factor as P:1,A1,A2,..., and each prime once")
    function = api.l_function(operator, phi, primes, factors=given, **options)
    if as_json:
        print_json(function)
    elif function.conductor or function.components or function.conductor_divisor:
        fields = describe.lfunction_fields(function)
        if function.conductor and (listed := occurrence(function.conductor, function.dirichlet_coefficients or ())):
            fields += describe_atlas.occurrence_fields(listed, operator.name, function.phi)
        click.echo(describe.as_text(fields))
    if function.status != HOLDS:
        raise CheckError(function.message)
    if gp:
        gp.write_text(gp_source(function), encoding="utf-8")
