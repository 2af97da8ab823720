"""The traces at one point and one block of primes."""

from fractions import Fraction
from pathlib import Path

import numpy as np

from pfl.euler.context import Context
from pfl.euler.points import traces
from pfl.frobenius.engines.native import Native
from pfl.jobs.runner import run_job
from pfl.store.layout import Layout, point_series
from pfl.store.parquet import FactorRows, write_rows
from pfl.store.results import StoredOperator, block_rows, stored_runs


def trace_block(layout: Layout, output: str, fingerprint: str, name: str, threads: str, point: str) -> None:
    """Those that a stored block has, of traces or of whole factors, are not computed again."""
    path, stored, phi = Path(output), StoredOperator(layout, fingerprint, name), Fraction(point)
    pieces: list[FactorRows] = []
    if structure := stored.structure:
        runs = [
            (primes, file) for primes, file in stored_runs(path, path.parent.with_name(point_series(phi))) if primes
        ]
        missing = [p for primes, finished in runs if not finished for p in primes]
        columns = traces(structure, missing, phi, Context(Native(int(threads))))
        fresh = FactorRows(np.full(len(missing), point, object), columns)
        for primes, finished in runs:
            if finished:
                pieces += block_rows(structure, [finished], primes)
            else:
                pieces.append(fresh.take((fresh.p >= primes[0]) & (fresh.p <= primes[-1])))
    write_rows(path, stored.block_provenance(path), pieces, "traces")


if __name__ == "__main__":
    run_job(trace_block)
