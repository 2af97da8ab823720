"""One block's partial sums at every rational up to a height."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pfl.arith.primes import primes_between
from pfl.frobenius.engines.choice import engine_of
from pfl.jobs.runner import run_job
from pfl.satotate.scan import Rationals, partial_sums, sum_names
from pfl.store.blocks import Block
from pfl.store.layout import Layout
from pfl.store.parquet import integer_table, write_tables
from pfl.store.results import StoredOperator


def scan_block(layout: Layout, output: str, fingerprint: str, name: str, tag: str, threads: str) -> None:
    path, stored = Path(output), StoredOperator(layout, fingerprint, name)
    points, columns = Rationals(int(path.parent.name.split("_")[1])), {"primes": np.zeros(0, np.int64)}
    if structure := stored.structure:
        sums = partial_sums(structure, points, primes_between(*Block.parse(path.stem)), engine_of(tag, int(threads)))
        columns = dict(zip(sum_names(structure.operator.order), sums, strict=True))
    provenance = replace(stored.block_provenance(path, "scan block"), height=points.height)
    write_tables(path, provenance, [integer_table(columns)])


if __name__ == "__main__":
    run_job(scan_block)
