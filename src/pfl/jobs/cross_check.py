"""Compares one operator's factors with outside values, and with pfl's other paths."""

from pfl.jobs.runner import run_job
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.parquet import by_point
from pfl.store.results import Checks, View
from pfl.study.crosscheck import Sample, check_traces, cross_check


def check_view(layout: Layout, settings: str) -> None:
    view, checks = View(layout, settings), []
    if view.any_structure:
        entry, sample = view.entry, Sample()
        sample.add_points(by_point(view.rows("points")))
        sample.add_tables(view.rows("tables"), entry.published)
        checks = cross_check(entry.name, view.any_structure, sample, entry.published, entry.engine != "native")
    if view.structure:
        checks += check_traces(entry.name, view.structure, view.rows("traces"), entry.published)
    write_json(view.directory / "checks.json", view.provenance("checks"), Checks(tuple(checks)))


if __name__ == "__main__":
    run_job(check_view)
