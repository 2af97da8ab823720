"""The Euler factors that a prime can have, with the exponents of the conductor that go with them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from pfl.arith.weil import Coefficients, Congruence, WeilType, times

Options = dict[int, list[Coefficients]]
"""The possible factors for each exponent of the conductor."""


class PartialList(list[Coefficients]):
    """Options that leave out some factors, which were too many to list. A search among them excludes nothing."""


# Past this, a list of every factor within the Weil bounds is too long to search.
MOST_OPTIONS = 20_000
# From degree 4 on, by the weight: a good factor has about 10 p^(3 weight / 2 - 1) options.
_LARGEST_LISTED_PRIME = {3: 7, 4: 3}


def trimmed(polynomial: Sequence[int]) -> Coefficients:
    """The polynomial without zeros at its end."""
    degree = max((k for k, c in enumerate(polynomial) if c), default=-1)
    return tuple(map(int, polynomial[: degree + 1]))


def good_factors(degree: int, weight: int, p: int, known: Sequence[Congruence] = ()) -> list[Coefficients]:
    """Every self-dual factor of full degree within the Weil bounds, or those that meet some congruences."""
    # Newton's polygon lies above Hodge's, whose first slopes are 0 and 1.
    divisor = p if degree > 3 else 1
    listed = WeilType(degree, weight).candidates(p, known or [(0, 1), (0, divisor)])
    return [polynomial for polynomial in listed if polynomial[2] % divisor == 0]


def bad_factors(degree: int, weight: int, p: int) -> Options:
    """Every factor of lower degree that the monodromy-weight filtration allows.

    A Jordan block of inertia of size m leaves one root, of weight `weight - m + 1`. The exponent is
    the drop in degree, plus a wild part that needs p <= degree + 1 and inertia that is not unipotent.
    """
    pieces: list[tuple[Coefficients, int]] = []
    # The degrees of the factors that are not all listed.
    unlisted = {4} if degree == 5 and p >= 5 else set()
    for size in range(1, min(degree, weight + 1) + 1):
        root_weight = weight - size + 1
        if root_weight % 2 == 0:
            pieces += [((1, sign * p ** (root_weight // 2)), size) for sign in (1, -1)]
        if 2 * size <= degree and degree > 2 and 16 * p**root_weight < MOST_OPTIONS**2:
            pieces += [(quadratic, 2 * size) for quadratic in good_factors(2, root_weight, p)]
        elif 2 * size <= degree and degree > 2:
            unlisted |= set(range(2, degree))
    if degree == 5 and p < 5:
        pieces += [(quartic, 4) for quartic in WeilType(4, weight).candidates(p)]
    linear = [piece for piece in pieces if len(piece[0]) == 2]
    products = {((1,), 0), *pieces}
    for _ in range(degree - 2):
        products |= {
            (times(left, right), used + more)
            for left, used in products
            for right, more in linear
            if used + more <= degree
        }
    wildest = {2: 5 * degree, 3: 5 * degree // 2, 5: 2 * degree + 1}.get(p, 0) if p <= degree + 1 else 0
    options = defaultdict(set)
    for polynomial, used in products:
        drop = degree + 1 - len(polynomial)
        if not drop:
            continue
        for exponent in range(drop, max(drop, wildest if used < degree else 0) + 1):
            options[exponent].add(polynomial)
    partial = {e for kept in unlisted for e in range(degree - kept, max(degree - kept, wildest) + 1)}
    return {e: (PartialList if e in partial else list)(sorted(polynomials)) for e, polynomials in options.items()}


@lru_cache(maxsize=256)
def options_at(degree: int, weight: int, p: int) -> Options:
    """Every possibility at a prime of which nothing is known."""
    listable = 16 * p**weight < MOST_OPTIONS**2 if degree <= 3 else p <= _LARGEST_LISTED_PRIME[weight]
    return {0: good_factors(degree, weight, p) if listable else [], **bad_factors(degree, weight, p)}
