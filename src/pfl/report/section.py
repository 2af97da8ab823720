"""One operator's exported files, and the data for its part of the page."""

from dataclasses import dataclass, field, replace
from typing import Any

from pfl.exchange.cycluster import table_text
from pfl.exchange.gp import gp_source
from pfl.exchange.pflfunction import pflfunction_lines
from pfl.fibres.census.result import CensusData
from pfl.fibres.lfunction import HOLDS, LFunctionData
from pfl.fibres.special.result import SpecialData
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.structure.structure import Structure
from pfl.report.factors import WINDOW, FactorsShown, export_factors, table_counts, write_lines
from pfl.report.tables import csv_text, write_table
from pfl.satotate.groups import groups
from pfl.satotate.point import PointStatistics
from pfl.store.exports import Exports
from pfl.store.files import atomically, read_json, write_json, write_text
from pfl.store.layout import Layout
from pfl.store.parquet import open_verified
from pfl.store.results import Calibration, View
from pfl.store.rows import view_rows
from pfl.store.settings import point_slug
from pfl.study.crosscheck import Comparison
from pfl.study.kinds import census, lfunctions, special
from pfl.study.kinds.checks import Checks
from pfl.study.kinds.classes import Classes
from pfl.study.kinds.scan import ScanSummary

# Every point is in the files; the page draws only this many for an operator.
MOST_DRAWN_POINTS = 12
_SHOWN_EIGENVALUES = 14


@dataclass(frozen=True)
class Section:
    """`figures` holds data addresses by file name. An L-function here has its first eigenvalues only."""

    name: str
    slug: str
    primes: str
    calibration: Calibration
    checks: tuple[Comparison, ...]
    factors: dict[str, FactorsShown] = field(default_factory=dict)
    scan_height: int = 0
    scan: ScanSummary | None = None
    points: tuple[PointStatistics, ...] = ()
    lfunctions: tuple[LFunctionData, ...] = ()
    special: SpecialData | None = None
    census: CensusData | None = None
    figures: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return sum(kind.rows for kind in self.factors.values())

    @property
    def compared(self) -> int:
        return sum(check.compared for check in self.checks)

    @property
    def outside(self) -> int:
        return sum(check.compared for check in self.checks if check.outside)


def build_section(layout: Layout, view: View) -> Section:
    entry, exports = view.entry, Exports(view.directory)
    section = Section(
        entry.name, entry.slug, str(entry.primes), view.calibration, view.read("checks.json", Checks).checks
    )
    writer = _Writer(view, exports)
    if entry.cycluster and view.any_structure:
        writer.cycluster()
    if view.any_structure and not view.structure:
        kinds = [kind for kind, asked in (("points", entry.points), ("tables", entry.tables)) if asked]
        stages = {
            "traces": entry.traces,
            "scan": entry.scan_height,
            "classes": entry.classify and entry.points,
            "L-functions": entry.lfunctions,
            "special fibres": entry.special,
            "census": entry.census,
            "PFLFunction's format": entry.pflfunction,
        }
        left_out = {name: view.reason for name, asked in stages.items() if asked}
        section = replace(
            section, factors={kind: export_factors(view, kind, exports) for kind in kinds}, left_out=left_out
        )
    elif view.structure:
        kinds = [
            kind
            for kind, asked in (("points", entry.points), ("traces", entry.traces), ("tables", entry.tables))
            if asked
        ]
        if entry.tables:
            writer.tables(view.structure)
        paths = lfunctions.KIND.results(layout, entry)
        section = replace(
            section,
            factors={kind: export_factors(view, kind, exports) for kind in kinds},
            scan_height=entry.scan_height,
            scan=writer.scan() if entry.scan_height else None,
            points=writer.points() if entry.classify else (),
            lfunctions=tuple(writer.lfunction(read_json(path, LFunctionData)) for path in paths),
            special=writer.special(read_json(special.path(layout, entry.fingerprint), SpecialData))
            if entry.special
            else None,
            census=read_json(census.path(layout, entry.fingerprint, entry.census), CensusData)
            if entry.census
            else None,
            figures=writer.figures,
        )
    exports.finish()
    return section


