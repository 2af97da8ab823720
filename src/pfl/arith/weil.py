"""Weil polynomials: their functional equation, their bounds, and those that meet given congruences.

With q = p^w, one of weight w is 1 + a1 T + ... + ab T^b with every reciprocal root of size sqrt(q). Apart from the real
roots that its sign forces, it is the product of 1 - y T + q T^2 over the m roots y of its *real form* H, and these are
real and at most 2 sqrt(q) in size.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import accumulate, chain, repeat
from math import comb, gcd, isqrt, prod
from operator import add, mul, sub
from typing import Any

import numpy as np
from flint import fmpz_mat, fmpz_poly
from numpy.typing import NDArray

from pfl.arith.rationals import valuation

Congruence = tuple[int, int]
"""A residue and its modulus."""
Coefficients = tuple[int, ...]
"""1, a1, a2, ..., up to the last that is not 0."""

THREEFOLD = (1, 1, 1, 1)
"""The Hodge numbers of a Calabi-Yau threefold with one parameter."""

# Normalised coefficients are small, so the floats below err by far less than this. A Hankel determinant of
# size up to 4 has entries up to 2^8, and errs by less than the second.
_MARGIN, _HANKEL_MARGIN = 2.0**-30, 2.0**-20


@dataclass(frozen=True)
class WeilType:
    """The Weil polynomials of one degree b and one weight w. The sign of one is its determinant over p^(wb/2)."""

    degree: int
    weight: int

    @property
    def half(self) -> int:
        """How many of a1, a2, ... fix the others, given the sign."""
        return self.degree // 2

    @property
    def signs(self) -> tuple[int, ...]:
        """At odd weight the pairing is alternating, so the degree is even and the sign is 1."""
        if self.weight % 2 == 0:
            return 1, -1
        return () if self.degree % 2 else (1,)

    def bound(self, p: int, k: int) -> int:
        """The greatest size of a_k."""
        return isqrt(comb(self.degree, k) ** 2 * p ** (k * self.weight))

    def completed(self, p: Any, lower: Sequence[Any], sign: Any) -> tuple[Any, ...]:
        """1, a1, ..., ab from the `lower` half, by the functional equation. It takes integers, or arrays of them.

        >>> WeilType(3, 2).completed(7, [2], -1)
        (1, 2, 14, 343)
        """
        a, unit = (1, *lower), (-1) ** self.degree * sign
        return (*a, *(unit * p**k * a[j] for j, k in self.reflection))

    @property
    def reflection(self) -> list[tuple[int, int]]:
        """The functional equation: for each coefficient past the lower half, the j and k of (-1)^b sign p^k a_j."""
        b = self.degree
        return [(j, self.weight * (b - 2 * j) // 2) for j in reversed(range(b - self.half))]

    def candidates(
        self, p: int, known: Sequence[Congruence] = (), signs: Iterable[int] = (), cofactor: Coefficients = (1,)
    ) -> Iterator[Coefficients]:
        """Every product of `cofactor` and a polynomial of this type whose a1, a2, ... meet the congruences. Exact.

        >>> list(WeilType(2, 1).candidates(7, [(3, 7)]))
        [(1, -4, 7), (1, 3, 7)]
        """
        q = p**self.weight
        for sign in signs or self.signs:
            if not self.degree and sign < 0:
                continue
            forced = self.forced(p, sign)
            fixed, m = times(cofactor, forced), (self.degree + 1 - len(forced)) // 2
            for lower in _within_windows(q, m, fixed, known, (1,), ()):
                if m < 2 or _is_on_circle(q, lower):
                    polynomial = times(fixed, WeilType(2 * m, self.weight).completed(p, lower[1:], 1))
                    pairs = zip((*polynomial[1:], *[0] * len(known)), known, strict=False)
                    if all((a - value) % modulus == 0 for a, (value, modulus) in pairs):
                        yield polynomial

    def trials(self, p: int, known: Sequence[Congruence] = ()) -> int:
        """About how many polynomials `candidates` would try for each sign."""
        moduli = chain((modulus for _, modulus in known), repeat(1))
        q, m = p**self.weight, self.half
        return prod(2 * _power_sum_bound(q, m, k) // (k * next(moduli)) + 1 for k in range(1, m + 1))

    def lifted(self, residues: Sequence[Any], moduli: Sequence[int]) -> list[Any]:
        """The lower half that has these residues and lies nearest the middle of each Weil window, on arrays."""
        lower: list[Any] = []
        sums: list[Any] = []
        for k, (value, modulus) in enumerate(zip(residues, moduli, strict=True), 1):
            centre = -sum(map(mul, lower, reversed(sums)))
            low = centre // k - modulus // 2
            lower.append(low + (value - low) % modulus)
            sums.append(centre - k * lower[-1])
        return lower

    def digits(self, p: int, slopes: Sequence[int], room: int = 1) -> int:
        """The least B for which a matrix modulo p^B, whose elementary divisors have these slopes, fixes the factor.

        It gives a_k modulo p^B times the first k - 1 divisors. That must be `room` times as wide as the Weil window.
        At even weight the sign needs the determinant.
        """
        digits = 1 if self.weight % 2 else max(slopes) + 1
        for k in range(1, self.half + 1):
            width = isqrt(4 * self.degree**2 * p ** (k * self.weight)) // k + 2
            while p ** (digits + sum(min(digits, slope) for slope in slopes[: k - 1])) < room * width:
                digits += 1
        return digits

    def holds(self, p: int, lower: Sequence[int], sign: int) -> bool:
        """Whether these are the lower half and the sign of a polynomial of this type. Exact."""
        known = [(a, 2 * max(abs(a), self.bound(p, k)) + 1) for k, a in enumerate(lower, 1)]
        return any(self.candidates(p, known, [sign]))

    def surely_holds(self, p: Any, lower: Sequence[NDArray[np.float64]], sign: NDArray[np.int8]) -> NDArray[np.bool_]:
        """The same on arrays, where it is true by a margin that rounding cannot reach. `holds` decides the rest."""
        if self.half == 1 and self.weight <= 2 and self.degree == self.weight + 1:
            # Many of these lie on the edge. The sum is exact, and so is the bound unless it is irrational.
            return np.abs(lower[0] + sign * (1.0 * p) if self.degree == 3 else lower[0]) <= 2 * p ** (self.weight / 2)
        x = [1.0, *(a * (1.0 * p) ** (-k * self.weight / 2) for k, a in enumerate(lower, 1))]
        if self.degree % 2:
            return _surely_on_circle([*accumulate(x, lambda before, a: a + sign * before)])
        if self.weight % 2:
            return _surely_on_circle(x)
        reflected = [sum(x[k % 2 : k + 1 : 2]) for k in range(self.half)]
        return np.where(sign == 1, _surely_on_circle(x), (x[-1] == 0) & _surely_on_circle(reflected))

    def forced(self, p: int, sign: int) -> Coefficients:
        """The factor with the real roots that the degree and the sign force."""
        if self.degree % 2:
            return 1, -sign * p ** (self.weight // 2)
        return (1,) if sign == 1 else (1, 0, -(p**self.weight))


def hodge_slopes(hodge: Sequence[int]) -> list[int]:
    """The slopes of Hodge's polygon, rising: k as often as the k-th Hodge number says.

    >>> hodge_slopes((1, 2, 1))
    [0, 1, 1, 2]
    """
    return [k for k, number in enumerate(hodge) for _ in range(number)]


def elementary_exponents(matrix: fmpz_mat, p: int, digits: int) -> list[int]:
    """The exponents of p in the elementary divisors of a matrix that is known modulo p^digits, rising."""
    modulus, exponents = p**digits, []
    rows = [[int(x) % modulus for x in row] for row in matrix.tolist()]
    while rows:
        divisor = gcd(modulus, *chain(*rows))
        exponents.append(valuation(divisor, p))
        if divisor == modulus:
            return exponents + [digits] * (len(rows) - 1)
        i, j = next((i, j) for i, row in enumerate(rows) for j, x in enumerate(row) if x % (divisor * p))
        pivot = rows.pop(i)
        unit = pivot[j] // divisor
        rows = [[(x * unit - row[j] // divisor * y) % modulus for x, y in zip(row, pivot, strict=True)] for row in rows]
    return exponents


def sign_of(polynomial: Coefficients) -> int:
    """The sign of the determinant, which is (-1)^b times the last coefficient."""
    return (-1) ** (len(polynomial) - 1) * (1 if polynomial[-1] > 0 else -1)


def times(left: Coefficients, right: Coefficients) -> Coefficients:
    """The product of two polynomials."""
    if len(left) == 1:
        return right
    total = [0] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            total[i + j] += a * b
    return tuple(total)


def twisted(polynomial: Coefficients, unit: int) -> Coefficients:
    """The polynomial at `unit` times T."""
    return polynomial if unit == 1 else tuple(a * unit**k for k, a in enumerate(polynomial))


@lru_cache(maxsize=256)
def _power_sum_bound(q: int, m: int, k: int) -> int:
    return isqrt(4 * m * m * q**k)


def _within_windows(
    q: int, m: int, fixed: Coefficients, known: Sequence[Congruence], lower: Coefficients, sums: tuple[int, ...]
) -> Iterator[Coefficients]:
    """The ways to go on from 1, b1, ... to b_m, where the congruences are for the product with `fixed`.

    By Newton's identity, k b_k + s_k is known from the earlier terms, and the power sum s_k is at most 2m q^(k/2).
    That interval is the Weil window of b_k.
    """
    k = len(lower)
    if k > m:
        yield lower
        return
    centre, radius = -sum(map(mul, lower[1:], reversed(sums))), _power_sum_bound(q, m, k)
    low, high = -((radius - centre) // k), (centre + radius) // k
    value, modulus = known[k - 1] if k <= len(known) else (0, 1)
    value -= sum(map(mul, fixed[1:], reversed(lower)))
    for b in range(low + (value - low) % modulus, high + 1, modulus):
        yield from _within_windows(q, m, fixed, known, (*lower, b), (*sums, centre - k * b))


def _real_form(q: Any, lower: Sequence[Any]) -> list[Any]:
    """1, h1, ..., hm with H = y^m + h1 y^(m-1) + ..., from 1, b1, ..., bm."""
    m, h = len(lower) - 1, list[Any]()
    for k, b in enumerate(lower):
        h.append(reduce(sub, (comb(m - k + 2 * j, j) * q**j * h[k - 2 * j] for j in range(1, k // 2 + 1)), b))
    return h


def _at_the_ends(q: Any, h: Sequence[Any]) -> Iterator[tuple[int, Any, Any]]:
    """For k = 1, ..., m, the even and the odd terms of the derivative of H of degree k, at r = 2 sqrt(q).

    An odd power of r is short of one factor r. Real roots all lie within r if and only if even >= |odd| for each k.
    """
    m = len(h) - 1
    for k in range(1, m + 1):
        terms = [h[i] * (comb(m - i, k - i) * (4 * q) ** ((k - i) // 2)) for i in range(k)] + [h[k]]
        yield k, reduce(add, terms[::2]), reduce(add, terms[1::2])


def _is_on_circle(q: int, lower: Coefficients) -> bool:
    h = _real_form(q, lower)
    for k, even, odd in _at_the_ends(q, h):
        if even < 0 or (4 * q * even * even < odd * odd if k % 2 else even * even < 4 * q * odd * odd):
            return False
    if len(h) == 3:
        return h[1] ** 2 >= 4 * h[2]
    # FLINT isolates the roots, and gives a real one the imaginary part 0 exactly.
    return all(root.imag == 0 for root, _ in fmpz_poly(h[::-1]).complex_roots())


def _surely_on_circle(lower: Sequence[Any]) -> Any:
    """For q = 1. The roots of H are real and distinct if the Hankel matrix of their power sums is positive definite."""
    h, m = _real_form(1, lower), len(lower) - 1
    tests = [
        2 * even - _MARGIN > np.abs(odd) if k % 2 else even - _MARGIN > 2 * np.abs(odd)
        for k, even, odd in _at_the_ends(1, h)
    ]
    if m == 2:
        tests.append(h[1] * h[1] > 4 * h[2] + _MARGIN)
    elif m > 2:
        sums = [np.full_like(h[1], m)]
        for k in range(1, 2 * m - 1):
            sums.append(-sum(h[i] * (sums[k - i] if i < k else k) for i in range(1, min(k, m) + 1)))
        hankel = np.moveaxis(np.array([sums[i : i + m] for i in range(m)]), -1, 0)
        tests.append(np.abs(sums).max(axis=0) <= m * 4.0 ** (m - 1))
        tests += [np.linalg.det(hankel[:, :size, :size]) > _HANKEL_MARGIN for size in range(2, m + 1)]
    return reduce(np.logical_and, tests) if tests else True


def congruences(matrix: fmpz_mat, p: int, digits: int, shift: int = 0) -> list[Congruence] | None:
    """What an integer matrix A, known modulo p^digits, says of det(1 - T A / p^shift); None if it is not integral.

    An error in j rows changes a minor of size k by p^(j digits) times minors of size k - j, and those
    are divisible by the first k - j elementary divisors.
    """
    b, divisors = matrix.nrows(), elementary_exponents(matrix, p, digits)
    polynomial, known = matrix.charpoly(), []
    for k, gained in enumerate(accumulate(divisors[:-1], initial=0), 1):
        value, precision = int(polynomial[b - k]), digits + gained
        if value % p ** min(k * shift, precision):
            return None
        known.append((value // p ** (k * shift), p ** max(0, precision - k * shift)))
    return known
