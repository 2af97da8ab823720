"""Calibrates every operator of a file and computes one whole table of each. Prints a CSV.

python scripts/sweep.py aesz-operators.txt --expected aesz-expected.csv
"""

import csv
import statistics
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import click

import pfl
from pfl.base.errors import RefusedOperator
from pfl.base.textfiles import read_csv
from pfl.notation.files import LabelledText, read_entries

PRIMES = (1009, 1013, 1019)
COLUMNS = [
    "operator",
    "verdict",
    "C",
    "K",
    "scale",
    "field",
    "degree",
    "p",
    "smooth",
    "microseconds_per_factor",
    "reason",
]


def sweep(entry: LabelledText) -> dict[str, Any]:
    try:
        op = entry.operator()
        analysis = pfl.analyze(op)
    except RefusedOperator as error:
        return {"operator": entry.label, "verdict": error.verdict, "reason": error.reason}
    row = {
        "operator": entry.label,
        "verdict": "number-field" if analysis.field else "computable",
        "field": analysis.field,
    } | {key: analysis[key] for key in ("C", "K", "scale", "degree")}
    for p in PRIMES:
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            table = pfl.euler_factors(op, p)
        cost = round((time.perf_counter() - start) / p * 1e6, 1)
        if smooth := sum(factor.status == "smooth" for factor in table):
            return row | {"p": p, "smooth": smooth, "microseconds_per_factor": cost}
    return row | {"verdict": "no-table"}


@click.command(help=__doc__)
@click.argument("operators", type=click.Path(path_type=Path))
@click.option(
    "--expected",
    type=click.Path(path_type=Path),
    help="A CSV with operator, verdict, C and K; a difference exits with 1.",
)
def main(operators: Path, expected: Path | None) -> None:
    with ProcessPoolExecutor() as pool:
        rows = {row["operator"]: row for row in pool.map(sweep, read_entries(operators).values(), chunksize=4)}
    writer = csv.DictWriter(sys.stdout, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows.values())
    counts = Counter(row["verdict"] for row in rows.values())
    click.echo(", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()), err=True)
    if costs := [row["microseconds_per_factor"] for row in rows.values() if "p" in row]:
        click.echo(f"microseconds per factor: median {statistics.median(costs)}, largest {max(costs)}", err=True)
    differences = [
        f"{wanted['operator']}: expected {wanted}, found {rows.get(wanted['operator'])}"
        for _, wanted in (read_csv(expected, ["operator", "verdict", "c", "k"], ".*") if expected else [])
        if wanted["verdict"] != "unexplained"
        and rows.get(wanted["operator"], {}).get("verdict") not in ("number-field", "reducible")
        and any(rows.get(wanted["operator"], {}).get(key, "") != wanted[key.lower()] for key in ("verdict", "C", "K"))
    ]
    if differences:
        sys.exit("\n".join(differences))


if __name__ == "__main__":
    main()
