"""Periods and monodromy, on one core and in processor time.

python benchmarks/complex_side.py periods --baseline periods.py [--ore-algebra PYTHON]
python benchmarks/complex_side.py database [--topology aesz-topology.txt]
python benchmarks/complex_side.py ratios [OPERATOR...] [--every 20]
"""

import json
import subprocess
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import click
from flint import fmpq, fmpq_mat

import pfl
from pfl.analytic.group import MonodromyGroup
from pfl.analytic.lattices import spanned
from pfl.analytic.monodromy import monodromy_of
from pfl.analytic.result import Basis
from pfl.euler.calibration.calibrate import calibrate
from pfl.fibres.complex_side import check_constants, expected_class
from pfl.notation.database import entries
from pfl.operators.operator import as_fmpq

# Each side defines `run(phi, digits)`, which gives the real part of y_0. A first call at another point loads it.
OURS = """
import pfl
run = lambda phi, digits: pfl.periods("4.2.5", phi, digits=digits).matrix[0][0][0]
"""
BASELINE = """
import flint, runpy
periods = runpy.run_path(sys.argv[3])["periods"]
def run(phi, digits):
    flint.ctx.dps = digits
    return periods(rows, phi, -6)[0, 0].real.str(30, radius=False)
"""
ORE_ALGEBRA = """
import passagemath_symbolics, ore_algebra
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.rational_field import QQ
z, i = QQ["z"].gen(), QuadraticField(-1).gen()
theta = z * ore_algebra.OreAlgebra(z.parent(), "Dz").gen()
op = sum(z**k * c * theta**j for k, row in enumerate(rows) for j, c in enumerate(row))
def run(phi, digits):
    matrix = op.numerical_transition_matrix([0, phi * (1 - i) / 2, phi], QQ(10) ** -digits)
    return matrix[0, 3].real().mid()
"""
TIMED = """
import json, sys, time
rows, digits = json.loads(sys.argv[1]), int(sys.argv[2])
{}
run(2, 10)
start = time.process_time()
value = run(-1, digits)
print(time.process_time() - start, str(value)[:22])
"""


@click.group()
def main():
    pass


@main.command()
@click.option("--baseline", type=Path, required=True, help="A script with periods(rows, phi, K) by Taylor steps.")
@click.option("--ore-algebra", metavar="PYTHON", help="An interpreter that has ore_algebra.")
@click.option("--digits", default="60,100,600,1000,10000", show_default=True)
@click.option("--peers-up-to", default=1000, show_default=True, help="The most digits at which the peers are timed.")
def periods(baseline, ore_algebra, digits, peers_up_to):
    """The period matrix of 4.2.5 at -1. Each time is the least of three processes, or one if it passes 3 s."""
    rows, ours = json.dumps(pfl.operator("4.2.5").coefficients), {}

    def timed(python, code, count):
        times = []
        while len(times) < 3 and min(times, default=0) < 3:
            command = [python, "-c", TIMED.format(code), rows, str(count), baseline]
            seconds, value = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()
            times.append(float(seconds))
        return min(times), value

    peers = [
        ("baseline", sys.executable, BASELINE),
        *([("ore_algebra", ore_algebra, ORE_ALGEBRA)] if ore_algebra else []),
    ]
    for count in map(int, digits.split(",")):
        ours[count], value = timed(sys.executable, OURS, count)
        line = f"{count} digits: {ours[count]:.3f} s"
        if count / 10 in ours:
            line += f", {ours[count] / ours[count / 10]:.1f} times that of {count // 10}"
        for name, python, code in peers if count <= peers_up_to else ():
            seconds, other = timed(python, code, count)
            assert other == value, f"{name} has {other}, and pfl {value}"
            line += f"; {name} {seconds:.3f} s, {seconds / ours[count]:.1f} times as long"
        click.echo(line)


