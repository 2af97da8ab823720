"""The benchmark: every ratio that it prints compares two timings of this one run, on one core.

PFLFunction is timed too if it can be imported. That takes several minutes.
"""

import contextlib
import gc
import random
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import click
import flint
import sympy

import pfl
from pfl.arith.pari.hypergeometric import hypergeometric_factor
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.context import Context
from pfl.euler.table import rows_at, table
from pfl.frobenius import _kernel
from pfl.frobenius.engines.cost import table_bytes, table_seconds
from pfl.frobenius.engines.estimates import estimated_size
from pfl.frobenius.engines.native import Native
from pfl.frobenius.reduction import Reduction
from pfl.operators.hypergeometric import hypergeometric_family

TABLES = [("quintic", 30011), ("domb", 10007), ("4.2.5", 10007), ("4.3.1", 10007)]
LARGE = """
import time, pfl
from pfl.study.memory import peak_megabytes
pfl.analyze("quintic")
before, start = peak_megabytes(), time.perf_counter()
result = {call}
seconds, peak = time.perf_counter() - start, peak_megabytes()
for phi in {sampled}:
    assert result[phi] == pfl.euler_factor("quintic", result.p, phi)
print(seconds, peak, peak - before)
"""


def seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    """The median by the clock. Work that takes minutes runs once, and averages over disturbances by itself."""
    return statistics.median(timeit.repeat(work, setup=gc.enable, number=1, repeat=repeats))


def in_new_process(call: str, sampled: tuple[int, ...] = ()) -> list[float]:
    """Seconds, peak megabytes, and those above the interpreter's own."""
    done = subprocess.run(
        [sys.executable, "-c", LARGE.format(call=call, sampled=sampled)], capture_output=True, check=True
    )
    return [float(word) for word in done.stdout.split()]


def pflfunction_seconds(name: str, p: int) -> float | None:
    """Its time for the table, after a check that both agree at every smooth point."""
    try:
        from pflfunction.one_parameter_zeta_functions import L_functions
    except ImportError:
        return None
    theta, z = sympy.symbols("theta z")
    rows, analysis = pfl.operator(name).coefficients, pfl.analyze(name)
    op = sum(c * z**k * theta**j for k, row in enumerate(rows) for j, c in enumerate(row))
    conifold = sum(row[-1] * z**k for k, row in enumerate(rows))
    C, K = Fraction(analysis["C"]), -Fraction(analysis["K"])
    with tempfile.TemporaryDirectory() as directory, contextlib.chdir(directory):
        start = time.perf_counter()
        entries = L_functions(op, float(C), p, conifold, 1, 1, flint.fmpq(K.numerator, K.denominator), "benchmark")
        elapsed = time.perf_counter() - start
    table = pfl.euler_factors(name, p)
    assert all(table[entry[1]].coefficients[1:3] == tuple(entry[2]) for entry in entries if len(entry) == 3)
    return elapsed


def against_pflfunction() -> None:
    ratios = []
    for name, p in TABLES:
        work = partial(pfl.euler_factors, pfl.operator(name), p)
        before, theirs = seconds(work, 101), pflfunction_seconds(name, p)
        ours = (before + seconds(work, 101)) / 2
        ratios += [theirs / ours] if theirs else []
        peer = f"PFLFunction {theirs:.1f} s, ratio {theirs / ours:.0f}" if theirs else "PFLFunction is not importable"
        print(f"table of {name}, p = {p}: {ours * 1e3:.1f} ms; {peer}")
    if ratios:
        print(f"  geometric mean: {statistics.geometric_mean(ratios):.0f}")


def against_pari() -> None:
    for name, p in (("quartic", 10007), ("quintic", 1009)):
        family = hypergeometric_family(pfl.operator(name))
        theirs = seconds(partial(hypergeometric_factor, family.alphas, 1 / (2 * family.scale), p))
        point, table = (
            seconds(work, 20) for work in (partial(pfl.euler_factor, name, p, 2), partial(pfl.euler_factors, name, p))
        )
        print(
            f"one factor of {name}, p = {p}: PARI {theirs * 1e3:.0f} ms; "
            f"ratio {theirs / point:.0f} alone, {theirs * (p - 1) / table:.0f} in a table"
        )


