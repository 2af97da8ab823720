"""Families in several parameters, on one core and in processor time. Each ratio compares two timings of this run."""

import ast
import runpy
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

import pfl
from pfl.notation.catalogue import SYSTEMS

TABLE_PRIME, POINT_PRIME, POINT = 1009, 10007, (1, 2)
IN_NEW_PROCESS = """
import time, pfl, pfl.api
from pfl.study.memory import peak_megabytes
{before}
start = time.process_time()
result = {call}
seconds = time.process_time() - start
{after}
print((seconds, peak_megabytes()))
"""


def seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    return statistics.median(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeats))


def in_new_process(call: str, before: str = "", after: str = "") -> tuple[float, float]:
    """Seconds and peak megabytes."""
    program = IN_NEW_PROCESS.format(before=before, call=call, after=after)
    return ast.literal_eval(
        subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.decode()
    )


def tables(repeats: int) -> None:
    check = (
        "assert all(result[z, z * z + 1] == pfl.euler_factor('octic', result.p, (z, z * z + 1)) for z in range(1, 9))"
    )
    ours, theirs = [], []
    for _ in range(repeats):
        theirs.append(in_new_process("pfl.euler_factors('4.2.5', 1048573)", "pfl.euler_factors('4.2.5', 10007)"))
        ours.append(in_new_process(f"pfl.euler_factors('octic', {TABLE_PRIME})", "pfl.analyze('octic')", check))
    octic, operator = (statistics.median(time for time, _ in runs) for runs in (ours, theirs))
    print(
        f"the octic's table at p = {TABLE_PRIME}: {octic:.2f} s and {max(peak for _, peak in ours):.0f} MB, "
        f"{octic / operator:.1f} times the {operator:.2f} s of 4.2.5 at p = 1048573"
    )


def one_factor(baseline: Path | None) -> None:
    factor = pfl.euler_factor("octic", POINT_PRIME, POINT)
    ours = seconds(partial(pfl.euler_factor, "octic", POINT_PRIME, POINT), 9)
    line = f"one factor of the octic at p = {POINT_PRIME}: {ours * 1000:.0f} ms"
    if baseline:
        family = runpy.run_path(str(baseline))["Family"]("octic")
        family.factors(101, [POINT])
        outcomes = []
        theirs = seconds(lambda: outcomes.append(family.factors(POINT_PRIME, [POINT])))
        assert tuple(outcomes[0][POINT]) == factor.coefficients[1:]
        line += f", {theirs / ours:.0f} times as fast as the baseline's {theirs:.1f} s"
    print(line)


@click.command()
@click.option(
    "--baseline", type=click.Path(exists=True, path_type=Path), help="A script with Family(label).factors(p, points)."
)
@click.option("--repeats", default=3, help="How often each table is timed.")
def main(baseline: Path | None, repeats: int) -> None:
    for name in SYSTEMS:
        print(f"calibrating {name}: {in_new_process(f'pfl.analyze({name!r})')[0]:.2f} s")
    tables(repeats)
    one_factor(baseline)
    pfl.analyze("bicubic")
    for bound in (2**13, 2**15):
        print(f"the bicubic's traces to {bound}: {seconds(partial(pfl.traces, 'bicubic', POINT, f'2..{bound}')):.1f} s")


if __name__ == "__main__":
    main()
