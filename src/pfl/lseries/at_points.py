"""Values of an L-series away from the zeros: at its critical integers, and at any s.

They are balls, but their radii are estimates, with a margin, and not proved.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb

from pfl.arith.pari.lfunctions import DirichletSeries, values_at
from pfl.arith.precision import working_bits
from pfl.lseries.quick_values import QuickValues
from pfl.lseries.series import LSeries, terms_for

# Below these, doubles do as well as PARI.
_BITS = (128, 112, 96, 80, 64)
# PARI aims at an absolute error of 2^-bits.
_MARGIN_BITS = 13
# More terms than give this many bits are of no use, whatever PARI's margins.
_MOST_USEFUL_BITS = 400


def critical_integers(gamma: Sequence[int], weight: int) -> list[int]:
    """The n at which neither the gamma factor nor its reflection has a pole.

    >>> critical_integers((-1, 0, 0, 1), 3), critical_integers((0, 0, 1), 2), critical_integers((-1, 0, 1), 2)
    ([2], [1, 2], [])
    """
    return [
        n for n in range(1, weight + 1) if all(m + g > 0 or (m + g) % 2 for g in gamma for m in (n, weight + 1 - n))
    ]


def by_pari(
    series: DirichletSeries, points: Sequence[tuple[Fraction, Fraction]], precisions: Sequence[int]
) -> list[acb]:
    """L at each x + iy, to the first of the precisions that the terms give by PARI's estimate. Empty if none."""
    bits, values = values_at(series, points, precisions)
    return [pari_ball(parts, bits) for parts in values]


def pari_ball(parts: tuple[str, str], bits: int) -> acb:
    """A value that PARI found at some precision, from its two parts as text."""
    with working_bits(2 * bits):
        middle = acb(*parts)
        radius = arb(0, 2.0 ** (_MARGIN_BITS - bits) * max(1, abs(middle).mid()))
        return middle + acb(radius, radius)


def integer_values(series: LSeries, terms: int, integers: Sequence[int], most_for_pari: int) -> list[arb]:
    """L at some integers in the critical strip. With more terms than PARI is to get, they are found in doubles."""
    terms = min(terms, terms_for(len(series.gamma), series.conductor, _MOST_USEFUL_BITS))
    points = [(Fraction(n), Fraction()) for n in integers]
    if most_for_pari and (values := by_pari(series.truncated(min(terms, most_for_pari)), points, _BITS)):
        return [value.real for value in values]
    quick = QuickValues(series, terms)
    return [arb(value, 10 * error) for value, error in map(quick.at_real_point, integers)]


def sure_digits(x: arb) -> str | None:
    """The digits of a ball, of which the last may be off by one. It is 0 if a small ball holds 0.

    >>> sure_digits(arb(1.23456789, 1e-5)), sure_digits(arb(1e-12, 1e-10)), sure_digits(arb(1, 2))
    ('1.235', '0', None)
    """
    if x.contains(0):
        return "0" if x.rad() < 1e-6 else None
    digits = math.floor(float((abs(x.mid()) / (2 * x.rad())).log()) / math.log(10))
    return x.mid().str(digits, radius=False) if digits > 0 else None
