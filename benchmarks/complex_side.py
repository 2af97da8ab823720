"""Periods and monodromy, on one core and in processor time.

python benchmarks/complex_side.py periods --baseline periods.py [--ore-algebra PYTHON]
python benchmarks/complex_side.py database [--topology aesz-topology.txt]
"""

import json
import subprocess
import sys
import time
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path

import click

import pfl
from pfl.analytic.group import MonodromyGroup
from pfl.analytic.monodromy import monodromy_of
from pfl.analytic.result import Basis
from pfl.euler.calibration.calibrate import calibrate
from pfl.fibres.complex_side import check_constants, expected_class
from pfl.notation.database import entries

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
import ore_algebra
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
def database(topology):
    """The monodromy of each rational operator, with K and the scale found from it alone and then compared."""
    warnings.simplefilter("ignore")
    lines = [line.split(",") for line in topology.read_text().splitlines()] if topology else []
    table = {"4." + label.strip("'"): tuple(map(int, numbers)) for label, *numbers in lines}
    counts, seconds, slowest_check = Counter(), Counter(), 0
    for entry in entries():
        op, start = pfl.operator(entry.label), time.process_time()
        try:
            expected = expected_class(calibrate(op))
        except pfl.InputError:
            expected = None
        seconds["calibration"] += time.process_time() - start
        if expected is None:
            counts["refused, or over a number field"] += 1
            continue
        start = time.process_time()
        result = monodromy_of(MonodromyGroup(op), Basis.INTEGRAL)
        seconds["monodromy"] += (middle := time.process_time()) - start
        check = check_constants(op, expected)
        seconds["cross-check"] += time.process_time() - middle
        slowest_check = max(slowest_check, time.process_time() - middle)
        verdicts = [
            f"{result.basis} basis",
            "K agrees" if result.K == expected.K else "K DIFFERS",
            "cross-check " + ("undecided" if check is None else "holds" if check.agrees else "FAILS"),
            compared(result.topology, table.get(entry.label), expected.K),
        ]
        counts.update(verdicts)
        click.echo(f"{entry.label}: {', '.join(verdicts)}; {result.topology}; {table.get(entry.label)}")
    click.echo("\n".join(f"{count:4} {verdict}" for verdict, count in sorted(counts.items())))
    click.echo(", ".join(f"{name} {time:.0f} s" for name, time in seconds.items()))
    click.echo(f"the slowest cross-check took {slowest_check:.2f} s")


def compared(topology, row, K):
    """The table's lattice has M H3 / 6 where ours has H3 / 6, and it is unimodular only if N = M."""
    if row is None:
        return "table: no row"
    N, M, chi, c2H, H3, alpha, *_ = row
    if chi != K * M * H3:
        return "table: its chi is not K M H3"
    if topology is None:
        return f"table: {'N = M' if N == M else 'N != M'}, and no unimodular lattice was found"
    if (Fraction(topology.H3), topology.index) != (M * H3, N):
        if N != M:
            return f"table: N != M, with {'the same' if Fraction(topology.H3) == M * H3 else 'another'} H3 and chi"
        if topology.index < N or (topology.index == N and M * H3 in topology.other_H3):
            return "table: another of the unimodular lattices"
        return "table: DIFFERENT lattice"
    # The table keeps the sign of z, which moves c2H by 3 M H3 where alpha is 1.
    same = (Fraction(topology.c2H) + 3 * alpha * M * H3 - M * c2H) % (24 * N) == 0
    return "table: H3, chi and c2H modulo 24 N agree" if same else "table: H3 and chi agree, but not c2H"


if __name__ == "__main__":
    main()