class _Writer:
    """matplotlib is imported by the methods that draw, since most operators of a large study have no figure."""

    def __init__(self, view: View, exports: Exports) -> None:
        self.view, self.exports, self.order = view, exports, view.calibration.order
        self.figures: dict[str, str] = {}

    def _keep(self, name: str, figure: Any) -> None:
        from pfl.report import figures

        self.figures[name] = figures.save(figure, self.exports, f"figures/{name}")

    def tables(self, structure: Structure) -> None:
        from pfl.report import figures

        histogram, window = table_counts(self.order, view_rows(self.view, "tables"))
        if histogram.any():
            self._keep("tables_a1", figures.histogram(self.order, histogram.tolist(), [], groups(self.order)[0].name))
            if self.order in WINDOW:
                self._keep("tables_a1_a2", figures.weil_window(self.order, window, WINDOW[self.order]))
        if (entry := self.view.entry).pflfunction:
            from pfl.exchange.pflfunction import log_lines

            path = self.exports.path("tables/pflfunction_outputs.txt")
            write_lines(path, "", pflfunction_lines, view_rows(self.view, "tables"))
            lines = log_lines(structure, entry.primes.primes, engine_of(entry.engine).nadd)
            write_text(self.exports.path("tables/pflfunction_log.txt"), "".join(lines))

    def cycluster(self) -> None:
        constants, pieces = self.view.calibration.field, view_rows(self.view, "tables")
        factors = ((rows.phi, rows.columns) for rows in pieces)
        text = table_text(self.view.entry.name, self.order, constants.field if constants else (), factors)
        with (
            atomically(self.exports.path("tables/cycluster.json")) as hidden,
            hidden.open("w", encoding="utf-8") as stream,
        ):
            stream.writelines(text)

    def scan(self) -> ScanSummary:
        from pfl.report import figures

        scan = self.view.read("scan.json", ScanSummary)
        file, _ = open_verified(self.view.directory / "scan.parquet", kind="scan", settings=self.view.key)
        columns = file.read(use_threads=False).to_pydict()
        rounded = [[round(x, 5) if isinstance(x, float) else x for x in column] for column in columns.values()]
        write_text(self.exports.path("tables/scan.csv"), csv_text(list(columns), list(zip(*rounded, strict=True))))
        write_table(self.exports, "tables/scan_classes", ["class", "points"], list(scan.counts.items()))
        if scan.matches is not None:
            rows = [[m.phi, m.level, m.atkin_lehner, m.twist, m.agreements] for m in scan.matches]
            header = ["phi", "level", "atkin_lehner", "twist", "agreements"]
            write_table(self.exports, "tables/scan_paramodular", header, rows)
        self._keep("scan", figures.scan_map(self.order, columns, [*map(str, scan.special)]))
        return scan

    def points(self) -> tuple[PointStatistics, ...]:
        from pfl.report import figures

        points = sorted(self.view.read("sato_tate.json", Classes).points, key=lambda point: not point.forms)
        for point in [point for point in points if point.histogram][:MOST_DRAWN_POINTS]:
            drawn = figures.histogram(
                2 if point.singular else self.order, point.histogram or (), point.point_masses or (), point.class_
            )
            self._keep(f"histogram_{point_slug(point.phi)}", drawn)
        rows = [
            [
                point.phi,
                point.class_,
                point.primes,
                *([f"{moment:.3f}" for moment in point.moments[1:]] or [""] * 5),
                " ".join(form.label or str(form.level or "?") for form in point.forms or ()),
            ]
            for point in points
        ]
        header = ["phi", "class", "primes", "m1", "m2", "m3", "m4", "m5", "newforms"]
        write_table(self.exports, "tables/sato_tate", header, rows)
        return tuple(points)

    def special(self, found: SpecialData) -> SpecialData:
        write_json(self.exports.path("tables/special.json"), self.view.provenance("special"), found)
        rows = [
            [point.kind, point.place, *((form.weight, form.level, form.label) if form else [None] * 3)]
            for point in found.points
            for form in point.forms or (None,)
        ]
        write_table(self.exports, "tables/special", ["kind", "phi", "weight", "level", "label"], rows)
        # Among a file's many operators, a picture of accidents alone is not worth its time.
        if found.counts and (found.counts.by_attractor or not self.view.entry.from_file):
            from pfl.report import figures

            self._keep("split_residues", figures.split_counts(found.counts, [point.place for point in found.points]))
        return found

    def lfunction(self, found: LFunctionData) -> LFunctionData:
        from pfl.report import figures

        name, eigenvalues = point_slug(found.phi), found.hecke_eigenvalues
        write_json(self.exports.path(f"tables/lfunction_{name}.json"), self.view.provenance("lfunction"), found)
        if eigenvalues is not None:
            write_table(self.exports, f"tables/hecke_{name}", ["p", "l1", "l2"], eigenvalues)
        if found.status == HOLDS and found.curve:
            write_text(self.exports.path(f"tables/lfunction_{name}.gp"), gp_source(found))
            self._keep(f"accuracy_{name}", figures.accuracy_curve(found.curve))
        if found.z_function:
            self._keep(f"z_{name}", figures.z_function(found.z_function, found.zeros or ()))
        shown = eigenvalues and eigenvalues[:_SHOWN_EIGENVALUES]
        return replace(found, dirichlet_coefficients=None, z_function=None, hecke_eigenvalues=shown)
