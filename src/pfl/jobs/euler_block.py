"""The Euler factors at one block of primes: whole tables, or one point."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from pfl.euler.fibre import outcomes_at
from pfl.euler.field import points_of, table_of
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.structure.field import AnyStructure, FieldStructure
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

    def pieces(structure: AnyStructure) -> Iterator[FactorRows]:
        for primes, finished in stored_runs(path):
            if primes and finished:
                yield from block_rows(stored.structure, [finished], primes)
            elif point and isinstance(structure, FieldStructure):
                outcomes = {p: points_of(structure, p, [Fraction(point)], engine)[0] for p in primes}
                yield FactorRows.of_point(Fraction(point), outcomes, over_field=True)
            elif point and isinstance(structure, Structure):
                yield FactorRows.of_point(Fraction(point), outcomes_at(structure, primes, [Fraction(point)], engine)[0])
            else:
                for p in primes:
                    table = table_of(structure, p, engine).take(slice(1, None))
                    yield FactorRows(np.broadcast_to(np.int64(p), p - 1), np.arange(1, p), table)

    rows = pieces(stored.any_structure) if stored.any_structure else ()
    write_rows(path, stored.block_provenance(path), rows, "points" if point else "tables")


if __name__ == "__main__":
    run_job(euler_block)
