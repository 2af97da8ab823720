"""An operator's Euler factors as exported files, and as what its part of the page shows of them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import WeilType
from pfl.exchange import text as formats
from pfl.exchange.cycluster import table_text
from pfl.exchange.pflfunction import log_lines, pflfunction_lines
from pfl.fibres.scope import Feature
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.status import BY_CODE, Status
from pfl.frobenius.structure.mum import MumStructure
from pfl.report.part import Part, Writer
from pfl.report.tables import MOST_LATEX_ROWS, latex_text, write_table
from pfl.satotate.groups import GENERIC, groups
from pfl.satotate.point import HISTOGRAM_BINS
from pfl.store.files import atomically, write_text
from pfl.store.parquet import FactorRows
from pfl.store.results import View
from pfl.store.rows import view_rows
from pfl.study.kinds.factors import KIND, sources

# Past this a CSV is of little use, and the Parquet file beside it holds every row.
MOST_CSV_ROWS = 1_000_000
SHOWN_ROWS = 12
# By degree, the ranges of the normalised a1 and a2 that the figure of the two covers.
WINDOW = {4: (-4.2, 4.2, -2.2, 6.2), 5: (-5.2, 5.2, -2.2, 10.2)}
_WINDOW_BINS = 140


@dataclass(frozen=True)
class FactorsShown:
    """How many `rows` there are, how many of each status, and the `first` few under their `header`."""

    rows: int
    statuses: dict[str, int]
    header: tuple[str, ...]
    first: tuple[tuple[str, ...], ...]


def left_out(view: View) -> dict[str, str]:
    """By title, the reason against each thing that a study asks for and its operator cannot have."""
    entry = view.entry
    asked = {Feature.TRACES: entry.traces, Feature.PFLFUNCTION: entry.pflfunction, Feature.CYCLUSTER: entry.cycluster}
    return {str(feature): reason for feature in asked if asked[feature] and (reason := view.obstacle(feature))}


def _export(writer: Writer) -> dict[str, FactorsShown]:
    view, entry = writer.view, writer.view.entry
    if entry.cycluster and not view.obstacle(Feature.CYCLUSTER):
        _export_cycluster(writer)
    if entry.tables and (view.system or not view.obstacle(Feature.CLASSES)):
        _draw_tables(writer)
    if entry.tables and view.system:
        _export_split_points(writer)
    if entry.pflfunction and isinstance(structure := view.structure_for(Feature.PFLFUNCTION), MumStructure):
        _export_pflfunction(writer, structure)
    kept = [source for source in sources(entry) if source != "traces" or not view.obstacle(Feature.TRACES)]
    return {source: _export_rows(writer, source) for source in kept}


def _export_rows(writer: Writer, source: str) -> FactorsShown:
    """Writes SOURCE.csv and SOURCE.tex."""
    view, exports, statuses = writer.view, writer.exports, Counter[str]()
    shown = 1 if source == "traces" else writer.type.degree
    first: list[tuple[str, ...]] = []
    for rows in view_rows(view, source):
        statuses.update({BY_CODE[code].value: int(n) for code, n in enumerate(np.bincount(rows.columns.status)) if n})
        head = rows.take(slice(MOST_LATEX_ROWS - len(first)))
        lines = "".join(formats.csv_lines(head.phi, head.columns)).split()
        first += [tuple(line.split(",")) for line in lines]
    header, total = formats.csv_header(shown, view.entry.parameters).strip().split(","), statuses.total()
    width = 4 + view.entry.parameters
    write_text(exports.path(f"tables/{source}.tex"), latex_text(header[:width], [row[:width] for row in first], total))
    if total <= MOST_CSV_ROWS or source != "tables":
        path = exports.path(f"tables/{source}.csv")
        _write_lines(path, ",".join(header) + "\n", formats.csv_lines, view_rows(view, source))
    return FactorsShown(total, dict(statuses.most_common()), tuple(header), tuple(first[:SHOWN_ROWS]))


def _draw_tables(writer: Writer) -> None:
    from pfl.report import figures

    degree = writer.type.degree
    histogram, window = table_counts(writer.type, view_rows(writer.view, "tables"))
    if histogram.any():
        # The symplectic groups of the lists are generic at any odd weight, and the orthogonal ones at any even weight.
        is_listed = degree in GENERIC and (degree + writer.type.weight) % 2
        generic = groups(degree)[0].name if is_listed else ""
        writer.save("tables_a1", figures.histogram(degree, histogram.tolist(), [], generic, writer.type.weight))
        if degree in WINDOW:
            writer.save("tables_a1_a2", figures.weil_window(writer.type, window, WINDOW[degree]))


def _export_split_points(writer: Writer) -> None:
    """Lists those of every table, and draws those of the last."""
    from pfl.fibres.splitting import split_points
    from pfl.report import figures

    entry, points = writer.view.entry, []
    for rows in view_rows(writer.view, "tables"):
        for p in np.unique(rows.p).tolist():
            points += split_points(rows.phi[rows.p == p], rows.columns.take(rows.p == p))
    header = formats.split_header(entry.parameters)
    write_table(writer.exports, "tables/split_points", header, [*map(formats.split_row, points)])
    last = entry.primes.primes[-1]
    writer.save("tables_split", figures.split_points(last, [point for point in points if point.p == last]))


def _export_pflfunction(writer: Writer, structure: MumStructure) -> None:
    entry, path = writer.view.entry, writer.exports.path("tables/pflfunction_outputs.txt")
    _write_lines(path, "", pflfunction_lines, view_rows(writer.view, "tables"))
    lines = log_lines(structure, entry.primes.primes, engine_of(entry.engine).nadd)
    write_text(writer.exports.path("tables/pflfunction_log.txt"), "".join(lines))


def _export_cycluster(writer: Writer) -> None:
    view, constants = writer.view, writer.view.calibration.field
    factors = ((rows.phi, rows.columns) for rows in view_rows(view, "tables"))
    text = table_text(view.entry.name, writer.type.degree, constants.field if constants else (), factors)
    with atomically(writer.exports.path("tables/cycluster.json")) as hidden, hidden.open("w", encoding="utf-8") as file:
        file.writelines(text)


def table_counts(type: WeilType, pieces: Iterable[FactorRows]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Histograms over all smooth points: of a1 / p^(w/2), and of that with a2 / p^w where the degree has a `WINDOW`."""
    order = type.degree
    histogram, window = np.zeros(HISTOGRAM_BINS, np.int64), np.zeros((_WINDOW_BINS,) * 2)
    for rows in pieces:
        smooth = rows.take(rows.columns.status == Status.SMOOTH.code)
        q = smooth.p.astype(float) ** type.weight
        x = (smooth.columns.floats(1) / np.sqrt(q)).clip(-order, order)
        histogram += np.histogram(x, HISTOGRAM_BINS, (-order, order))[0]
        if order in WINDOW:
            extent = np.reshape(WINDOW[order], (2, 2))
            window += np.histogram2d(x, smooth.columns.floats(2) / q, _WINDOW_BINS, extent)[0]
    return histogram, window


def _write_lines(path: Path, header: str, lines: Any, pieces: Iterator[FactorRows]) -> None:
    with atomically(path) as hidden, hidden.open("w", encoding="utf-8", newline="") as stream:
        stream.write(header)
        for rows in pieces:
            stream.writelines(lines(rows.phi, rows.columns))


PART = Part(KIND, "Euler factors", _export)