def against_the_yardstick() -> None:
    p, generator = 1048573, random.Random(1)
    left, right = (flint.nmod_poly([generator.randrange(p**3) for _ in range(p)], p**3) for _ in range(2))
    rounds = [(seconds(lambda: left * right), in_new_process(f"pfl.euler_factors('quintic', {p})")) for _ in range(3)]
    yardstick, (ours, peak, _) = sorted(first for first, _ in rounds)[1], sorted(second for _, second in rounds)[1]
    print(
        f"table of quintic, p = {p}: {ours:.2f} s, {peak:.0f} MB; "
        f"one FLINT product {yardstick:.2f} s; {ours / yardstick:.2f} yardsticks"
    )
    structure = calibrate(pfl.operator("quintic"))
    print(
        f"  the cost model: {table_seconds(estimated_size(structure.operator), p):.2f} s, "
        f"{table_bytes(4, p) / 1e6:.0f} MB above the interpreter"
    )
    one, two = (seconds(partial(table, Reduction(structure, p), Context(Native(threads))), 5) for threads in (1, 2))
    print(f"  2 threads: {one / two:.2f} times as fast")


def vector_paths() -> None:
    quintic, level_79 = (calibrate(pfl.operator(name)) for name in ("quintic", "4.2.5"))
    for title, work in (
        ("table of quintic, p = 30011", partial(table, Reduction(quintic, 30011))),
        ("one factor of 4.2.5, p = 104729", partial(rows_at, Reduction(level_79, 104729), [Fraction(-1)])),
    ):
        times = {path: seconds(partial(work, Context(Native(vector_path=path))), 10) for path in _kernel.vector_paths()}
        print(f"{title}: " + ", ".join(f"{path} {value * 1e3:.0f} ms" for path, value in times.items()))


def scaling() -> None:
    """Primes spread over one doubling, since a transform's cost jumps with its length."""
    sizes = [[int(sympy.nextprime(base * 2 ** (k / 4))) for k in range(4)] for base in (6e3, 6e4, 6e5)]
    totals = [
        sum(seconds(partial(pfl.euler_factors, "quintic", p), 3 if p > 5e5 else 5) for p in primes) for primes in sizes
    ]
    print(
        f"a tenfold prime: {totals[1] / totals[0]:.1f} times the cost from 10^4, "
        f"{totals[2] / totals[1]:.1f} times from 10^5"
    )


def largest() -> None:
    elapsed, peak, _ = in_new_process("pfl.euler_factors('quintic', 10000019)", (2, 5000000, -1))
    print(f"table of quintic, p = 10000019: {elapsed:.1f} s, {peak:.0f} MB; 3 sampled points agree with single ones")
    print(
        f"  the cost model: {table_seconds(estimated_size(pfl.operator('quintic')), 10000019):.1f} s, "
        f"{table_bytes(4, 10000019) / 1e6:.0f} MB"
    )
    elapsed, _, above = in_new_process("pfl.euler_factor('quintic', 100000007, -1)")
    print(f"one factor of quintic, p = 100000007: {elapsed:.1f} s, {above:.0f} MB above the interpreter")


@click.command(help=__doc__)
@click.option("--quick", is_flag=True, help="Leave out the primes of size 10^7 and 10^8.")
def main(quick: bool) -> None:
    sys.stdout.reconfigure(line_buffering=True)
    command = [sys.executable, "-m", "pfl.cli", "euler", "quintic", "--primes", "101"]
    start_up = seconds(partial(subprocess.run, command, capture_output=True, check=True), 3)
    print(f"pfl euler quintic --primes 101: {start_up:.2f} s")
    sections = [against_pflfunction, against_pari, against_the_yardstick, vector_paths, scaling]
    if not quick:
        sections.append(largest)
    for section in sections:
        section()


if __name__ == "__main__":
    main()
