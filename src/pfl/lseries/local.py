"""The Euler factors that a prime can have, with the exponents of the conductor that go with them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, product

from pfl.arith.weil import Coefficients, Congruence, WeilType, hodge_slopes, times
from pfl.base.caches import shared_cache
from pfl.lseries.hodge import Hodge

Options = dict[int, list[Coefficients]]
"""The possible factors for each exponent of the conductor."""


class PartialList(list[Coefficients]):
    """Options that leave out some factors, which were too many to list. A search among them excludes nothing."""


# Past this, a list of every factor within the Weil bounds is too long to search.
MOST_OPTIONS = 20_000
# From degree 4 on, the same for the polynomials in the Weil windows, of which a few in ten are Weil polynomials.
_MOST_TRIALS = 50_000


def trimmed(polynomial: Sequence[int]) -> Coefficients:
    """The polynomial without zeros at its end."""
    degree = max((k for k, c in enumerate(polynomial) if c), default=-1)
    return tuple(map(int, polynomial[: degree + 1]))


def good_factors(hodge: Hodge, p: int) -> list[Coefficients]:
    """Every factor of full degree whose Newton polygon lies above Hodge's, or none if they are too many to list."""
    type = WeilType(sum(hodge), len(hodge) - 1)
    known = [(0, p**height) for height in accumulate(hodge_slopes(hodge)[: type.half])]
    return list(type.candidates(p, known)) if _is_listable(type, p, known) else []


def _is_listable(type: WeilType, p: int, known: Sequence[Congruence] = ()) -> bool:
    return type.trials(p, known) <= (MOST_OPTIONS if type.half == 1 else _MOST_TRIALS)


def bad_factors(degree: int, weight: int, p: int) -> Options:
    """Every factor of lower degree that the monodromy-weight filtration allows.

    A Jordan block of inertia of size m leaves one root, of weight `weight - m + 1`. The exponent is
    the drop in degree, plus a wild part that needs p <= degree + 1 and inertia that is not unipotent.
    """
    # Each factor, with the dimension that its blocks fill.
    products: set[tuple[Coefficients, int]] = {((1,), 0)}
    # The degrees of the factors that are not all listed.
    unlisted: set[int] = set()
    for size in range(min(degree, weight + 1), 0, -1):
        earlier = list(products)
        for count in range(1, min(degree // size, degree - 1) + 1):
            fitting = [(polynomial, used) for polynomial, used in earlier if used + count * size <= degree]
            parts, is_complete = _pure_factors(WeilType(count, weight - size + 1), p)
            if len(fitting) * len(parts) > _MOST_TRIALS:
                fitting, is_complete = [((1,), 0)], False
            if not is_complete:
                unlisted |= set(range(count, degree))
            products |= {(times(left, right), used + count * size) for left, used in fitting for right in parts}
    # Brumer and Kramer's bounds for abelian varieties, rounded up.
    most = {2: 5 * degree, 3: 5 * degree // 2} if degree < 6 else {2: 6 * degree, 3: 7 * degree // 2}
    wildest = most.get(p, 2 * degree + 1) if p <= degree + 1 else 0
    options = defaultdict(set)
    for polynomial, used in products:
        if drop := degree + 1 - len(polynomial):
            for exponent in range(drop, max(drop, wildest if used < degree else 0) + 1):
                options[exponent].add(polynomial)
    partial = {e for kept in unlisted for e in range(degree - kept, max(degree - kept, wildest) + 1)}
    return {e: (PartialList if e in partial else list)(sorted(listed)) for e, listed in sorted(options.items())}


def _pure_factors(type: WeilType, p: int) -> tuple[list[Coefficients], bool]:
    """Those of one degree and weight, and whether they are all. Of too many, we list those with real roots."""
    if not type.signs or _is_listable(type, p):
        return list(type.candidates(p)), True
    real = WeilType(1, type.weight).candidates(p)
    pairs = {times(*pair) for pair in product(list(real), repeat=2)}
    rest, _ = _pure_factors(WeilType(type.degree - 2, type.weight), p) if pairs else ([], False)
    return sorted({times(pair, polynomial) for pair in pairs for polynomial in rest}), False


@shared_cache(256)
def options_at(hodge: Hodge, p: int) -> Options:
    """Every possibility at a prime of which nothing is known."""
    return {0: good_factors(hodge, p), **bad_factors(sum(hodge), len(hodge) - 1, p)}
