"""One operator's exported files, and the data for its part of the page."""

import base64
from pathlib import Path
from typing import Any

from pfl import formats
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.structure.structure import Structure
from pfl.lfunction.analysis import gp_source
from pfl.report.factors import WINDOW, export_factors, write_lines
from pfl.report.tables import csv_text, write_table
from pfl.study.config.settings import OperatorSettings, point_slug
from pfl.study.store.files import atomically, read_json, write_json, write_text
from pfl.study.store.layout import Layout, lfunction_key, primes_of
from pfl.study.store.parquet import open_verified, read_rows

# Every point is in the files; the page draws only this many for an operator.
MOST_DRAWN_POINTS = 12


def save_figure(directory: Path, name: str, drawing: str, *arguments: Any) -> str:
    """Writes NAME.png and NAME.pdf from a function of `figures`, and returns the PNG as a data address."""
    from pfl.report import figures

    images = figures.encoded(getattr(figures, drawing)(*arguments))
    for kind in images:
        with atomically(directory / f"{name}.{kind}") as partial:
            partial.write_bytes(images[kind])
    return "data:image/png;base64," + base64.b64encode(images["png"]).decode()


class Section:
    def __init__(self, layout: Layout, entry: OperatorSettings, structure: Structure) -> None:
        self.layout, self.entry, self.structure = layout, entry, structure
        self.view, self.order = layout.view(entry.slug), structure.operator.order
        self.tables, self.figures = self.view / "tables", self.view / "figures"

    def build(self) -> dict[str, Any]:
        for stale in [*self.tables.glob("*"), *self.figures.glob("*")]:
            stale.unlink()
        return {
            "factors": {kind: self._factors(kind) for kind in ("points", "tables") if getattr(self.entry, kind)},
            "scan": self._scan() if self.entry.scan_height else None,
            "points": self._points() if self.entry.classify else [],
            "lfunctions": [self._lfunction(task) for task in self.entry.lfunctions],
        }

    def _factors(self, kind: str) -> dict[str, Any]:
        source = self.view / f"{kind}.parquet"
        found = export_factors(source, self.tables, self.order)
        histogram, window = found.pop("histogram"), found.pop("window")
        if kind == "tables" and histogram.any():
            generic = {2: "non-cm", 3: "batman", 4: "usp4", 5: "o5"}[self.order]
            found["histogram"] = save_figure(
                self.figures, "tables_a1", "histogram", self.order, histogram.tolist(), [], generic
            )
            if self.order in WINDOW:
                found["window"] = save_figure(
                    self.figures, "tables_a1_a2", "weil_window", self.order, window, WINDOW[self.order]
                )
        if kind == "tables" and self.entry.pflfunction:
            from pfl.pflfunction import log_lines

            write_lines(
                self.tables / "pflfunction_outputs.txt", "", formats.pflfunction_lines, self.order, read_rows(source)
            )
            lines = log_lines(self.structure, primes_of(self.entry).primes, engine_of(self.entry.engine).nadd)
            write_text(self.tables / "pflfunction_log.txt", "".join(lines))
        return found

    def _scan(self) -> dict[str, Any]:
        scan = read_json(self.view / "scan.json")
        columns = open_verified(self.view / "scan.parquet", kind="scan")[0].read().to_pydict()
        rounded = [[round(x, 5) if isinstance(x, float) else x for x in column] for column in columns.values()]
        write_text(self.tables / "scan.csv", csv_text(list(columns), list(zip(*rounded, strict=True))))
        write_table(self.tables, "scan_classes", ["class", "points"], list(scan["counts"].items()))
        if "matches" in scan:
            keys = ["phi", "level", "atkin_lehner", "twist", "agreements"]
            write_table(
                self.tables, "scan_paramodular", keys, [[match[key] for key in keys] for match in scan["matches"]]
            )
        return scan | {"figure": save_figure(self.figures, "scan", "scan_map", self.order, columns, scan["special"])}

    def _points(self) -> list[dict[str, Any]]:
        points = read_json(self.view / "sato_tate.json")["points"]
        points.sort(key=lambda point: not point.get("forms"))
        for point in [point for point in points if "histogram" in point][:MOST_DRAWN_POINTS]:
            arguments = self.order, point["histogram"], point["point_masses"], point["class"]
            point["figure"] = save_figure(
                self.figures, f"histogram_{point_slug(point['phi'])}", "histogram", *arguments
            )
        rows = [
            [
                point["phi"],
                point["class"],
                point["primes"],
                *(f"{moment:.3f}" for moment in point["moments"][1:]),
                *[None] * (5 * (not point["moments"])),
                " ".join(form.get("label", "?") for form in point.get("forms", [])),
            ]
            for point in points
        ]
        write_table(
            self.tables, "sato_tate", ["phi", "class", "primes", "m1", "m2", "m3", "m4", "m5", "newforms"], rows
        )
        return points

    def _lfunction(self, task: dict[str, Any]) -> dict[str, Any]:
        record = read_json(self.layout.lfunction(self.entry.fingerprint, lfunction_key(self.entry, task)))
        name = point_slug(task["phi"])
        write_json(
            self.tables / f"lfunction_{name}.json", "lfunction", {k: v for k, v in record.items() if k != "seal"}
        )
        if "hecke_eigenvalues" in record:
            write_table(self.tables, f"hecke_{name}", ["p", "l1", "l2"], record["hecke_eigenvalues"])
            record["hecke_count"] = len(record["hecke_eigenvalues"])
            record["hecke_eigenvalues"] = record["hecke_eigenvalues"][:14]
        if record["status"] == "holds":
            write_text(self.tables / f"lfunction_{name}.gp", gp_source(record))
            record["accuracy_figure"] = save_figure(self.figures, f"accuracy_{name}", "accuracy_curve", record["curve"])
        if "z_function" in record:
            record["z_figure"] = save_figure(
                self.figures, f"z_{name}", "z_function", record["z_function"], record["zeros"]
            )
        return {key: value for key, value in record.items() if key not in ("dirichlet_coefficients", "z_function")}
