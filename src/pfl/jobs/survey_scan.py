"""Classifies every point of a scan, and names the special ones."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from pfl.jobs.runner import run_job
from pfl.modular.paramodular import read_forms
from pfl.satotate.scan import Rationals, sum_names
from pfl.satotate.survey import paramodular_matches, survey
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.parquet import read_integers, write_tables
from pfl.store.results import ScanSummary, View, place_of


def survey_scan(layout: Layout, settings: str) -> None:
    view = View(layout, settings)
    entry, points = view.entry, Rationals(view.entry.scan_height)
    record, table = ScanSummary(len(points)), pa.table({"phi": pa.array([], pa.string())})
    if structure := view.structure:
        sums = np.zeros((len(sum_names(structure.operator.order)), len(points)), np.int64)
        for path in layout.scan_blocks(entry):
            sums += read_integers(path, place=place_of(path))
        found, matched = survey(structure, points, sums), None
        if entry.forms and structure.operator.order == 4:
            matched = tuple(paramodular_matches(structure, points, read_forms(Path(entry.forms.path))))
        table = pa.table(found.columns)
        record = ScanSummary(
            len(points),
            followed=tuple(sorted({*found.special, *entry.scan_show}, key=str)),
            counts=dict(Counter(found.columns["class"]).most_common()),
            special=tuple(found.special),
            special_count=found.special_count,
            matches=matched,
        )
    provenance = replace(view.provenance("scan"), height=entry.scan_height)
    write_tables(view.directory / "scan.parquet", provenance, [table])
    write_json(view.directory / "scan.json", provenance, record)


if __name__ == "__main__":
    run_job(survey_scan)
