"""Scans, and the classes of single points."""

from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pfl.errors import CheckError
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.factors.compute import compute_points, compute_primes
from pfl.frobenius.factors.tables import FactorOrStatus
from pfl.frobenius.structure.structure import Structure
from pfl.primes import primes_between
from pfl.satotate.point import describe_point
from pfl.satotate.scan import Rationals, partial_sums, sum_names
from pfl.study.config.settings import OperatorSettings
from pfl.study.store.blocks import Block
from pfl.study.store.files import read_json, write_json
from pfl.study.store.layout import Layout, primes_of
from pfl.study.store.parquet import (
    FactorRows,
    by_point,
    integer_table,
    read_integers,
    read_rows,
    write_rows,
    write_tables,
)
from pfl.study.store.results import block_rows, entry_structure, header, place_of, read_entry, read_structure


def scan_block(layout: Layout, fingerprint: str, tag: str, series: str, block: str, threads: str) -> None:
    path, structure = layout.block(fingerprint, tag, series, block), read_structure(layout, fingerprint)
    points, columns = Rationals(int(series.split("_")[1])), {"primes": np.zeros(0, np.int64)}
    if structure:
        sums = partial_sums(structure, points, primes_between(*Block.parse(block)), engine_of(tag, int(threads)))
        columns = dict(zip(sum_names(structure.operator.order), sums, strict=True))
    details = header(layout, "scan block", fingerprint, engine=tag, height=points.height, place=place_of(path))
    write_tables(path, details, [integer_table(columns)])


def survey_scan(layout: Layout, settings: str) -> None:
    from pfl.modular.paramodular import read_forms
    from pfl.satotate.survey import paramodular_matches, survey

    entry = read_entry(settings)
    view, points = layout.view(entry.slug), Rationals(entry.scan_height)
    details = header(layout, "scan", entry.fingerprint, height=entry.scan_height, primes=str(primes_of(entry)))
    record: dict[str, Any] = {"points": len(points), "followed": []}
    columns: dict[str, Any] = {"phi": pa.array([], pa.string())}
    if structure := entry_structure(layout, entry):
        sums = np.zeros((len(sum_names(structure.operator.order)), len(points)), np.int64)
        for path in layout.scan_blocks(entry):
            sums += read_integers(path, place=place_of(path))
        found = survey(structure, points, sums)
        columns, special = found.columns, [str(phi) for phi in found.special]
        record |= {
            "counts": dict(Counter(columns["class"]).most_common()),
            "special": special,
            "special_count": found.special_count,
        }
        record["followed"] = sorted({*special, *entry.scan_show})
        if entry.forms and structure.operator.order == 4:
            record["matches"] = paramodular_matches(structure, points, read_forms(Path(entry.forms["path"])))
    write_tables(view / "scan.parquet", details, [pa.table(columns)])
    write_json(view / "scan.json", "scan", details | record)


def follow_block(layout: Layout, fingerprint: str, tag: str, series: str, block: str, scan: str) -> None:
    """The factors at the points that a scan follows up, which share one run of the recurrence."""
    path, structure = layout.block(fingerprint, tag, series, block), read_structure(layout, fingerprint)
    points, outcomes = read_json(Path(scan))["followed"], []
    if structure:
        primes = primes_between(*Block.parse(block))
        outcomes = compute_primes(structure, primes, [*map(Fraction, points)], engine_of(tag))
    details = header(layout, "block", fingerprint, engine=tag, place=place_of(path))
    write_rows(path, details, map(FactorRows.of_point, points, outcomes), whole_tables=False)


def _followed_outcomes(
    layout: Layout, entry: OperatorSettings, structure: Structure
) -> dict[str, dict[int, FactorOrStatus]]:
    """A point that stood out only with more primes is missing from the earlier blocks, which are the cheap ones."""
    primes, points = primes_of(entry).primes, read_json(layout.view(entry.slug) / "scan.json")["followed"]
    stored = by_point(block_rows(layout.followed_blocks(entry), primes))
    outcomes: dict[str, dict[int, FactorOrStatus]] = {phi: {} for phi in points}
    for p in primes:
        missing = [phi for phi in points if p not in stored.get(phi, {})]
        found = compute_points(structure, p, [*map(Fraction, missing)], engine_of(entry.engine))
        fresh = dict(zip(missing, found, strict=True))
        for phi in points:
            outcomes[phi][p] = fresh[phi] if phi in fresh else stored[phi][p]
    return outcomes


def classify_points(layout: Layout, settings: str) -> None:
    entry = read_entry(settings)
    view, records = layout.view(entry.slug), []
    if structure := entry_structure(layout, entry):
        outcomes = by_point(read_rows(view / "points.parquet", fingerprint=entry.fingerprint, kind="points"))
        if entry.scan_height:
            outcomes |= _followed_outcomes(layout, entry, structure)
        records = [describe_point(structure, Fraction(phi), own) for phi, own in outcomes.items()]
    for record in records:
        if any(form.get("agreeing") != form.get("compared") for form in record.get("forms", [])):
            raise CheckError(
                f"{entry.name}, at phi = {record['phi']}: some eigenvalues disagree with {record['forms']}"
            )
    details = header(layout, "sato-tate", entry.fingerprint, primes=str(primes_of(entry)), points=records)
    write_json(view / "sato_tate.json", "sato-tate", details)
