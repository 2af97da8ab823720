"""From residues to integers: the polynomials that the Weil bounds and the functional equation allow."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from pfl.arith.rationals import valuation

Congruence = tuple[int, int]
"""A residue and its modulus."""

# Only a degenerate factor of degree 4, which needs order 5, ends in p^8.
QUARTIC = 8


class FreeCoefficients(NamedTuple):
    """What fixes a factor. `a2` is 0 below order 4, and `sign` is explained by `coefficients`."""

    a1: int
    a2: int
    sign: int


def coefficients(order: int, p: Any, conifold: bool, a1: Any, a2: Any, sign: Any) -> tuple[Any, ...]:
    """1, a1, ..., ab, for integers or for arrays of them.

    At a smooth point a_(b-j) = (-1)^b sign p^((b-1)(b-2j)/2) a_j, where the sign is 1 for even b.
    At a conifold the degree is b - 1. For order 4 the factor is (1 - sign p T)(1 - aT + p^3 T^2), and
    for orders 3 and 5 its last coefficient has that sign.

    >>> coefficients(3, 7, False, 2, 0, -1)
    (1, 2, 14, 343)
    """
    if order == 2:
        return 1, a1, 0 if conifold else p
    if order == 3:
        return (1, a1, sign * p**2, 0) if conifold else (1, a1, -sign * p * a1, -sign * p**3)
    if order == 4:
        return (1, a1, a2, -sign * p**4, 0) if conifold else (1, a1, a2, p**3 * a1, p**6)
    if conifold:
        return 1, a1, a2, sign * p**4 * a1, sign * p**8, 0
    return 1, a1, a2, -sign * p**2 * a2, -sign * p**6 * a1, -sign * p**10


def degenerate_coefficients(order: int, p: Any, a1: Any, a2: Any, sign: Any) -> tuple[Any, ...]:
    """1, a1, ..., ab at another singular point. `sign` is 0 below degree 3, and else +-k for a last coefficient +-p^k.

    >>> degenerate_coefficients(4, 7, 1, 301, 4)
    (1, 1, 301, 2401, 0)
    """
    size = abs(sign)
    if isinstance(sign, np.ndarray):
        rows = [degenerate_coefficients(order, *row) for row in np.broadcast(p, a1, a2, sign.astype(object))]
        return tuple(np.array(rows, a1.dtype if a1.dtype == object else float).reshape(-1, order + 1).T)
    unit = sign // size if sign else 0
    last = (unit * p**4 * a1, unit * p**QUARTIC) if size == QUARTIC else (unit * p**size, 0)
    return (1, a1, a2, *last, 0)[: order + 1]


def candidates(
    order: int, p: int, conifold: bool, signs: Sequence[int], known: Sequence[Congruence]
) -> Iterator[FreeCoefficients]:
    """Every factor within the Weil bounds whose a1, a2, ... meet the congruences. Exact."""
    padded = [*known, (0, 1), (0, 1)]
    for sign in signs:
        for a1, a2 in _window(order, p, conifold, sign, padded[0], padded[1]):
            polynomial = coefficients(order, p, conifold, a1, a2, sign)
            if all((a - value) % modulus == 0 for a, (value, modulus) in zip(polynomial[1:], known, strict=False)):
                yield FreeCoefficients(a1, a2, sign)


def congruences(matrix: fmpz_mat, p: int, digits: int, shift: int = 0) -> list[Congruence] | None:
    """What an integer matrix A, known modulo p^digits, says of det(1 - T A / p^shift); None if it is not integral.

    An error in j rows changes a minor of size k by p^(j digits) times minors of size k - j, and those
    are divisible by the first k - j elementary divisors.
    """
    b, smith = matrix.nrows(), matrix.snf()
    divisors = [min(digits, valuation(int(smith[i, i]), p)) if smith[i, i] else digits for i in range(b)]
    polynomial, known = matrix.charpoly(), []
    for k, gained in enumerate(accumulate(divisors[:-1], initial=0), 1):
        value, precision = int(polynomial[b - k]), digits + gained
        if value % p ** min(k * shift, precision):
            return None
        known.append((value // p ** (k * shift), p ** max(0, precision - k * shift)))
    return known


def surely_inside(order: int, p: Any, a1: NDArray[np.int64], a2: NDArray[np.float64], sign: NDArray[np.int8]) -> Any:
    """Which smooth factors lie inside the Weil window. Those on or near its edge are left to `candidates`.

    Within the window every quantity below is under 16 and carries a relative error of a few times
    2^-53, far less than the margin of 2^-30. So no factor outside the window can pass.
    """
    if order == 2:
        return np.abs(a1) <= isqrt(4 * p)
    if order == 3:
        return np.abs(a1 + sign.astype(np.int64) * p) <= 2 * p
    x, y = a1 / p ** ((order - 1) / 2), a2 / (1.0 * p) ** (order - 1)
    if order == 5:
        x += sign
        y += sign * x
    margin = 2.0**-30
    return (np.abs(x) < 4 - margin) & (y > 2 * np.abs(x) - 2 + margin) & (y < x * x / 4 + 2 - margin)


def _window(
    order: int, p: int, conifold: bool, sign: int, first: Congruence, second: Congruence
) -> Iterator[tuple[int, int]]:
    q = p ** (order - 1)
    # The eigenvalue that the functional equation or the conifold forces, if any.
    forced = sign * (p if order == 4 else isqrt(q)) if (order == 4 if conifold else order % 2) else 0
    radius = isqrt(4 * q)
    if conifold and order == 2:
        yield -sign, 0
    elif conifold and order == 4:
        for a1 in _progression(-forced - radius, -forced + radius, first):
            yield a1, q - forced * (a1 + forced)
    elif conifold and sign < 0:  # 1 - q T^2 divides the factor
        for a1 in _progression(-radius, radius, first) if order == 5 else [0]:
            yield a1, 0
    elif order <= 3:
        for a1 in _progression(-forced - radius, -forced + radius, first):
            yield a1, 0
    else:
        # 1 + b1 T + b2 T^2 + q b1 T^3 + q^2 T^4 has its roots on the circle if and only if
        # |b1| <= 4 sqrt(q) and 2 |b1| sqrt(q) - 2q <= b2 <= b1^2 / 4 + 2q.
        for a1 in _progression(-forced - isqrt(16 * q), -forced + isqrt(16 * q), first):
            b1 = a1 + forced
            low, high = (isqrt(4 * b1 * b1 * q - 1) + 1 if b1 else 0) - 2 * q, b1 * b1 // 4 + 2 * q
            for a2 in _progression(low - forced * b1, high - forced * b1, second):
                yield a1, a2


def _progression(low: int, high: int, congruence: Congruence) -> range:
    value, modulus = congruence
    return range(low + (value - low) % modulus, high + 1, modulus)
