"""Algebraic points of the complex plane, which give a ball at any precision."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import acb, ctx, fmpq, fmpz_poly

from pfl.arith.precision import working_bits
from pfl.operators.chart import Chart
from pfl.operators.operator import as_fmpq
from pfl.operators.singularities import Polynomial


@lru_cache(maxsize=256)
def _roots(polynomial: Polynomial, bits: int) -> list[acb]:
    """Disjoint balls. That of a real root is real."""
    with working_bits(bits):
        if len(polynomial) == 2:
            return [acb(fmpq(-polynomial[0], polynomial[1]))]
        return [root for root, _ in fmpz_poly(list(polynomial)).complex_roots()]


@dataclass(frozen=True)
class Point:
    """One root of a primitive irreducible `polynomial`, by its `index` among those isolated at 64 bits.

    Infinity has the polynomial (1,).
    """

    polynomial: Polynomial
    index: int = 0

    @staticmethod
    def rational(x: Fraction) -> "Point":
        return Point((-x.numerator, x.denominator))

    @staticmethod
    def roots(polynomial: Polynomial) -> list["Point"]:
        return [Point(polynomial, index) for index in range(len(polynomial) - 1)]

    def ball(self) -> acb:
        """The point at the working precision, or a higher one."""
        isolating, bits = _roots(self.polynomial, 64)[self.index], -(-ctx.prec // 64) * 64
        while len(inside := [x for x in _roots(self.polynomial, bits) if x.overlaps(isolating)]) > 1:
            bits *= 2
        return inside[0]

    def in_z(self, chart: Chart) -> "Point":
        """The point in the chart's coordinate z, if this is its value of phi."""
        return self.in_phi(Chart(chart.mum and -chart.mum))

    def in_phi(self, chart: Chart) -> "Point":
        """The inverse of `in_z`."""
        if chart.mum == 0 or (self == INFINITY and chart.mum is not None):
            return self
        polynomial, bits = chart.polynomial(self.polynomial), 64
        candidates = Point.roots(polynomial) or [INFINITY]
        while len(candidates) > 1:
            with working_bits(bits):
                image = phi_of(self.ball(), chart)
                candidates, bits = [point for point in candidates if point.ball().overlaps(image)], 2 * bits
        return candidates[0]


ORIGIN, INFINITY = Point((0, 1)), Point((1,))


def phi_of(z: acb, chart: Chart) -> acb:
    """The user's coordinate."""
    return 1 / z if chart.mum is None else z + as_fmpq(chart.mum)
