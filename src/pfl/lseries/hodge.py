"""Gamma factors from Hodge numbers, by Serre's recipe, and back."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from pfl.arith.rationals import valuation
from pfl.arith.weil import Coefficients

Hodge = tuple[int, ...]
"""h^(w,0), ..., h^(0,w)."""


def gamma_factors(hodge: Hodge) -> tuple[tuple[int, ...], ...]:
    """The shifts g of the product of Gamma_R(s + g), for each way in which conjugation can act on the middle piece.

    >>> gamma_factors((1, 1, 1, 1)), gamma_factors((1, 1, 1))
    (((-1, 0, 0, 1),), ((0, 0, 1), (-1, 0, 1)))
    """
    weight = len(hodge) - 1
    outer = [g for k in range((weight + 1) // 2) for g in (-k, 1 - k) * hodge[k]]
    middle, k = (0 if weight % 2 else hodge[weight // 2]), weight // 2
    return tuple(tuple(sorted(outer + [-k] * plus + [1 - k] * (middle - plus))) for plus in range(middle + 1))


def hodge_of_gamma(gamma: Sequence[int], weight: int) -> Hodge:
    """The Hodge numbers that give this gamma factor."""
    left, outer = Counter(gamma), []
    for k in range((weight + 1) // 2):
        outer.append(left[1 - k])
        left -= Counter({1 - k: outer[-1], -k: outer[-1]})
    return (*outer, *([] if weight % 2 else [left.total()]), *reversed(outer))


def hodge_of_factors(factors: Mapping[int, Coefficients], weight: int) -> Hodge | None:
    """From the lowest Newton polygon of some whole factors, which is Hodge's if one prime is ordinary."""
    degree = max(map(len, factors.values())) - 1
    whole = {p: a for p, a in factors.items() if len(a) > degree}
    heights = [
        min((valuation(a[k], p) for p, a in whole.items() if a[k]), default=k * weight) for k in range(degree + 1)
    ]
    slopes: list[Fraction] = []
    while (k := len(slopes)) < degree:
        slope, end = min((Fraction(heights[j] - heights[k], j - k), j) for j in range(k + 1, degree + 1))
        slopes += [slope] * (end - k)
    hodge = tuple(slopes.count(Fraction(k)) for k in range(weight + 1))
    return hodge if sum(hodge) == degree else None


def of_newform(weight: int) -> Hodge:
    """Those of a piece of degree 2 that is no Tate twist of one of lower weight."""
    return 1, *[0] * (weight - 1), 1
