"""Euler factors by block of primes, and their aggregation for each operator."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from pfl.frobenius.calibration.summary import verify_given
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.factors.compute import compute_primes, compute_table
from pfl.primes import primes_between
from pfl.study.store.blocks import Block
from pfl.study.store.files import read_json, write_json
from pfl.study.store.layout import Layout, primes_of
from pfl.study.store.parquet import FactorRows, write_rows
from pfl.study.store.results import (
    block_rows,
    entry_structure,
    header,
    place_of,
    read_calibration,
    read_entry,
    read_structure,
)


def compute_block(layout: Layout, fingerprint: str, tag: str, series: str, block: str, threads: str) -> None:
    """Whole tables, or the points that the series names. The block of a refused operator is empty."""
    path, structure = layout.block(fingerprint, tag, series, block), read_structure(layout, fingerprint)
    primes, engine = primes_between(*Block.parse(block)), engine_of(tag, int(threads))

    def pieces() -> Iterator[FactorRows]:
        if structure and series == "tables":
            for p in primes:
                yield FactorRows(
                    np.broadcast_to(np.int64(p), p - 1),
                    np.arange(1, p),
                    compute_table(structure, p, engine).take(slice(1, None)),
                )
        elif structure:
            points = read_json(layout.task(series))["points"]
            outcomes = compute_primes(structure, primes, [Fraction(phi) for phi in points], engine)
            yield from map(FactorRows.of_point, points, outcomes)

    write_rows(
        path, header(layout, "block", fingerprint, engine=tag, place=place_of(path)), pieces(), series == "tables"
    )


def aggregate(layout: Layout, settings: str) -> None:
    entry = read_entry(settings)
    view, primes = layout.view(entry.slug), primes_of(entry)
    calibration = read_calibration(layout, entry.fingerprint)
    if entry_structure(layout, entry):
        verify_given(calibration["summary"], entry.name, entry.C, entry.K)
    details = {"name": entry.name, "engine": entry.engine, "primes": str(primes), "settings": Path(settings).stem}
    for kind, paths in (
        ("points", [path for phi in entry.points for path in layout.point_blocks(entry, phi)]),
        ("tables", layout.blocks(entry, "tables") if entry.tables else []),
    ):
        rows = block_rows(paths, primes.primes)
        write_rows(view / f"{kind}.parquet", header(layout, kind, entry.fingerprint, **details), rows, kind == "tables")
    kept = {key: calibration[key] for key in ("operator", "fingerprint", "summary", "refusal") if key in calibration}
    write_json(view / "operator.json", "operator", details | kept)
