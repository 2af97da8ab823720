"""The exterior square of a self-dual operator of order 4."""

from dataclasses import dataclass
from itertools import zip_longest

from flint import fmpq, fmpq_poly

from pfl.operators.operator import Operator, columns, from_rows, theta, transposed


def exterior_square(op: Operator) -> Operator:
    """The operator of order 5 whose solutions are the Wronskians w = x theta y - y theta x of paired solutions.

    Let L be theta^4 + a3 theta^3 + ... + a0, and [i j] the minor of the i-th and j-th derivatives, so that w = [0 1].
    Where the pairing of x and y vanishes, [0 3] - [1 2] = -(a3 / 2) theta w + (a3^2 / 4 + theta(a3) / 2 - a2) w.
    With [0 3] + [1 2] = theta^2 w that gives [1 2], and then L gives each further minor from the last.
    """
    s0, s1, s2, s3, s4 = columns(op)
    w = _Form(s4, [fmpq_poly([1])], 0)
    dw = w.derivative()
    beta = s3 * s3 / 4 + (s4 * theta(s3) - s3 * theta(s4)) / 2 - s2 * s4
    m12 = (dw.derivative() + dw.times(s3 / 2) + w.times(-beta, 2)).times(fmpq_poly([fmpq(1, 2)]), 0)
    m13 = m12.derivative()
    m23 = m13.derivative() + m13.times(s3) + m12.times(s2) + w.times(-s0)
    zero = m23.derivative() + m23.times(s3) + m12.times(-s1) + dw.times(-s0)
    return from_rows(transposed(zero.numerators))


@dataclass(frozen=True)
class _Form:
    """The sum of numerators[j] theta^j w, over base^power."""

    base: fmpq_poly
    numerators: list[fmpq_poly]
    power: int

    def times(self, numerator: fmpq_poly, power: int = 1) -> "_Form":
        return _Form(self.base, [f * numerator for f in self.numerators], self.power + power)

    def __add__(self, other: "_Form") -> "_Form":
        power = max(self.power, other.power)
        sides = ([f * self.base ** (power - form.power) for f in form.numerators] for form in (self, other))
        return _Form(self.base, [f + g for f, g in zip_longest(*sides, fillvalue=fmpq_poly())], power)

    def derivative(self) -> "_Form":
        numerators = [theta(f) * self.base - self.power * f * theta(self.base) for f in self.numerators]
        return _Form(self.base, numerators, self.power + 1) + _Form(
            self.base, [fmpq_poly(), *self.numerators], self.power
        )
