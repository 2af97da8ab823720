"""The Euler factors at one block of primes: whole tables, or one point."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from pfl.euler.context import Context
from pfl.euler.points import at_points
from pfl.euler.table import table
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.structure import Structure
from pfl.jobs.runner import run_job
from pfl.store.layout import Layout
from pfl.store.parquet import FactorRows, write_rows
from pfl.store.results import StoredOperator, block_rows, stored_runs


def euler_block(
    layout: Layout, output: str, fingerprint: str, name: str, tag: str, threads: str, point: str = ""
) -> None:
    """The block of a refused operator is empty."""
    path, stored, engine = Path(output), StoredOperator(layout, fingerprint, name), engine_of(tag, int(threads))

    def pieces(structure: Structure) -> Iterator[FactorRows]:
        for primes, finished in stored_runs(path):
            if primes and finished:
                yield from block_rows(stored.structure, [finished], primes)
            elif point:
                (factors,) = at_points(structure, primes, [Fraction(point)], Context(engine))
                yield FactorRows.of_point(structure, Fraction(point), factors)
            else:
                for p in primes:
                    yield FactorRows(
                        np.arange(1, p), table(Reduction(structure, p), Context(engine)).take(slice(1, None))
                    )

    rows = pieces(stored.any_structure) if stored.any_structure else ()
    write_rows(path, stored.block_provenance(path), rows, "points" if point else "tables")


if __name__ == "__main__":
    run_job(euler_block)
