"""Whether an order-4 factor is (1 - aT + p^3 T^2)(1 - bT + p^3 T^2) with integers a and b."""

from math import isqrt

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import Coefficients
from pfl.euler.columns import FactorColumns

# A generic factor splits with probability about p^(-3/2), so this many in a row are no accident.
LEAST_SPLIT_PRIMES = 20
MAX_SCAN_PRIME = 10**7


def halves(p: int, a: Coefficients) -> tuple[int, int] | None:
    """a and b, the roots of X^2 + a1 X + a2 - 2p^3.

    >>> halves(3, (1, -2, 6, -54, 729))
    (-6, 8)
    """
    discriminant = a[1] ** 2 - 4 * (a[2] - 2 * p**3)
    root = isqrt(discriminant)
    return ((-a[1] - root) // 2, (-a[1] + root) // 2) if root * root == discriminant else None


def splits(p: int, table: FactorColumns) -> NDArray[np.bool_]:
    """The same test on arrays, exact for p <= 10^7.

    The discriminant is below 2^75. It is exact modulo 2^64 in wrapping integers, and known to 2^27 in
    floats. Below 2^62 the integers give it whole; above, the float root is within 1/2 of the true one.
    """
    a1, a2 = (column[:, 0] for column in table.lower)
    wrapped = a1 * a1 - 4 * a2 + np.int64((8 * p**3 + 2**63) % 2**64 - 2**63)
    rough = table.floats(1) ** 2 - 4 * table.floats(2) + float(8 * p**3)
    root = np.rint(np.sqrt(np.where(rough < 2.0**62, wrapped, rough).clip(0, 2.0**80))).astype(np.int64)
    return root * root == wrapped
