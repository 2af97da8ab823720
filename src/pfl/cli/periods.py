"""`pfl periods` and `pfl monodromy`."""

from typing import Any

import click

from pfl.cli.options import TAKES_OPERATOR, Command, json_option, operator_argument, print_json

basis_option = click.option(
    "--basis", default="rational", metavar="NAME", help="rational (the default), integral or frobenius."
)


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@click.option("--at", "phi", required=True, metavar="POINT", help="Such as -1/7, 0.5+2i, 33-8*sqrt(17) or infinity.")
@click.option("--digits", default="50", metavar="N", help="Default: 50.")
@basis_option
@click.option("--path", metavar="Z,Z,...", help="The corners of the way there. Default: straight, above singularities.")
@json_option
def periods(operator: Any, phi: str, as_json: bool, **options: Any) -> None:
    """Compute the periods at a point, or the transition matrix to a singular one, with proved digits."""
    from pfl import api
    from pfl.report import describe, describe_periods

    result = api.periods(operator, phi, **options)
    if as_json:
        print_json(result)
    else:
        click.echo(describe.as_text(describe_periods.period_fields(result)))


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@basis_option
@json_option
def monodromy(operator: Any, basis: str, as_json: bool) -> None:
    """Find the monodromy about every singular point, the integral lattice, and H3, c2H and chi."""
    from pfl import api
    from pfl.report import describe, describe_periods

    result = api.monodromy(operator, basis=basis)
    if as_json:
        print_json(result)
    else:
        click.echo(describe.as_text(describe_periods.monodromy_fields(result)))
