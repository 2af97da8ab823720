"""Euler factors as lines of text, for the command line and for the report's files."""

from collections.abc import Iterator
from typing import Any

from pfl.arith.weil import WeilType
from pfl.euler.columns import FactorColumns
from pfl.frobenius.status import status_names

_PIECE = 1 << 16


def csv_header(order: int) -> str:
    """The first line of a CSV with so many coefficients."""
    return ",".join(["p", "phi", "status", *(f"a{k}" for k in range(1, order + 1))]) + "\n"


def csv_lines(phi: Any, columns: FactorColumns) -> Iterator[str]:
    """The rows in pieces of many lines. `phi` is an array as long as the columns."""
    for start in range(0, len(columns), _PIECE):
        rows = slice(start, start + _PIECE)
        piece = columns.take(rows)
        values = [["" if a is None else a for a in column] for column in piece.coefficients().values()]
        layout = ",".join(["{}"] * (3 + len(values))) + "\n"
        yield "".join(map(layout.format, piece.p.tolist(), phi[rows].tolist(), status_names(piece.status), *values))


def aligned(text: Iterator[str], type: WeilType, p: int) -> Iterator[str]:
    """CSV lines in columns wide enough for the primes up to p."""
    digits = len(str(p))
    widths = [digits, max(digits, 5), 10, *(digits * k * type.weight // 2 + 3 for k in range(1, type.degree + 1))]
    for piece in text:
        for line in piece.splitlines():
            yield "  ".join(cell.rjust(width) for cell, width in zip(line.split(","), widths, strict=False)) + "\n"
