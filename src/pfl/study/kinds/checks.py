"""The cross-checks, which every operator gets. `study/crosscheck.py` has the comparisons themselves."""

from dataclasses import dataclass

from pfl.fibres.scope import Feature
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import View
from pfl.store.settings import OperatorSettings
from pfl.study.crosscheck import Comparison, Sample, check_factors, check_on_torus, check_traces, check_with_monodromy
from pfl.study.kinds.kind import Job, Kind
from pfl.study.plan.resources import view_needs

FILE = "checks.json"


@dataclass(frozen=True)
class Checks:
    """One record for each comparison that applied to an operator."""

    checks: tuple[Comparison, ...]


def cross_check(layout: Layout, settings: str) -> None:
    """Compares one operator's factors with outside values and with pfl's other paths. A mismatch raises."""
    from pfl.store.parquet import by_point
    from pfl.store.rows import view_rows

    view, checks = View(layout, settings), list[Comparison]()
    entry = view.entry
    if view.system:
        from pfl.study.system_checks import check_system

        pieces = (rows for source in ("points", "traces", "tables") for rows in view_rows(view, source))
        checks = check_system(view.system, pieces, entry.engine != "native")
    if view.structure:
        sample = Sample()
        sample.add_points(by_point(view_rows(view, "points")))
        sample.add_tables(view_rows(view, "tables"), entry.published)
        checks = check_factors(entry.name, view.structure, sample, entry.published, entry.engine != "native")
        checks += check_with_monodromy(entry.name, view.structure)
    if structure := view.structure_for(Feature.TRACES):
        checks += check_on_torus(entry.name, structure, entry.origin)
        checks += check_traces(entry.name, structure, view_rows(view, "traces"), entry.published)
    write_json(view.directory / FILE, view.provenance("checks"), Checks(tuple(checks)))


KIND: Kind[OperatorSettings, Checks] = Kind(
    key="checks",
    record=Checks,
    revision=2,
    # The study's `references` are matched to its operators once all of them are read.
    read=lambda keys, entry: entry,
    is_asked=lambda entry: True,
    paths=lambda layout, entry: [layout.view(entry.slug) / FILE],
    jobs=(Job(cross_check, view_needs),),
)
