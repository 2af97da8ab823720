"""What the commands share."""

import functools
import json
from collections.abc import Callable
from typing import Any

import click

from pfl.base.errors import warn

# An operator may begin with a minus sign, so a word that is no option is taken for it.
TAKES_OPERATOR = {"ignore_unknown_options": True, "help_option_names": ["--help"]}
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
point_option = click.option("--at", "phi", required=True, metavar="PHI", help="The rational point.")


def operator_argument(command: Callable[..., None]) -> Callable[..., None]:
    """Adds OPERATOR and the options that shape it. The command gets an `Operator`."""

    @click.argument("operator")
    @click.option("--twist", default="1", metavar="D", help="Twist by the character of Q(sqrt D).")
    @click.option("--mum", metavar="POINT", help="The MUM point to use: a rational, or infinity.")
    @click.option(
        "--reading", multiple=True, metavar="NAME", help="How to read ambiguous text; a refusal lists the names."
    )
    @functools.wraps(command)
    def with_operator(operator: str, twist: str, mum: str | None, reading: tuple[str, ...], **others: Any) -> None:
        from pfl.notation.system_sources import chosen_operator

        command(chosen_operator(operator, twist, mum, ",".join(reading)), **others)

    return with_operator


class Command(click.Command):
    """Click keeps the last of a repeated option. That stays so, with a warning for the ones that it drops."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = [argument.partition("=")[0] for argument in args]
        for option in self.params:
            single = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
            if single and sum(name in option.opts for name in given) > 1:
                warn(f"{option.opts[0]} is given more than once, and only the last is used")
        return super().parse_args(ctx, args)


def print_json(record: dict[str, Any]) -> None:
    click.echo("{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()) + "\n}")
