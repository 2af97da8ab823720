"""L-functions with the default budget, by the clock.

python benchmarks/lfunctions.py large large-conductors.csv
python benchmarks/lfunctions.py sample
"""

import csv
import random
import sys
import time
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path

import click

import pfl


@click.group(help=__doc__)
def main() -> None:
    sys.stdout.reconfigure(line_buffering=True)
    warnings.simplefilter("ignore")


@main.command()
@click.argument("table", type=Path)
@click.option("--least", default=1.0, help="The least conductor to take.")
@click.option("--seconds", help="The budget. Default: pfl's own.")
def large(table: Path, least: float, seconds: str | None) -> None:
    """The rows of a table with the columns operator, phi, conductor and sign."""
    for row in csv.DictReader(table.read_text().splitlines()):
        if int(row["conductor"]) >= least:
            start = time.perf_counter()
            function = pfl.l_function(row["operator"], row["phi"], seconds=seconds)
            assert function.conductor is None or [function.conductor, function.sign] == [
                int(row[key]) for key in ("conductor", "sign")
            ]
            outcome = f"{function.evidence_bits} bits" if function.conductor else function.message
            taken = time.perf_counter() - start
            print(f"{row['operator']} at {row['phi']}, {row['conductor']}: {taken:.1f} s, {outcome}")


@main.command()
@click.option("--count", default=100)
@click.option("--threads", type=int)
@click.option("--part", default="0/1", help="K/N takes each N-th point, from the K-th on.")
def sample(count: int, threads: int | None, part: str) -> None:
    """Seeded points of height up to 12, on the operators of the database that have a lattice in the atlas."""
    generator, outcomes = random.Random(0), Counter()
    labels = [op.operator for op in pfl.atlas().operators if op.topology]
    points = sorted({Fraction(u, v) for u in range(-12, 13) for v in range(1, 13) if u})
    first, step = map(int, part.split("/"))
    for label, phi in [(generator.choice(labels), generator.choice(points)) for _ in range(count)][first::step]:
        start = time.perf_counter()
        function = pfl.l_function(label, phi, threads=threads)
        known = function.conductor or function.conductor_divisor
        size = "unknown" if known is None else f"{'above' if known >= 10**10 else 'below'} 10^10"
        outcomes[f"{function.status}; the known part of the conductor is {size}"] += 1
        print(f"{label} at {phi}: {time.perf_counter() - start:.1f} s, {function.conductor or function.message}")
    print("\n".join(f"{number:4} {outcome}" for outcome, number in sorted(outcomes.items())))


if __name__ == "__main__":
    main()
