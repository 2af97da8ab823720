"""All that reads what earlier formats stored."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import Coefficients
from pfl.euler.columns import FactorColumns
from pfl.euler.table import rows_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.lseries.local import trimmed

# Format 1 left these without a factor where there now is one.
GAPS_OF_FORMAT_1 = (Status.SINGULAR, Status.AMBIGUOUS, Status.BAD_PRIME)
# Only a degenerate factor of degree 4, which needs order 5, ends in p^8.
_QUARTIC = 8


def unpacked_factor(order: int, status: Status, p: int, a1: int, a2: int, sign: int) -> Coefficients:
    """A factor of lower degree, from the three columns of formats 1 and 2. docs/outputs.md has the table.

    >>> unpacked_factor(4, Status.CONIFOLD, 7, 1, 301, -1)
    (1, 1, 301, 2401)
    """
    if status is Status.CONIFOLD:
        rest = {2: (), 3: (sign * p**2,), 4: (a2, -sign * p**4), 5: (a2, sign * p**4 * a1, sign * p**8)}
        return 1, a1, *rest[order]
    unit = 1 if sign > 0 else -1
    if abs(sign) == _QUARTIC:
        return 1, a1, a2, unit * p**4 * a1, unit * p**8
    return (1, a1, a2, unit * p ** abs(sign)) if sign else trimmed((1, a1, a2))


def fill_gaps(structure: Structure, phi: NDArray[Any], columns: FactorColumns) -> None:
    """Computes again the rows of a block of format 1 that have no factor."""
    gaps = np.isin(columns.status, [status.code for status in GAPS_OF_FORMAT_1])
    for p in np.unique(columns.p[gaps]).tolist():
        rows = np.flatnonzero(gaps & (columns.p == p)).tolist()
        columns.put(rows, rows_at(Reduction(structure, p), [Fraction(str(phi[row])) for row in rows]))
