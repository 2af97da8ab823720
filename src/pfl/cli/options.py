"""What the commands share."""

import json
from typing import Any

import click

# An operator may begin with a minus sign, so a word that is no option is taken for it.
TAKES_OPERATOR = {"ignore_unknown_options": True, "help_option_names": ["--help"]}
operator_argument = click.argument("operator")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
point_option = click.option("--at", "phi", required=True, metavar="PHI", help="The rational point.")


def print_json(record: dict[str, Any]) -> None:
    click.echo("{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()) + "\n}")


def print_fields(fields: list[tuple[str, object]]) -> None:
    width = max(len(name) for name, _ in fields)
    for name, value in fields:
        click.echo(f"{name:<{width}}  {value}")
