"""The factors at the points that a scan follows up."""

from pathlib import Path

from pfl.arith.primes import primes_between
from pfl.euler.context import Context
from pfl.euler.points import at_points
from pfl.frobenius.engines.choice import engine_of
from pfl.jobs.runner import run_job
from pfl.store.blocks import Block
from pfl.store.files import read_json
from pfl.store.layout import Layout
from pfl.store.parquet import FactorRows, write_rows
from pfl.store.results import ScanSummary, StoredOperator


def follow_block(layout: Layout, output: str, fingerprint: str, name: str, tag: str, scan: str) -> None:
    path, stored = Path(output), StoredOperator(layout, fingerprint, name)
    points, rows = read_json(Path(scan), ScanSummary).followed, []
    if structure := stored.structure:
        factors = at_points(structure, primes_between(*Block.parse(path.stem)), points, Context(engine_of(tag)))
        rows = [FactorRows.of_point(structure, *pair) for pair in zip(points, factors, strict=True)]
    write_rows(path, stored.block_provenance(path), rows, "points")


if __name__ == "__main__":
    run_job(follow_block)
