"""`pfl sato-tate` and `pfl lfunction`."""

from pathlib import Path
from typing import Any

import click

from pfl.cli.options import (
    TAKES_OPERATOR,
    Command,
    json_option,
    operator_argument,
    point_option,
    print_fields,
    print_json,
)
from pfl.errors import CheckError, InputError


@click.command("sato-tate", cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@point_option
@click.option("--primes", required=True, metavar="PRIMES")
@json_option
def sato_tate(operator: str, phi: str, primes: str, as_json: bool) -> None:
    """Classify the Sato-Tate distribution at a point, and find its modular forms if it is special."""
    from pfl import api

    found = api.sato_tate(operator, phi, primes)
    if as_json:
        return print_json(found)
    fields = [
        ("class", found["class"] + (f" ({found['reason']})" if found.get("reason") else "")),
        ("primes", found["primes"]),
    ]
    fields += [
        (f"mean of {name}", f"{mean: .4f} +- {error:.4f}") for name, (mean, error) in found.get("features", {}).items()
    ]
    fields += [(f"distance to {name}", f"{value:.1f}") for name, value in found.get("distances", {}).items()]
    fields += [
        (key, round(found[key], 1) if key == "margin" else found[key])
        for key in ("margin", "attractor")
        if key in found
    ]
    for form in found.get("forms", []):
        text = form.get("message") or "{label}: {coefficients}; {agreeing} of {compared} eigenvalues agree".format(
            **form
        )
        fields.append((f"weight-{form['weight']} form", text))
    return print_fields(fields)


@click.command(cls=Command, context_settings=TAKES_OPERATOR)
@operator_argument
@point_option
@click.option("--primes", metavar="PRIMES", help="Use every prime up to the largest of these. Default: as needed.")
@click.option("--conductor", metavar="N")
@click.option("--sign", metavar="1|-1")
@click.option("--factor", "factors", multiple=True, metavar="P:1,A1,...", help="A known Euler factor; repeat for more.")
@click.option("--max-conductor", metavar="N", help="Search up to this conductor. Default: 1000000.")
@click.option("--forms", type=click.Path(path_type=Path), help="A CSV of paramodular forms to match.")
@click.option(
    "--gp", type=click.Path(dir_okay=False, path_type=Path), help="Write a file that gp loads as the L-function."
)
@json_option
def lfunction(
    operator: str,
    phi: str,
    primes: str | None,
    factors: tuple[str, ...],
    gp: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the conductor, the sign and any missing factors at a point, and check the functional equation."""
    from pfl import api
    from pfl.lfunction.analysis import gp_source

    given = {p: polynomial.split(",") for p, colon, polynomial in (text.partition(":") for text in factors) if colon}
    if len(given) < len(factors):
        raise InputError("write each --factor as P:1,A1,A2,..., and each prime once")
    found = api.l_function(operator, phi, primes, factors=given, **options)
    if as_json:
        print_json(found)
    elif found["conductor"]:
        print_fields(_fields(found))
    if found["status"] != "holds":
        raise CheckError(found["message"])
    if gp:
        gp.write_text(gp_source(found), encoding="utf-8")


def _fields(found: dict[str, Any]) -> list[tuple[str, object]]:
    fields: list[tuple[str, object]] = [
        (key, f"{found[key]} ({found['sources'][key]})") for key in ("conductor", "sign")
    ]
    fields.append(("accuracy", f"{found['accuracy_bits']} bits, with primes up to {found['largest_prime']}"))
    fields += [
        (f"factor at {factor['p']}", f"{factor['coefficients']} ({factor['source']})") for factor in found["factors"]
    ]
    if "rank" in found:
        name = f"derivative {found['rank']} at the centre" if found["rank"] else "central value"
        fields += [("apparent rank", found["rank"]), (name, found["leading_derivative"])]
    if found.get("zeros"):
        fields.append(("first zeros", ", ".join(map(str, found["zeros"][:6]))))
    described = "level {level}, twist {twist}: {agreements} eigenvalues agree, {predictions} are new"
    fields += [("paramodular form", described.format(**match)) for match in found.get("matches", [])]
    return fields + [("paramodular form", "none in the table matches")] * (found.get("matches") == [])
