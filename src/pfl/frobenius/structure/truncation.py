"""How far to expand U at one point and many primes: for its trace alone, or for the whole factor."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import lcm

import numpy as np
from numpy.typing import NDArray

from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.singularities import exponents_at_infinity

# The Weil bound fixes a1 modulo p^k with this k, for p > 64.
TRACE_DIGITS = {2: 1, 3: 2, 4: 2, 5: 3}


@dataclass(frozen=True, eq=False)
class Truncation:
    """Modulo p^digits, D(z^p) times what is wanted of U is a polynomial of degree at most C * p - offset.

    `frame` has the paper's basis, and this D. With fewer digits than the order, only the trace is wanted.
    """

    frame: Frame
    digits: int
    C: Fraction
    offset: Fraction

    @property
    def has_a2(self) -> bool:
        return self.digits == self.frame.operator.order

    def degrees(self, primes: NDArray[np.int64]) -> NDArray[np.int64]:
        scale = lcm(self.C.denominator, self.offset.denominator)
        return ((int(self.C * scale) * primes - int(self.offset * scale)) // scale).clip(min=0)

    @cached_property
    def crossings(self) -> int:
        """The most multiples of p within the degree, for p above twice the offset's size."""
        return max(0, math.ceil(self.C) - 1) if self.offset > 0 else math.floor(self.C + Fraction(1, 2))

    @property
    def terms(self) -> int:
        """How many powers of e count. [e^i] c_n(pe) has p^i for n < p, and E(0) does not mix them."""
        return self.digits if self.crossings < 2 else self.frame.operator.order

    @cached_property
    def left(self) -> tuple[list[list[list[int]]], list[int]]:
        """The coefficients of D E^-1 and of D, times their common denominator."""
        matrices, poles = self.frame.left(self.crossings + 1), self.frame.denominator
        common = lcm(int(poles.denom()), *(int(matrix.numer_denom()[1]) for matrix in matrices))
        rows = [[[int(x * common) for x in row] for row in matrix.tolist()] for matrix in matrices]
        return rows, [int(c * common) for c in poles.coeffs()]


@lru_cache(maxsize=64)
def whole_truncation(structure: MumStructure) -> Truncation:
    """The truncation at which the whole factor is known."""
    frame = structure.frame.plain
    return Truncation(frame, frame.operator.order, frame.C, exponents_at_infinity(frame.operator)[0])
