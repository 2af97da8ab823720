"""Whole commands and studies, by the clock, against an earlier release and on two threads. Use an idle machine.

python benchmarks/commands.py euler --earlier PYTHON
python benchmarks/commands.py traces --earlier PYTHON
python benchmarks/commands.py threads
python benchmarks/commands.py census
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

import pfl
from pfl.notation.database import entries

TABLES = ["euler", "4.2.5", "--primes", "5..5000"]
POINT = ["euler", "4.2.5", "--at", "-1", "--primes", "5..32768"]
CENSUS_OPERATORS, CENSUS_BOUND = 60, 200
MATHEMATICS = """
import contextlib, sys, pfl
for label in sys.argv[2:]:
    with contextlib.suppress(pfl.InputError):
        pfl.census(label, sys.argv[1])
"""
earlier_option = click.option("--earlier", required=True, help="A Python that has an earlier release of pfl.")


def timed(*command: object, directory: str | None = None) -> tuple[float, bytes]:
    """The output goes to a file, as a user's would. Collecting it from a pipe would take as long as making it."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        subprocess.run([*map(str, command)], stdout=output, stderr=subprocess.DEVNULL, check=True, cwd=directory)
        seconds = time.perf_counter() - start
        output.seek(0)
        return seconds, output.read()


def pfl_of(python: str) -> Path:
    return Path(python).with_name("pfl")


def alternating(first: list[object], second: list[object], repeats: int) -> tuple[float, float]:
    """The least time of each of two commands, which must print the same."""
    runs = [(timed(*first), timed(*second)) for _ in range(repeats)]
    assert all(left[1] == right[1] for left, right in runs)
    return min(left[0] for left, _ in runs), min(right[0] for _, right in runs)


@click.group(help=__doc__)
def main() -> None:
    sys.stdout.reconfigure(line_buffering=True)


@main.command()
@earlier_option
def euler(earlier: str) -> None:
    """Tables at many primes, and one point at many primes."""
    for arguments in (TABLES, POINT):
        theirs, ours = alternating([pfl_of(earlier), *arguments], [pfl_of(sys.executable), *arguments], 5)
        print(f"pfl {' '.join(arguments)}: {ours:.2f} s, {theirs / ours:.2f} times as fast as {theirs:.2f} s")


@main.command()
@earlier_option
@click.argument("labels", nargs=-1)
def traces(earlier: str, labels: tuple[str, ...]) -> None:
    """Traces at -1 below 2^16, by default for every tenth operator of the database. That takes over an hour."""
    ratios = {}
    for label in labels or [entry.label for entry in entries()[::10]]:
        arguments = ["traces", str(pfl.operator(label)), "--at", "-1", "--primes", "100..65536"]
        try:
            theirs, ours = alternating([pfl_of(earlier), *arguments], [pfl_of(sys.executable), *arguments], 1)
        except subprocess.CalledProcessError:
            continue  # it is refused
        ratios[label] = theirs / ours
        print(f"{label}: {ours:.1f} s, ratio {theirs / ours:.2f}")
    worst, mean = min(ratios, key=ratios.__getitem__), statistics.geometric_mean(ratios.values())
    print(f"{len(ratios)} operators: geometric mean {mean:.2f}; worst {ratios[worst]:.2f}, for {worst}")


@main.command()
def threads() -> None:
    """Two threads against one."""
    for arguments in ([*TABLES[:-1], "5..10000"], ["traces", "4.2.5", "--at", "-1", "--primes", "2..2^20"]):
        command = [pfl_of(sys.executable), *arguments, "--threads"]
        one, two = alternating([*command, 1], [*command, 2], 1)
        print(f"pfl {' '.join(arguments)}: {one:.1f} s, and {one / two:.2f} times as fast on two threads")


@main.command()
def census() -> None:
    """A study on one core, against the same searches in one process."""
    labels = [entry.label for entry in entries()[:CENSUS_OPERATORS]]
    alone, _ = timed(sys.executable, "-c", MATHEMATICS, CENSUS_BOUND, *labels)
    with tempfile.TemporaryDirectory() as directory:
        entry = f"{{operator: 'aesz:*', labels: {labels}, census: {CENSUS_BOUND}}}"
        (Path(directory) / "study.yaml").write_text(f"operators:\n  aesz: {entry}\n")
        command = [pfl_of(sys.executable), "run", "--configfile", "study.yaml", "--cores", 1]
        study, _ = timed(*command, directory=directory)
    print(f"the study: {study:.0f} s, {study / alone:.2f} times the {alone:.0f} s of its mathematics")


if __name__ == "__main__":
    main()
