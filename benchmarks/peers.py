"""pfl against its peers and its earlier releases, on one core. Each side is timed in a process of its own.

python benchmarks/peers.py growth --baseline "PYTHON trace_forest.py"
python benchmarks/peers.py database aesz-operators.txt --earlier PYTHON
python benchmarks/peers.py tables aesz-operators.txt --earlier PYTHON
python benchmarks/peers.py release --earlier PYTHON
"""

import json
import os
import shlex
import statistics
import subprocess
import sys
from pathlib import Path

import click

import pfl
from pfl.arith.primes import primes_between
from pfl.notation.files import read_entries

OURS = """
import sys, time, pfl
from pfl.study.memory import peak_megabytes
pfl.analyze(sys.argv[1])
start = time.process_time()
table = pfl.traces(sys.argv[1], -1, "2.." + sys.argv[2])
print(time.process_time() - start, peak_megabytes())
if len(table) < 10**5:
    print(*(f"{row.p},{row.a1}" for row in table), sep="\\n")
"""
# Release 1 would take weeks over the database, so it is timed at evenly spaced primes. Its cost is smooth in p.
RELEASE_1 = """
import sys, time, pfl
pfl.analyze(sys.argv[1])
start = time.process_time()
factors = [pfl.euler_factor(sys.argv[1], int(p), -1) for p in sys.argv[2:]]
print(time.process_time() - start, 0)
for factor in factors:
    print(f"{factor.p},{factor.coefficients[1] if factor.coefficients else None}")
"""
SAMPLED_PRIMES = 8
# Both releases run this, a line of input at a time, so that their timings alternate.
TABLE = """
import statistics, sys, time, timeit, pfl
for name in sys.stdin:
    try:
        op = pfl.operator(name.strip())
        table = pfl.euler_factors(op, 10007)
    except pfl.InputError:
        print(0, 0, flush=True)
        continue
    times = timeit.repeat(lambda: pfl.euler_factors(op, 10007), timer=time.process_time, number=1, repeat=3)
    sample = tuple(table[x].coefficients for x in range(1, 10007, 50) if table[x].status == "smooth")
    print(statistics.median(times), hash(sample), flush=True)
"""
# Each is timed in a new process, after one call that loads the libraries and calibrates the operator.
WORK = [
    ("quintic", "[pfl.euler_factors(op, 30011) for _ in range(30)]"),
    ("domb", "[pfl.euler_factors(op, 10007) for _ in range(200)]"),
    ("4.3.1", "[pfl.euler_factors(op, 10007) for _ in range(30)]"),
    ("quintic", "pfl.euler_factors(op, 1048573)"),
    ("4.2.5", "[pfl.euler_factors(op, p) for p in sympy.primerange(2, 3000)]"),
    ("sextic", "[pfl.euler_factors(op, 10007) for _ in range(30)]"),
    ("4.2.5", "[pfl.euler_factor(op, p, -1) for p in sympy.primerange(2, 5000)]"),
    ("4.2.5", "pfl.traces(op, -1, '2..2^17')"),
    ("domb", "pfl.sato_tate(op, 3, '5..50000')"),
    ("4.2.5", "pfl.l_function(op, 2, threads=1)"),
    ("4.3.1", "pfl.special(op)"),
    ("4.2.5", "pfl.census(op, 1000)"),
]
TIMED = """
import sys, time, pandas, sympy, pfl
op = pfl.operator(sys.argv[1])
pfl.euler_factors(op, 101)
start = time.perf_counter()
eval(sys.argv[2])
print(time.perf_counter() - start, 0)
"""


def measured(python: str, program: str, *arguments: object) -> tuple[float, float, set[str]]:
    """Seconds, megabytes and the lines of values."""
    done = subprocess.run([python, "-c", program, *map(str, arguments)], capture_output=True, text=True, check=True)
    first, *values = done.stdout.splitlines()
    seconds, megabytes = map(float, first.split())
    return seconds, megabytes, set(values)


@click.group(help=__doc__)
def main() -> None:
    sys.stdout.reconfigure(line_buffering=True)


