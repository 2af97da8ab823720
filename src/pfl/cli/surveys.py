"""`pfl special`, `pfl census` and `pfl atlas`."""

from typing import Any

import click

from pfl.cli.options import TAKES_OPERATOR, Command, json_option, operator_argument, print_json


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@json_option
def special(operator: Any, as_json: bool) -> None:
    """Find the attractors, and the modular form of each rational singular point.

    For a system in two parameters, find the curves on which its factor splits.
    """
    from pfl import api
    from pfl.report import describe

    fibres = api.special(operator)
    if as_json:
        print_json(fibres)
    else:
        click.echo(describe.as_text(describe.special_fields(fibres)))


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@click.option("--max-conductor", required=True, metavar="N")
@json_option
def census(operator: Any, max_conductor: str, as_json: bool) -> None:
    """List the points whose L-function has a small conductor."""
    from pfl import api
    from pfl.report import describe

    result = api.census(operator, max_conductor)
    if as_json:
        print_json(result)
    else:
        click.echo(describe.as_text(describe.census_fields(result)))


@click.command(cls=Command)
@click.option("--conductor", metavar="N|A..B")
@click.option("--rank", metavar="R")
@click.option("--form", metavar="LABEL", help="A newform, such as 14.4.a.a.")
@click.option("--operator", metavar="LABEL", help="An operator of the AESZ database.")
@json_option
def atlas(as_json: bool, **conditions: Any) -> None:
    """Search the recorded L-functions and special fibres of the AESZ database."""
    from pfl import api
    from pfl.report import describe, describe_atlas

    result = api.atlas(**conditions)
    if as_json:
        print_json(result)
    else:
        click.echo(describe.as_text(describe_atlas.atlas_fields(result)))
