"""The structure of a Calabi-Yau operator of order up to 5 at a MUM point, where U(0) has the paper's closed form."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import lcm, prod

from flint import fmpz_poly

from pfl.arith.rationals import valuation
from pfl.frobenius.structure.constants import initial_series, log_unit
from pfl.frobenius.structure.field import CoefficientField, fractional_powers, symplectic_form
from pfl.frobenius.structure.frame import Frame, regular_frame, without_whole_shifts
from pfl.frobenius.structure.structure import Structure
from pfl.operators.duality import is_self_dual
from pfl.operators.invariants import invariants
from pfl.operators.operator import Operator, is_mum, rescaled
from pfl.operators.singularities import Polynomial


@dataclass(frozen=True, eq=False)
class MumStructure(Structure):
    """The operator is in the coordinate z, and U(0) has the paper's form in lambda z.

    lambda is the product of base^exponent over `scale_exponents`. The engines work in the
    coordinate `scale * z`, which takes the whole part of each exponent; the rest enters U(0).
    `poles` are the pole orders of the regular frame, by factors in z. Over a number `field`, all of these belong
    to the symplectic form of the operator.
    """

    K: Fraction
    scale_exponents: dict[int, Fraction]
    poles: dict[Polynomial, int]

    @cached_property
    def hodge(self) -> tuple[int, ...]:
        """The Hodge numbers h^(w,0), ..., h^(0,w)."""
        return (1,) * self.operator.order

    @cached_property
    def scale(self) -> Fraction:
        return prod((Fraction(base) ** (k // 1) for base, k in self.scale_exponents.items()), start=Fraction(1))

    @cached_property
    def frame(self) -> Frame:
        op = symplectic_form(self.operator) if self.field else self.operator
        poles = {self.engine_factor(f): e for f, e in self.poles.items()}
        return regular_frame(rescaled(without_whole_shifts(op), 1 / self.scale)).with_poles(poles)

    @cached_property
    def powers(self) -> dict[Polynomial, Fraction]:
        """The `fractional_powers`, in the engines' coordinate."""
        return {self.engine_factor(f): r for f, r in fractional_powers(self.operator).items()}

    @cached_property
    def roots(self) -> dict[int, Fraction]:
        return {base: k % 1 for base, k in self.scale_exponents.items() if k % 1}

    @cached_property
    def divisor(self) -> int:
        """The primes of this number are those at which U(0) has a denominator, or is not defined."""
        return lcm(self.K.denominator, *self.roots, *(k.denominator for k in self.roots.values()))

    def initial(self, p: int, digits: int) -> list[Fraction]:
        """The series by which U(0) multiplies c_n(pe), correct modulo p^digits."""
        # The terms divide by the divisor to a power below 5, and by factorials up to 4! = 2^3 * 3.
        spare = 5 * valuation(self.divisor, p) + (3 if p < 5 else 0)
        log_scale = sum((k * log_unit(base, p, digits + spare) for base, k in self.roots.items()), Fraction())
        return initial_series(self.operator.order, p, self.K, log_scale, digits + spare)

    @cached_property
    def determinant_factors(self) -> list[fmpz_poly]:
        """Their product is Y modulo squares, where Y(0) = 1. Its Legendre symbol is the sign of a smooth factor."""
        if self.type.weight % 2:
            return []
        return [fmpz_poly(list(point.factor)) * point.factor[0] for point in self.points if point.duality_exponent % 2]

    @cached_property
    def without_reduction(self) -> int:
        """A multiple of each prime at which the twist ramifies, a singular point meets 0, or a series is not integral.

        The series are the first terms of the period and of the mirror map.
        """
        bases = invariants(self.frame.operator).integrality
        constants = [point.factor[0] for point in self.points if point.kind != "apparent"]
        return prod([self.operator.twist, bases.period or 0, bases.mirror_map or 0, *self.roots, *constants])

    def constants(self) -> "StructureConstants":
        return StructureConstants(self.K, tuple(self.scale_exponents.items()), tuple(self.poles.items()))

    @cached_property
    def engine_operator(self) -> Operator:
        return self.frame.operator

    @cached_property
    def discriminant(self) -> int:
        return self.frame.discriminant


@dataclass(frozen=True)
class StructureConstants:
    """What calibration adds to the operator, in the form that is stored."""

    K: Fraction
    scale_exponents: tuple[tuple[int, Fraction], ...]
    poles: tuple[tuple[Polynomial, int], ...]

    def structure(self, op: Operator, field: CoefficientField | None = None) -> MumStructure:
        return MumStructure(op, self.K, dict(self.scale_exponents), dict(self.poles), field=field)


@lru_cache(maxsize=64)
def has_closed_form(op: Operator) -> bool:
    """Whether the operator is self-dual, of order up to 5, and has a MUM point at z = 0."""
    return op.order <= 5 and is_mum(op) and is_self_dual(op)
