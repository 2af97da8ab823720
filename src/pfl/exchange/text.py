"""Euler factors as lines of text, for the command line and for the report's files."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pfl.arith.weil import WeilType
from pfl.euler.columns import FactorColumns
from pfl.euler.ideals import IdealFactor, point_text
from pfl.frobenius import _kernel
from pfl.frobenius.status import BY_CODE, WITH_FACTOR, has_factor

if TYPE_CHECKING:
    from pfl.fibres.special.result import SplitPoint

_PIECE = 1 << 16
_STATUSES, _HAS_FACTOR = [status.value for status in BY_CODE], [status in WITH_FACTOR for status in BY_CODE]


def coordinate_names(parameters: int) -> list[str]:
    """The columns that hold a point."""
    return ["phi"] if parameters == 1 else [f"z{i}" for i in range(1, parameters + 1)]


def csv_header(order: int, parameters: int = 1) -> str:
    """The first line of a CSV with so many coefficients."""
    return ",".join(["p", *coordinate_names(parameters), "status", *(f"a{k}" for k in range(1, order + 1))]) + "\n"


def csv_line(cells: Iterable[object]) -> str:
    """One line of numbers and plain words."""
    return ",".join(map(str, cells)) + "\n"


def csv_lines(phi: Any, columns: FactorColumns) -> Iterator[str]:
    """The rows in pieces of many lines. `phi` is an array as long as the columns, of points or of rows of residues."""
    type = columns.type
    for start in range(0, len(columns), _PIECE):
        piece = columns.take(slice(start, start + _PIECE)) if len(columns) > _PIECE else columns
        places = phi[start : start + _PIECE]
        points = [*map(str, places)] if places.dtype == object else []
        if places.ndim > 1:
            points = [*map(",".join(["{}"] * places.shape[1]).format, *places.T.tolist())]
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


def aligned(text: Iterator[str], type: WeilType, p: int, parameters: int = 1) -> Iterator[str]:
    """CSV lines in columns wide enough for the primes up to p."""
    digits = len(str(p))
    widths = [
        digits,
        *[max(digits, 5)] * parameters,
        10,
        *(digits * k * type.weight // 2 + 3 for k in range(1, type.degree + 1)),
    ]
    for piece in text:
        for line in piece.splitlines():
            yield "  ".join(cell.rjust(width) for cell, width in zip(line.split(","), widths, strict=False)) + "\n"


def split_header(parameters: int) -> list[str]:
    """The columns of a list of split points."""
    return ["p", *coordinate_names(parameters), "degrees", "kind"]


def split_row(point: "SplitPoint") -> list[object]:
    """The cells of one split point."""
    return [point.p, *point.z, point.degrees, point.kind]


def ideal_header(order: int) -> list[str]:
    """The columns of the factors at an algebraic point."""
    return ["p", "phi", "norm", "residue", "status", *(f"a{k}" for k in range(1, order + 1))]


def ideal_row(order: int, polynomial: tuple[int, ...], row: IdealFactor) -> list[object]:
    """The cells of one. A residue in F_p is a number."""
    if row.residue is None or len(row.residue) > 2:
        residue = point_text(row.residue) if row.residue else "infinity"
    else:
        residue = str(-row.residue[0] % row.p)
    return [row.p, point_text(polynomial), row.norm, residue, row.status, *(row.coefficients[1:] or [""] * order)]