@main.command()
@click.option("--topology", type=Path, help="Lines of label, N, M, chi, c2H, H3, alpha, delta and sigma.")
@click.option("--every", default=1, help="Take only each so many operators.")
def database(topology, every):
    """The monodromy of each rational operator, with K and the scale found from it alone and then compared."""
    warnings.simplefilter("ignore")
    lines = [line.split(",") for line in topology.read_text().splitlines()] if topology else []
    table = {"4." + label.strip("'"): tuple(map(int, numbers)) for label, *numbers in lines}
    counts, seconds, slowest_check = Counter(), Counter(), 0
    for entry in entries()[::every]:
        op, start = pfl.operator(entry.label), time.process_time()
        try:
            expected = expected_class(structure := calibrate(op))
        except pfl.InputError:
            expected = None
        seconds["calibration"] += time.process_time() - start
        if expected is None:
            counts["refused, or over a number field"] += 1
            continue
        start = time.process_time()
        result = monodromy_of(MonodromyGroup(op), Basis.RATIONAL)
        seconds["monodromy"] += (middle := time.process_time()) - start
        check = check_constants(structure)
        seconds["cross-check"] += time.process_time() - middle
        slowest_check = max(slowest_check, time.process_time() - middle)
        verdicts = [
            "integral" if result.lattice else f"only a {result.basis} basis",
            "K agrees" if result.K == expected.K else "K DIFFERS",
            "cross-check " + ("undecided" if check is None else "FAILS" if check.mismatch else "holds"),
            compared(result, table.get(entry.label)),
        ]
        counts.update(verdicts)
        click.echo(f"{entry.label}: {', '.join(verdicts)}; {result.topology}; {table.get(entry.label)}")
    click.echo("\n".join(f"{count:4} {verdict}" for verdict, count in sorted(counts.items())))
    click.echo(", ".join(f"{name} {time:.0f} s" for name, time in seconds.items()))
    click.echo(f"the slowest cross-check took {slowest_check:.2f} s")


@main.command()
@click.argument("operators", nargs=-1)
@click.option("--every", default=0, help="Take each so many operators of the database too.")
@click.option("--max-conductor", default=1000, show_default=True)
def ratios(operators, every, max_conductor):
    """Which L-functions of rank 0 in a census get Deligne's ratio."""
    warnings.simplefilter("ignore")
    counts = Counter()
    for name in [*operators, *(entry.label for entry in (entries()[::every] if every else ()))]:
        try:
            census = pfl.census(name, max_conductor)
        except pfl.InputError:
            continue
        counts["operators"] += 1
        for point in (point for point in census.points if point.rank == 0):
            verdict = "no critical value" if point.deligne is None else point.deligne.message or "a ratio"
            counts[f"rank 0, degree {len(point.gamma)}: {verdict}"] += 1
            click.echo(f"{name} at {point.phi}, conductor {point.conductor}: {point.deligne}")
        for point in (point for point in census.undecided if "Deligne" in point.reason):
            counts["failed"] += 1
            click.echo(f"{name} at {point.phi} FAILS: {point.reason}")
    click.echo("\n".join(f"{count:4} {verdict}" for verdict, count in sorted(counts.items())))


def compared(result, row):
    """The table's lattice is that of its Gamma class, as the README of CYO_topological_data gives it."""
    if row is None:
        return "table: no row"
    N, M, chi, c2H, H3, alpha, delta, sigma = row
    half, c = fmpq(1, 2), fmpq(c2H, 24)
    first = [-half * (alpha * c + delta), M * c, half * alpha * H3, M * H3]
    theirs = fmpq_mat([first, [c, half * N * sigma, -H3, 0], [1, 0, 0, 0], [half * alpha * N / M, N, 0, 0]])
    ours, *loops = (
        fmpq_mat([list(map(as_fmpq, row)) for row in matrix])
        for matrix in (result.lattice, *(loop.matrix for loop in result.points))
    )
    if chi != result.K * M * H3:
        return "table: its chi is not K M H3"
    if spanned(theirs.tolist()) == spanned(ours.tolist()):
        return "table: the same lattice"
    same = result.topology and (result.topology.H3, result.topology.chi) == (M * H3, chi)
    numbers = "no unimodular one here" if not result.topology else f"{'the same' if same else 'another'} H3 and chi"
    if any((theirs * matrix * theirs.inv()).numer_denom()[1] != 1 for matrix in loops):
        return f"table: a lattice that the monodromy does not keep; {numbers}"
    return f"table: another lattice, {'unimodular' if N == M else 'not unimodular'}; {numbers}"


if __name__ == "__main__":
    main()
