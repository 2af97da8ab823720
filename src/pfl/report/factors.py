"""An operator's Euler factors as exported files, and as what its part of the page shows of them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.exchange import text as formats
from pfl.frobenius.status import BY_CODE, Status
from pfl.report.tables import MOST_LATEX_ROWS, latex_text
from pfl.satotate.point import HISTOGRAM_BINS
from pfl.store.exports import Exports
from pfl.store.files import atomically, write_text
from pfl.store.parquet import FactorRows
from pfl.store.results import View
from pfl.store.rows import view_rows

# Past this a CSV is of little use, and the Parquet file beside it holds every row.
MOST_CSV_ROWS = 1_000_000
SHOWN_ROWS = 12
WINDOW = {4: (-4.2, 4.2, -2.2, 6.2), 5: (-5.2, 5.2, -2.2, 10.2)}
_WINDOW_BINS = 140


@dataclass(frozen=True)
class FactorsShown:
    """How many `rows` there are, how many of each status, and the `first` few under their `header`."""

    rows: int
    statuses: dict[str, int]
    header: tuple[str, ...]
    first: tuple[tuple[str, ...], ...]
    has_csv: bool


def export_factors(view: View, kind: str, exports: Exports) -> FactorsShown:
    """Writes KIND.csv and KIND.tex."""
    order, statuses = view.calibration.order, Counter[str]()
    shown = 1 if kind == "traces" else order
    first: list[tuple[str, ...]] = []
    for rows in view_rows(view, kind):
        statuses.update({BY_CODE[code].value: int(n) for code, n in enumerate(np.bincount(rows.columns.status)) if n})
        head = rows.take(slice(MOST_LATEX_ROWS - len(first)))
        lines = "".join(formats.csv_lines(head.phi, head.columns)).split()
        first += [tuple(line.split(",")) for line in lines]
    header, total = formats.csv_header(shown).strip().split(","), statuses.total()
    write_text(exports.path(f"tables/{kind}.tex"), latex_text(header[:5], [row[:5] for row in first], total))
    has_csv = total <= MOST_CSV_ROWS or kind != "tables"
    if has_csv:
        path = exports.path(f"tables/{kind}.csv")
        write_lines(path, formats.csv_header(shown), formats.csv_lines, view_rows(view, kind))
    return FactorsShown(total, dict(statuses.most_common()), tuple(header), tuple(first[:SHOWN_ROWS]), has_csv)


def table_counts(order: int, pieces: Iterable[FactorRows]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Histograms of the normalised a1, and of (a1, a2) from order 4 on, over all smooth points."""
    histogram, window = np.zeros(HISTOGRAM_BINS, np.int64), np.zeros((_WINDOW_BINS,) * 2)
    for rows in pieces:
        smooth = rows.take(rows.columns.status == Status.SMOOTH.code)
        q = smooth.p.astype(float) ** (order - 1)
        x = (smooth.columns.floats(1) / np.sqrt(q)).clip(-order, order)
        histogram += np.histogram(x, HISTOGRAM_BINS, (-order, order))[0]
        if order in WINDOW:
            extent = np.reshape(WINDOW[order], (2, 2))
            window += np.histogram2d(x, smooth.columns.floats(2) / q, _WINDOW_BINS, extent)[0]
    return histogram, window


def write_lines(path: Path, header: str, lines: Any, pieces: Iterator[FactorRows]) -> None:
    with atomically(path) as hidden, hidden.open("w", encoding="utf-8", newline="") as stream:
        stream.write(header)
        for rows in pieces:
            stream.writelines(lines(rows.phi, rows.columns))
