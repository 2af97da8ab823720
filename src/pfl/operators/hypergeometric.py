"""Recognising a hypergeometric operator."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from flint import fmpq_poly

from pfl.arith.rationals import residue
from pfl.operators.chart import Chart
from pfl.operators.mum import original_rows
from pfl.operators.operator import Operator, as_fraction, from_rows


@dataclass(frozen=True)
class HypergeometricFamily:
    """prod(theta - beta) - scale x prod(theta + alpha), with x the coordinate of a `chart`. Both are modulo 1."""

    alphas: tuple[Fraction, ...]
    betas: tuple[Fraction, ...]
    scale: Fraction
    chart: Chart

    def parameter(self, phi: Fraction, p: int) -> int | None:
        """PARI's t = 1 / (scale x) modulo p, or None where p is wild or x is no unit."""
        x = Fraction() if self.chart.is_pole(phi) else self.chart.z(phi)
        wild = lcm(*self.scale.as_integer_ratio(), *(r.denominator for r in self.alphas + self.betas))
        return residue(1 / (self.scale * x), p) if wild * x.numerator * x.denominator % p else None


def hypergeometric_family(op: Operator) -> HypergeometricFamily | None:
    """The data of an operator that has degree 1 in z or in phi, and rational exponents."""
    chart = op.chart
    if op.degree != 1:
        op, chart = from_rows(original_rows(op)), Chart.at("0")
    if op.degree != 1:
        return None
    betas, roots = (
        [as_fraction(root) for root, count in fmpq_poly(list(row)).roots() for _ in range(count)]
        for row in op.coefficients
    )
    scale = Fraction(-op.coefficients[1][-1], op.coefficients[0][-1])
    return HypergeometricFamily(tuple(-r % 1 for r in roots), tuple(r % 1 for r in betas), scale, chart)
