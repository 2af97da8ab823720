"""The Frobenius structure of a system in several parameters."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import factorial
from typing import NamedTuple

from flint import fmpq_mat

from pfl.arith.rationals import residue, valuation
from pfl.arith.weil import WeilType
from pfl.frobenius.structure.constants import log_unit, zeta_value
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import as_fmpq
from pfl.systems.chart import Chart
from pfl.systems.family import Family, family_of
from pfl.systems.ideal import Exponents, Generator, System
from pfl.systems.point import Point, value_at


class LineExtent(NamedTuple):
    """On every line z = t x of a chart, D(t^p x) U(t) has fewer than p times `blocks` terms. That number is C.

    D is the product of the chart's factors to the powers in `poles`.
    """

    poles: tuple[int, ...]
    blocks: int


@dataclass(frozen=True)
class SystemConstants:
    """What is stored of a structure."""

    generators: tuple[Generator, ...]
    K: tuple[tuple[Exponents, Fraction], ...]
    scales: tuple[tuple[int, int, Fraction], ...]

    def structure(self, name: str, twist: int) -> "SystemStructure":
        return SystemStructure(System(self.generators, name, twist), self.K, self.scales)


@dataclass(frozen=True)
class SystemStructure:
    """U(0) = exp(sum_i log(s_i^(p-1)) e_i + sum_k zeta_p(k) K_k(p e)) diag(p^h), where h are the levels.

    `K` holds the terms of all the K_k, for k = 3, 5, ... Each s_i is a product of powers of primes, which `scales`
    lists as (i, prime, exponent). It is 1 unless the coordinate z_i is rescaled.
    """

    operator: System
    K: tuple[tuple[Exponents, Fraction], ...] = ()
    scales: tuple[tuple[int, int, Fraction], ...] = ()
    field = None

    @property
    def family(self) -> Family:
        return family_of(self.operator.generators)

    @property
    def constants(self) -> SystemConstants:
        return SystemConstants(self.operator.generators, self.K, self.scales)

    @property
    def hodge(self) -> tuple[int, ...]:
        return self.family.hodge

    @property
    def type(self) -> WeilType:
        return self.family.type

    def discriminant_values(self, z: Point) -> list[Fraction]:
        """Those of the coordinates, and of each factor of the discriminant."""
        return [*z, *(value_at(component.factor, z) for component in self.family.components)]

    def is_singular(self, z: Point) -> bool:
        """Whether the fibre over Q is singular."""
        return not all(self.discriminant_values(z))

    def charts_at(self, p: int) -> list[Chart]:
        """Those that reduce modulo p, with the cheapest first."""
        is_rescaled = any(prime % p == 0 for _, prime, _ in self.scales)
        return [] if is_rescaled else [chart for chart in self.family.charts if chart.index % p]

    def initial(self, chart: Chart, x: tuple[int, ...], p: int, digits: int) -> fmpq_mat:
        """G = U(0) diag(p^-h) on the line z = t x, to so many digits.

        The logarithms of the x_i make up for t -> t^p not being z -> z^p. So x need not be a Teichmueller point.
        """
        exponent = _constant_exponent(self, chart, p, digits)
        for a, N in zip(x, chart.residues, strict=True):
            if a != 1:
                exponent = exponent + N * log_unit(a, p, digits + _spare_digits(p, self.type.weight))
        total = power = exponent**0
        for k in range(1, self.type.weight + 1):
            power = power * exponent / k
            total = total + power
        return total


AnyStructure = Structure | SystemStructure


def _spare_digits(p: int, weight: int) -> int:
    """Those that the exponential can lose."""
    return valuation(factorial(weight), p)


@lru_cache(maxsize=64)
def _constant_exponent(structure: SystemStructure, chart: Chart, p: int, digits: int) -> fmpq_mat:
    digits += _spare_digits(p, structure.type.weight)
    exponent = fmpq_mat(chart.rank, chart.rank)
    for i, prime, power in structure.scales:
        exponent += chart.residues[i] * residue(power * log_unit(prime, p, digits + 1), p**digits)
    for k in {sum(j) for j, _ in structure.K}:
        K = chart.multiplication({j: c for j, c in structure.K if sum(j) == k})
        needed = digits - k + valuation(int(K.numer_denom()[1]), p)
        # zeta_p(k) has a p in its denominator where p - 1 divides k - 1.
        if needed > 0 or (k - 1) % (p - 1) == 0:
            exponent += K * as_fmpq(zeta_value(k, p, max(needed, 1)) * p**k)
    return exponent
