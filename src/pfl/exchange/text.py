"""Euler factors as lines of text, for the command line and for the report's files."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pfl.arith.weil import WeilType
from pfl.euler.columns import FactorColumns
from pfl.frobenius import _kernel
from pfl.frobenius.status import BY_CODE, WITH_FACTOR, has_factor

_PIECE = 1 << 16
_STATUSES, _HAS_FACTOR = [status.value for status in BY_CODE], [status in WITH_FACTOR for status in BY_CODE]


def csv_header(order: int) -> str:
    """The first line of a CSV with so many coefficients."""
    return ",".join(["p", "phi", "status", *(f"a{k}" for k in range(1, order + 1))]) + "\n"


def csv_lines(phi: Any, columns: FactorColumns) -> Iterator[str]:
    """The rows in pieces of many lines. `phi` is an array as long as the columns."""
    type = columns.type
    for start in range(0, len(columns), _PIECE):
        piece, places = columns.take(slice(start, start + _PIECE)), phi[start : start + _PIECE]
        points = [*map(str, places)] if places.dtype == object else []
        # A factor of lower degree, or over a number field, does not follow from its lower half.
        apart = piece.singular if piece.scaling is None else np.flatnonzero(has_factor(piece.status)).tolist()
        yield _kernel.csv_rows(
            np.ascontiguousarray(piece.p),
            np.arange(len(points)) if points else np.ascontiguousarray(places),
            points,
            np.ascontiguousarray(piece.status),
            _STATUSES,
            _HAS_FACTOR,
            [*map(np.ascontiguousarray, piece.lower)],
            piece.sign * (-1) ** type.degree,
            type.reflection if piece.whole else [],
            {row: "".join(f",{a}" for a in piece[row].padded(type.degree)[1:]) for row in apart},
        )


def aligned(text: Iterator[str], type: WeilType, p: int) -> Iterator[str]:
    """CSV lines in columns wide enough for the primes up to p."""
    digits = len(str(p))
    widths = [digits, max(digits, 5), 10, *(digits * k * type.weight // 2 + 3 for k in range(1, type.degree + 1))]
    for piece in text:
        for line in piece.splitlines():
            yield "  ".join(cell.rjust(width) for cell, width in zip(line.split(","), widths, strict=False)) + "\n"
