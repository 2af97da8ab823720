"""An L-function from its Euler factors, and the accuracy of its functional equation as PARI measures it."""

import math
from dataclasses import dataclass
from typing import Any

from pfl.lfunction.local import Polynomial
from pfl.pari import pari

# The check compares theta(1/t) with sign * t^k * theta(t). A real t is twice as fast as PARI's default.
_TEST_POINT = "101/100"
# theta(1/t) sees the terms as if they were 1% shorter, which costs up to 1% of the bits; the rest is a margin.
_SHARE_AT_TEST_POINT = 0.985
# `expected_bits` ignores the powers of n and N before the exponential. They cost some 25 bits at conductor 79.
_BITS_OF_POWERS = 35


def required_bits(expected: float) -> float:
    """What a correct L-function reaches."""
    return _SHARE_AT_TEST_POINT * expected - _BITS_OF_POWERS


def expected_bits(degree: int, conductor: int, terms: float) -> float:
    """The accuracy that a number of terms allows: the n-th has weight about exp(-d pi (n / sqrt(N))^(2/d))."""
    return degree * math.pi * (terms / math.sqrt(conductor)) ** (2 / degree) / math.log(2)


def terms_for(degree: int, conductor: int, bits: float) -> int:
    return math.ceil(math.sqrt(conductor) * (bits * math.log(2) / (degree * math.pi)) ** (degree / 2))


@dataclass(frozen=True)
class LSeries:
    """Lambda(s) = N^(s/2) prod Gamma_R(s + g) L(s) = sign Lambda(weight + 1 - s), with g over `gamma`."""

    gamma: tuple[int, ...]
    weight: int
    conductor: int
    sign: int
    factors: dict[int, Polynomial]

    def expected_bits(self, terms: int) -> float:
        return expected_bits(len(self.gamma), self.conductor, terms)

    def to_pari(self, terms: int, length: int = 0) -> Any:
        """PARI's L-function of the first terms, followed by zeros up to `length`."""
        series = dirichlet_coefficients(self.factors, terms) + [0] * (length - terms)
        return pari().lfuncreate([series, 0, list(self.gamma), self.weight + 1, self.conductor, self.sign])

    def _padded(self, terms: int) -> tuple[Any, int]:
        """The working precision exceeds the accuracy that the terms allow, so it is never the limit.

        PARI's theta functions fall short of the bits asked for by 6.5% (376 of 400, and 1040 of 1110).
        """
        bits = int(1.07 * self.expected_bits(terms)) + 25
        return self.to_pari(terms, 2 * terms_for(len(self.gamma), self.conductor, bits + 70)), bits

    def accuracy(self, terms: int) -> int:
        """log2 of the relative error in the functional equation."""
        function, bits = self._padded(terms)
        return int(pari().lfuncheckfeq(function, pari()(_TEST_POINT), precision=bits))

    def defects(self, terms: int, count: int) -> list[Any]:
        """theta(1/t) - sign t^k theta(t) at several t a little above 1."""
        function, bits = self._padded(terms)
        points = [pari()(20 + j) / 20 for j in range(1, count + 1)]
        theta = pari().lfunthetainit(function, 1 / points[-1], precision=bits)
        return [
            theta.lfuntheta(1 / t, precision=bits)
            - self.sign * t ** (self.weight + 1) * theta.lfuntheta(t, precision=bits)
            for t in points
        ]


def dirichlet_coefficients(factors: dict[int, Polynomial], terms: int) -> list[int]:
    """a_1, ..., a_terms of the product of 1 / F_p(p^-s) over the primes given.

    >>> dirichlet_coefficients({2: (1, -1), 3: (1, 2, 3)}, 9)
    [1, 1, -2, 1, 0, -2, 0, 1, 1]
    """
    series = [0, 1] + [0] * (terms - 1)
    for p, polynomial in factors.items():
        for n in range(p, terms + 1, p):
            m = n
            for c in polynomial[1:]:
                m //= p
                series[n] -= c * series[m]
                if m % p:
                    break
    return series[1:]
