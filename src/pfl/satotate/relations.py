"""What the eigenvalues satisfy exactly, and low moments do not see.

Where a group's maximal torus is a circle, that is diag(u^3, u, 1/u, 1/u^3) at order 4 and diag(u^2, u, 1, 1/u, 1/u^2)
at order 5. So the two angles of an element satisfy A = 3B, or A = 2B, up to a root of unity. And where all the
elements of a component have finite order, their characteristic polynomial has whole coefficients.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ORDERS = range(1, 13)
# Where two eigenvalues meet, an angle is known to the fourth root of the rounding, and it is multiplied by up to 48.
_TOLERANCE = 0.02
NONE = 0


def failed_orders(order: int, x: Any, y: Any, det: Any) -> NDArray[np.uint32]:
    """For each factor, a bit for each n for which n (A - 3B), or n (A - 2B), is no multiple of 2 pi.

    The bits for the determinant -1 are the upper ones, so those of many factors can be joined by `or`.
    """
    x, y, det = np.asarray(x), np.asarray(y), np.asarray(det)
    if order == 5:  # divide by the determinant, and take out the eigenvalue 1
        x = x * det + 1
        y = y + x
    spread = np.sqrt((x * x - 4 * (y - 2)).clip(min=0))
    first, second = (np.arccos(((sign * spread - x) / 4).clip(-1, 1)) for sign in (1, -1))
    ratio = 3 if order == 4 else 2
    offsets = np.array([a + sign * ratio * b for a, b in ((first, second), (second, first)) for sign in (1, -1)])
    failed = np.zeros(x.shape, np.uint32)
    for n in _ORDERS:
        failed |= (np.abs(np.sin(n * offsets / 2)).min(axis=0) > _TOLERANCE).astype(np.uint32) << np.uint32(n - 1)
    return np.where(det < 0, failed << np.uint32(len(_ORDERS)), failed)


def relation_of(failed: NDArray[np.uint32]) -> NDArray[np.int64]:
    """From the joined bits: one number for the least order that holds at each determinant, or NONE."""
    least = []
    for bits in (failed, failed >> np.uint32(len(_ORDERS))):
        least.append(np.select([bits >> np.uint32(n - 1) & 1 == 0 for n in _ORDERS], list(_ORDERS), NONE))
    return np.where((least[0] == NONE) | (least[1] == NONE), NONE, least[0] + (len(_ORDERS) + 1) * least[1])


def is_torsion(x: Any, y: Any) -> NDArray[np.bool_]:
    """Whether a normalised factor has whole coefficients, so that its roots are roots of unity."""
    return np.maximum(np.abs(x - np.rint(x)), np.abs(y - np.rint(y))) < 1e-12


@dataclass(frozen=True)
class ExactData:
    """For each of some points: its `relation`, and the share of its factors that are `torsion`."""

    relation: NDArray[np.int64]
    torsion: NDArray[np.float64]

    @staticmethod
    def of(order: int, x: Any, y: Any, det: Any) -> "ExactData":
        """From one row of factors for each point. Below order 4 there is only one angle, and the moments do."""
        if order < 4:
            return ExactData(np.full(len(x), NONE), np.zeros(len(x)))
        failed = np.bitwise_or.reduce(failed_orders(order, x, y, det), axis=1)
        return ExactData(relation_of(failed), is_torsion(x, y).mean(axis=1))

    def allows(self, group: "ExactData") -> NDArray[np.bool_]:
        """Which points can have a group. Its share of torsion is 0 or at least 1/4, and one between decides nothing."""
        is_near = self.torsion > 1 / 20 if group.torsion[0] > 1 / 8 else self.torsion < 1 / 4
        return (self.relation == group.relation[0]) & is_near
