"""An L-function from its Euler factors, and the accuracy of its functional equation as PARI measures it."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith.pari.lfunctions import DirichletSeries, equation_defects, equation_error_bits
from pfl.arith.weil import Coefficients
from pfl.lseries import critical_line
from pfl.lseries.evidence import Evidence, evidence_of, mean_square

# The check compares theta(1/t) with sign * t^k * theta(t). A real t is twice as fast as PARI's default.
_TEST_POINT = Fraction(101, 100)
# The missing terms add up like noise. An error of 2^8 times their root mean square is no accident.
_MARGIN_BITS = 8
# A long series that gives few bits is measured in doubles, by the same formula, in a hundredth of PARI's time.
_ALWAYS_BY_PARI, _MOST_BITS_IN_DOUBLES = 3000, 45
# With more terms, a coefficient of weight 4 could pass 2^63, and the primes would pass their limit.
MAX_TERMS = 2**25


def most_terms(weight: int) -> int:
    """The same limit at any weight."""
    return min(MAX_TERMS, 2 ** (100 // max(weight, 1)))


def expected_bits(degree: int, conductor: int, terms: float) -> float:
    """The accuracy that a number of terms allows: the n-th has weight about exp(-d pi (n / sqrt(N))^(2/d))."""
    return degree * math.pi * (terms / math.sqrt(conductor)) ** (2 / degree) / math.log(2)


def terms_for(degree: int, conductor: int, bits: float) -> int:
    """The number of terms for so many bits, which inverts `expected_bits`."""
    return math.ceil(math.sqrt(conductor) * (bits * math.log(2) / (degree * math.pi)) ** (degree / 2))


@dataclass(frozen=True)
class LSeries:
    """Lambda(s) = N^(s/2) prod Gamma_R(s + g) L(s) = sign Lambda(weight + 1 - s), with g over `gamma`.

    A factor at a prime above the square root of the length may stop after a1.
    """

    gamma: tuple[int, ...]
    weight: int
    conductor: int
    sign: int
    factors: dict[int, Coefficients]
    _accuracies: dict[int, int] = field(default_factory=dict, init=False, repr=False, compare=False)
    _longest: list[NDArray[np.int64]] = field(default_factory=list, init=False, repr=False, compare=False)

    def coefficients(self, terms: int) -> NDArray[np.int64]:
        if not self._longest or len(self._longest[0]) < terms:
            self._longest[:] = [dirichlet_coefficients(self.factors, terms)]
        return self._longest[0][:terms]

    def theta(self, terms: int, u: Any) -> NDArray[np.float64]:
        """The G of `critical_line`."""
        values = critical_line.dirichlet_values(self.coefficients(terms), len(self.gamma), self.weight)
        return critical_line.theta_values(values, self.gamma, self.weight, self.conductor, u)

    def expected_bits(self, terms: int) -> float:
        """The accuracy that a correct series of this length has in PARI's check, which is relative to theta(t)."""
        (size,) = np.abs(self.theta(terms, [math.log(_TEST_POINT)]))
        tail = critical_line.log_tail(self.gamma, self.weight, self.conductor, terms / float(_TEST_POINT))
        return (math.log(max(size, 2.0**-60)) - tail) / math.log(2)

    def required_bits(self, terms: int) -> float:
        return self.expected_bits(terms) - _MARGIN_BITS

    def truncated(self, terms: int) -> DirichletSeries:
        """The first terms, as PARI takes them."""
        return DirichletSeries(self.coefficients(terms).tolist(), self.gamma, self.weight, self.conductor, self.sign)

    def _working_bits(self, terms: int) -> int:
        """They exceed the accuracy that the terms allow, so they are never the limit.

        PARI's theta functions fall short of the bits asked for by 6.5% (376 of 400, and 1040 of 1110).
        """
        return max(32, int(1.07 * expected_bits(len(self.gamma), self.conductor, terms)) + 10)

    def accuracy(self, terms: int) -> int:
        """log2 of the relative error in the functional equation."""
        if terms not in self._accuracies:
            self._accuracies[terms] = self._error_bits(terms)
        return self._accuracies[terms]

    def _error_bits(self, terms: int) -> int:
        if terms <= _ALWAYS_BY_PARI or expected_bits(len(self.gamma), self.conductor, terms) > _MOST_BITS_IN_DOUBLES:
            return equation_error_bits(self.truncated(terms), _TEST_POINT, self._working_bits(terms))
        left, right = self.theta(terms, [-math.log(_TEST_POINT), math.log(_TEST_POINT)]).tolist()
        return math.floor(math.log2(max(abs(left / (self.sign * right) - 1), 2.0**-50)))

    def evidence(self, terms: int) -> Evidence:
        """That of the sharpest tests which so many terms allow."""
        coefficients = self.coefficients(terms)
        values = critical_line.dirichlet_values(coefficients, len(self.gamma), self.weight)
        square = mean_square(coefficients, self.weight)
        return evidence_of(values, self.gamma, self.weight, self.conductor, self.sign, terms, square)

    def defects(self, terms: int, count: int) -> list[Fraction]:
        """theta(1/t) - sign t^k theta(t) at several t a little above 1."""
        points = [Fraction(20 + j, 20) for j in range(1, count + 1)]
        return equation_defects(self.truncated(terms), points, self._working_bits(terms))


def dirichlet_coefficients(factors: dict[int, Coefficients], terms: int) -> NDArray[np.int64]:
    """a_1, ..., a_terms of the product of 1 / F_p(p^-s) over the primes given.

    >>> dirichlet_coefficients({2: (1, -1), 3: (1, 2, 3)}, 9).tolist()
    [1, 1, -2, 1, 0, -2, 0, 1, 1]
    """
    series, root = np.zeros(terms + 1, np.int64), isqrt(terms)
    series[1] = 1
    large = np.array(
        sorted((p, -f[1]) for p, f in factors.items() if root < p <= terms and len(f) > 1), np.int64
    ).reshape(-1, 2)
    series[large[:, 0]] = large[:, 1]
    # So far only numbers prime to p have a coefficient, and each passes it on to its multiples by powers of p.
    for p in sorted((p for p in factors if p <= root), reverse=True):
        prime_to_p, local, power = series[1 : terms // p + 1].copy(), [1], p
        while power <= terms:
            local.append(-sum(c * a for c, a in zip(factors[p][1:], reversed(local), strict=False)))
            series[power::power] += prime_to_p[: terms // power] * local[-1]
            power *= p
    return series[1:]
