"""An operator's Euler factors as exported files, and as what its part of the page shows of them."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from pfl import formats
from pfl.frobenius.factors.status import BY_CODE, Status
from pfl.report.tables import MOST_LATEX_ROWS, latex_text
from pfl.satotate.point import HISTOGRAM_BINS
from pfl.study.store.files import atomically, write_text
from pfl.study.store.parquet import FactorRows, open_verified, read_rows

# Past this a CSV is of little use, and the Parquet file beside it holds every row.
MOST_CSV_ROWS = 1_000_000
SHOWN_ROWS = 12
WINDOW = {4: (-4.2, 4.2, -2.2, 6.2), 5: (-5.2, 5.2, -2.2, 10.2)}
_WINDOW_BINS = 140


def export_factors(source: Path, directory: Path, order: int) -> dict[str, Any]:
    """Writes NAME.csv and NAME.tex, and returns the counts, the first rows and the statistics for figures."""
    total = open_verified(source)[0].metadata.num_rows
    statuses: Counter[str] = Counter()
    first: list[list[str]] = []
    found: dict[str, Any] = {
        "rows": total,
        "histogram": np.zeros(HISTOGRAM_BINS, int),
        "window": np.zeros((_WINDOW_BINS,) * 2),
    }
    for rows in read_rows(source):
        statuses.update({BY_CODE[code].value: int(n) for code, n in enumerate(np.bincount(rows.columns.status)) if n})
        head = rows.take(slice(MOST_LATEX_ROWS - len(first)))
        first += [
            line.split(",")
            for text in formats.csv_lines(order, head.p, head.phi, head.columns)
            for line in text.split()
        ]
        smooth = rows.take(rows.columns.status == Status.SMOOTH.code)
        q = smooth.p.astype(float) ** (order - 1)
        x = (smooth.columns.a1 / np.sqrt(q)).clip(-order, order)
        found["histogram"] += np.histogram(x, HISTOGRAM_BINS, (-order, order))[0]
        if order in WINDOW:
            found["window"] += np.histogram2d(
                x, smooth.columns.float_a2() / q, _WINDOW_BINS, np.reshape(WINDOW[order], (2, 2))
            )[0]
    header = formats.csv_header(order).strip().split(",")
    write_text(directory / f"{source.stem}.tex", latex_text(header[:5], [row[:5] for row in first], total))
    found["has_csv"] = total <= MOST_CSV_ROWS or source.stem == "points"
    if found["has_csv"]:
        write_lines(
            directory / f"{source.stem}.csv", formats.csv_header(order), formats.csv_lines, order, read_rows(source)
        )
    return found | {
        "statuses": dict(statuses.most_common()),
        "header": header,
        "first": list(islice(first, SHOWN_ROWS)),
    }


def write_lines(path: Path, header: str, lines: Any, order: int, pieces: Iterator[FactorRows]) -> None:
    with atomically(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        stream.write(header)
        for rows in pieces:
            stream.writelines(lines(order, rows.p, rows.phi, rows.columns))
