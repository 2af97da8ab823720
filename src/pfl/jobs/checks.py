"""The cross-check stage."""

from pathlib import Path

from pfl.study.crosscheck import Sample, cross_check
from pfl.study.store.files import write_json
from pfl.study.store.layout import Layout
from pfl.study.store.parquet import by_point, read_rows
from pfl.study.store.results import entry_structure, header, read_entry


def check(layout: Layout, settings: str) -> None:
    entry = read_entry(settings)
    view, checks = layout.view(entry.slug), []
    if structure := entry_structure(layout, entry):
        sample = Sample()
        sample.add_points(by_point(read_rows(view / "points.parquet", fingerprint=entry.fingerprint, kind="points")))
        sample.add_tables(
            read_rows(view / "tables.parquet", fingerprint=entry.fingerprint, kind="tables"), entry.published
        )
        checks = cross_check(entry.name, structure, sample, entry.published, entry.engine != "native")
    write_json(
        view / "checks.json",
        "checks",
        header(layout, "checks", entry.fingerprint, settings=Path(settings).stem, checks=checks),
    )
