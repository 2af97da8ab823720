"""Fits the nanoseconds of `src/pfl/frobenius/tuning.py` to timings on one core of this machine. It takes a minute.

Every cost is linear in them. So the cost of some work on a machine with one of them 1 and the others 0 is that
number's coefficient, and least squares on the relative errors gives them all. A weak pull towards the present values
settles those that the timings cannot tell apart.
"""

import timeit
from collections.abc import Callable, Iterator
from dataclasses import astuple, fields
from fractions import Fraction
from functools import partial

import click
import numpy as np

import pfl
from pfl.arith.primes import next_prime, primes_between
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.calibration.traces import trace_truncation
from pfl.euler.context import Algorithm, Context
from pfl.euler.table import rows_at, table
from pfl.frobenius.engines.cost import Size, point_seconds, table_seconds
from pfl.frobenius.engines.fibre_cost import forest_seconds, loop_seconds
from pfl.frobenius.engines.fibre_size import FibreSize
from pfl.frobenius.engines.native import Native
from pfl.frobenius.engines.partial_sums import residues_by_partial_sums
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.tuning import MACHINE, Machine
from pfl.operators.constraints import Subspace

OPERATORS = ["apery", "domb", "quintic", "4.2.5", "4.3.1", "sextic"]
PULL = 0.3
Sample = tuple[Callable[..., float], Callable[[], object]]
"""The model of some work, which takes a `machine`, and the work."""


def samples(name: str, sizes: list[int]) -> Iterator[Sample]:
    structure, phi = calibrate(pfl.operator(name)), Fraction(-3)
    size, truncation = Size.of(structure.frame), trace_truncation(structure)
    fibre = FibreSize.of(truncation, phi)
    for bound in sizes:
        reduction, primes = Reduction(structure, next_prime(8 * bound)), np.array(primes_between(bound // 2, bound))
        yield partial(point_seconds, size, reduction.p), partial(rows_at, reduction, [phi])
        yield partial(table_seconds, size, reduction.p), partial(table, reduction, Context(algorithm=Algorithm.ENTRIES))
        for model, subspace in ((loop_seconds, None), (forest_seconds, Subspace.whole(fibre.depth))):
            work = partial(residues_by_partial_sums, structure, truncation, phi, primes, Native(), subspace)
            yield partial(model, fibre, primes), work


@click.command(help=__doc__)
@click.option("--quick", is_flag=True, help="Time small primes alone, to see that it runs.")
def main(quick: bool) -> None:
    present, rows = np.array(astuple(MACHINE)), []
    for name in OPERATORS:
        for model, work in samples(name, [500] if quick else [500, 4000, 20_000, 80_000]):
            seconds = min(timeit.repeat(work, number=1, repeat=2))
            rows.append([model(machine=Machine(*unit)) / seconds for unit in np.diag(present).tolist()])
    shares = np.array(rows)
    # The present values are first scaled to this machine's speed.
    speed = 1 / np.median(shares.sum(axis=1))
    system = np.vstack([shares * speed, PULL * np.eye(len(present))])
    ratios = speed * np.linalg.lstsq(system, [1] * len(rows) + [PULL] * len(present))[0].clip(min=0.05)
    for entry, old, ratio in zip(fields(Machine), present, ratios, strict=True):
        print(f"{entry.name:22}{old:10.3g} -> {old * ratio:.3g}")
    for title, predicted in (("present", shares.sum(axis=1)), ("fitted", shares @ ratios)):
        print(f"{title}: the model gives {predicted.min():.2f} to {predicted.max():.2f} times the measured time")


if __name__ == "__main__":
    main()