@main.command()
@click.option("--baseline", help="The command of a remainder forest that takes OPERATOR PHI EXPONENT BOUND.")
@click.option("--bits", default=24, help="The largest bound is 2^bits.")
def growth(baseline: str | None, bits: int) -> None:
    """4.2.5 at -1, to 2^20 and on by factors of four."""
    runs = [measured(sys.executable, OURS, "4.2.5", 2**20) for _ in range(3)]
    before = statistics.median(seconds for seconds, _, _ in runs)
    print(f"2^20: {before:.1f} s, the median of 3; {runs[0][1]:.0f} MB")
    if baseline:
        arguments = [json.dumps(pfl.operator("4.2.5").coefficients), "-1", "1/2", str(2**20)]
        start = os.times().children_user + os.times().children_system
        lines = subprocess.run([*shlex.split(baseline), *arguments], capture_output=True, text=True, check=True).stdout
        theirs = os.times().children_user + os.times().children_system - start
        assert set(lines.split()[1:]) <= runs[0][2]
        print(
            f"  the baseline: {theirs:.1f} s, with {len(lines.split()) - 1} equal values; ratio {theirs / before:.2f}"
        )
    for exponent in range(22, bits + 1, 2):
        seconds, megabytes, _ = measured(sys.executable, OURS, "4.2.5", 2**exponent)
        print(f"2^{exponent}: {seconds:.0f} s, {seconds / before:.2f} times the last; {megabytes:.0f} MB")
        before = seconds


@main.command()
@click.argument("operators", type=click.Path(path_type=Path))
@click.option("--earlier", "python", required=True, help="A Python that has an earlier release of pfl.")
@click.option("--bits", default=17, help="The bound is 2^bits.")
def database(operators: Path, python: str, bits: int) -> None:
    """Every tenth operator of a file, at -1."""
    primes = primes_between(2, 2**bits)
    sample = primes[len(primes) // SAMPLED_PRIMES // 2 :: len(primes) // SAMPLED_PRIMES]
    ratios = {}
    for name in list(read_entries(operators))[::10]:
        try:
            theirs, _, values = measured(python, RELEASE_1, f"{operators}:{name}", *sample)
        except subprocess.CalledProcessError:
            continue  # release 1 refuses it
        ours, _, our_values = measured(sys.executable, OURS, f"{operators}:{name}", 2**bits)
        assert {line for line in values if "None" not in line} <= our_values
        ratios[name] = theirs * sum(primes) / sum(sample) / ours
        print(f"{name}: {ours:.1f} s, ratio {ratios[name]:.0f}")
    summarise(ratios)


@main.command()
@click.argument("operators", type=click.Path(path_type=Path))
@click.option("--earlier", "python", required=True, help="A Python that has an earlier release of pfl.")
def tables(operators: Path, python: str) -> None:
    """The table at p = 10007 of every operator of a file that the earlier release computes."""
    sides = [
        subprocess.Popen([side, "-c", TABLE], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1)
        for side in (python, sys.executable)
    ]

    def timed(side: subprocess.Popen[str], name: str) -> tuple[float, str]:
        side.stdin.write(f"{operators}:{name}\n")
        seconds, values = side.stdout.readline().split()
        return float(seconds), values

    ratios = {}
    for name in read_entries(operators):
        theirs, values = timed(sides[0], name)
        if theirs:
            ours, our_values = timed(sides[1], name)
            assert our_values == values, name
            ratios[name] = theirs / ours
            print(f"{name}: {ours * 1e3:.0f} ms, ratio {ratios[name]:.2f}")
    for side in sides:
        side.communicate()
    summarise(ratios)


@main.command()
@click.option("--earlier", "python", required=True, help="A Python that has an earlier release of pfl.")
def release(python: str) -> None:
    """Each public function against an earlier release, by the clock: the least of three alternating runs."""
    for name, call in WORK:
        runs = [[measured(side, TIMED, name, call)[0] for side in (python, sys.executable)] for _ in range(3)]
        theirs, ours = map(min, zip(*runs, strict=True))
        print(f"{name}, {call}: {ours:.2f} s, {ours / theirs:.2f} times as long")


def summarise(ratios: dict[str, float]) -> None:
    worst = min(ratios, key=ratios.__getitem__)
    middle = statistics.median(ratios.values())
    print(f"{len(ratios)} operators: median ratio {middle:.2f}; worst {ratios[worst]:.2f}, for {worst}")


if __name__ == "__main__":
    main()
