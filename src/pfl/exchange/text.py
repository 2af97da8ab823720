"""Euler factors as lines of text, for the command line and for the report's files."""

from collections.abc import Iterator
from typing import Any

from pfl.euler.tables import FactorColumns
from pfl.frobenius.status import status_names

_PIECE = 1 << 16


def csv_header(order: int) -> str:
    return ",".join(["p", "phi", "status", *(f"a{k}" for k in range(1, order + 1))]) + "\n"


def csv_lines(order: int, p: Any, phi: Any, columns: FactorColumns, shown: int | None = None) -> Iterator[str]:
    """`p` and `phi` are arrays as long as the columns. Only the first `shown` coefficients are written."""
    for start in range(0, len(columns), _PIECE):
        rows = slice(start, start + _PIECE)
        piece = columns.take(rows)
        values = [
            ["" if a is None else a for a in column] for column in piece.exact_coefficients(order, p[rows]).values()
        ]
        status = status_names(piece.status)
        layout = ",".join(["{}"] * (3 + (shown or order))) + "\n"
        yield "".join(map(layout.format, p[rows].tolist(), phi[rows].tolist(), status, *values))


def aligned(text: Iterator[str], order: int, p: int) -> Iterator[str]:
    digits = len(str(p))
    widths = [digits, max(digits, 5), 10, *(digits * k * (order - 1) // 2 + 3 for k in range(1, order + 1))]
    for piece in text:
        for line in piece.splitlines():
            yield "  ".join(cell.rjust(width) for cell, width in zip(line.split(","), widths, strict=False)) + "\n"
