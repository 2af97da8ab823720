"""Scans, and the classes of single points."""

from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pfl.errors import CheckError
from pfl.frobenius.compute import Engine
from pfl.primes import primes_between
from pfl.satotate.point import describe_point
from pfl.satotate.scan import Rationals, partial_sums, sum_names
from pfl.study.blocks import Block
from pfl.study.files import read_json, write_json
from pfl.study.layout import Layout, engine_of, primes_of, special_series
from pfl.study.parquet import by_point, integer_table, read_integers, read_rows, write_tables
from pfl.study.store import block_rows, entry_structure, header, place_of, read_entry, read_structure


def scan_block(layout: Layout, fingerprint: str, tag: str, series: str, block: str, threads: str) -> None:
    path, structure = layout.block(fingerprint, tag, series, block), read_structure(layout, fingerprint)
    points, columns = Rationals(int(series.split("_")[1])), {"primes": np.zeros(0, np.int64)}
    if structure:
        sums = partial_sums(
            structure, points, primes_between(*Block.parse(block)), Engine(engine_of(tag), int(threads))
        )
        columns = dict(zip(sum_names(structure.operator.order), sums, strict=True))
    details = header(layout, "scan block", fingerprint, engine=tag, height=points.height, place=place_of(path))
    write_tables(path, details, [integer_table(columns)])


def survey_scan(layout: Layout, settings: str) -> None:
    from pfl.lfunction.paramodular import read_forms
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
        record["followed"] = sorted({*special, *entry.scan_show} - set(entry.points))
        if entry.forms and structure.operator.order == 4:
            record["matches"] = paramodular_matches(structure, points, read_forms(Path(entry.forms["path"])))
    write_json(layout.task(special_series(record["followed"])), "task", {"points": record["followed"]})
    write_tables(view / "scan.parquet", details, [pa.table(columns)])
    write_json(view / "scan.json", "scan", details | record)


def classify_points(layout: Layout, settings: str) -> None:
    entry = read_entry(settings)
    view, records = layout.view(entry.slug), []
    if structure := entry_structure(layout, entry):
        outcomes = by_point(read_rows(view / "points.parquet", fingerprint=entry.fingerprint, kind="points"))
        if entry.scan_height:
            followed = read_json(view / "scan.json")["followed"]
            outcomes |= by_point(block_rows(layout.special_blocks(entry, followed), primes_of(entry).primes))
        records = [describe_point(structure, Fraction(phi), own) for phi, own in outcomes.items()]
    for record in records:
        if any(form.get("agreeing") != form.get("compared") for form in record.get("forms", [])):
            raise CheckError(
                f"{entry.name}, at phi = {record['phi']}: some eigenvalues disagree with {record['forms']}"
            )
    details = header(layout, "sato-tate", entry.fingerprint, primes=str(primes_of(entry)), points=records)
    write_json(view / "sato_tate.json", "sato-tate", details)
