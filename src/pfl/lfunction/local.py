"""The Euler factors that a prime can have, with the exponents of the conductor that go with them."""

from collections import defaultdict
from collections.abc import Iterator
from math import isqrt

from flint import fmpz_poly

from pfl.frobenius.factors.weil import candidates, coefficients

Polynomial = tuple[int, ...]
Options = dict[int, list[Polynomial]]
"""The possible factors for each exponent of the conductor."""

# Past this, a list of every factor within the Weil bounds is too long to search.
MOST_OPTIONS = 20_000


def trimmed(polynomial: Polynomial) -> Polynomial:
    return tuple(int(c) for c in fmpz_poly(list(polynomial)).coeffs())


def good_factors(degree: int, weight: int, p: int) -> list[Polynomial]:
    """Every self-dual factor of full degree within the Weil bounds."""
    if degree == 2:
        return list(_quadratics(p, weight, weight % 2 == 0))
    shapes = candidates(degree, p, False, (1, -1) if degree % 2 else (1,), [])
    return [coefficients(degree, p, False, *shape) for shape in shapes]


def bad_factors(degree: int, weight: int, p: int) -> Options:
    """Every factor of lower degree that the monodromy-weight filtration allows.

    A Jordan block of inertia of size m leaves one root, of weight `weight - m + 1`. The exponent is
    the drop in degree, plus a wild part that needs p <= degree + 1 and inertia that is not unipotent.
    """
    pieces: list[tuple[Polynomial, int]] = []
    for size in range(1, min(degree, weight + 1) + 1):
        own = weight - size + 1
        if own % 2 == 0:
            pieces += [((1, sign * p ** (own // 2)), size) for sign in (1, -1)]
        if 2 * size <= degree and degree > 2 and 16 * p**own < MOST_OPTIONS**2:
            pieces += [(quadratic, 2 * size) for quadratic in _quadratics(p, own, False)]
    if degree == 5 and p < 5:
        pieces += [(trimmed(coefficients(5, p, True, *shape)), 4) for shape in candidates(5, p, True, (1, -1), [])]
    linear = [piece for piece in pieces if len(piece[0]) == 2]
    products = {((1,), 0), *pieces}
    for _ in range(degree - 2):
        products |= {
            (product(left, right), used + more)
            for left, used in products
            for right, more in linear
            if used + more <= degree
        }
    wildest = {2: 5 * degree, 3: 5 * degree // 2, 5: 2 * degree + 1}.get(p, 0) if p <= degree + 1 else 0
    options = defaultdict(set)
    for polynomial, used in products:
        drop = degree + 1 - len(polynomial)
        for exponent in range(drop, max(drop, wildest if used < degree else 0) + 1) if drop else ():
            options[exponent].add(polynomial)
    return {exponent: sorted(found) for exponent, found in options.items()}


def product(left: Polynomial, right: Polynomial) -> Polynomial:
    return tuple(int(c) for c in (fmpz_poly(list(left)) * fmpz_poly(list(right))).coeffs())


def _quadratics(p: int, weight: int, with_real_pair: bool) -> Iterator[Polynomial]:
    radius = isqrt(4 * p**weight)
    yield from ((1, a, p**weight) for a in range(-radius, radius + 1))
    if with_real_pair:
        yield 1, 0, -(p**weight)
