"""The Frobenius structure of an operator: all that the engines need, at any prime."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm, prod

from flint import fmpq_poly, fmpz, fmpz_poly

from pfl.arith.rationals import valuation
from pfl.arith.weil import WeilType
from pfl.frobenius.status import Status
from pfl.frobenius.structure.constants import initial_series, log_unit
from pfl.frobenius.structure.field import CoefficientField, fractional_powers, symplectic_form
from pfl.frobenius.structure.frame import Frame, regular_frame, without_whole_shifts
from pfl.operators.invariants import invariants
from pfl.operators.local import Place
from pfl.operators.operator import Operator, as_fmpq, rescaled
from pfl.operators.singularities import Polynomial, Singularity, exponents_at_infinity, primitive, singularities


@dataclass(frozen=True, eq=False)
class Structure:
    """The operator is in the coordinate z, and U(0) has the paper's form in lambda z.

    lambda is the product of base^exponent over `scale_exponents`. The engines work in the
    coordinate `scale * z`, which takes the whole part of each exponent; the rest enters U(0).
    `poles` are the pole orders of the regular frame, by factors in z. Over a number `field`, all of these belong
    to the symplectic form of the operator.
    """

    operator: Operator
    K: Fraction
    scale_exponents: dict[int, Fraction]
    poles: dict[Polynomial, int]
    field: CoefficientField | None = None

    @cached_property
    def type(self) -> WeilType:
        """The degree and the weight of a smooth fibre's factor."""
        return WeilType(self.operator.order, self.operator.order - 1)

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

    def engine_factor(self, factor: Polynomial) -> Polynomial:
        """The polynomial of a singular point in the engines' coordinate, from that in z."""
        return primitive(fmpq_poly(list(factor))(fmpq_poly([0, as_fmpq(1 / self.scale)])))

    @cached_property
    def points(self) -> tuple[Singularity, ...]:
        """The singular points in the engines' coordinate."""
        return singularities(self.frame.operator)

    @cached_property
    def roots(self) -> dict[int, Fraction]:
        return {base: k % 1 for base, k in self.scale_exponents.items() if k % 1}

    @cached_property
    def divisor(self) -> int:
        """The primes of this number are those at which U(0) has a denominator, or is not defined."""
        return lcm(self.K.denominator, *self.roots, *(k.denominator for k in self.roots.values()))

    @cached_property
    def wild_number(self) -> int:
        """The primes of this number are those that may be wild. They are 2, those of the exponents' and U's
        denominators, and those at which 0, infinity and the points that are not apparent meet.
        """
        denominators = lcm(2, self.divisor, self.frame.plain.divisor, *(r.denominator for r in self.exponents))
        factors = [fmpz_poly(list(point.factor)) for point in self.points if point.kind != "apparent"]
        locus = prod(factors, start=fmpz_poly([0, 1]))
        return denominators * abs(int(locus.resultant(locus.derivative())))

    def coordinate(self, phi: Fraction) -> Fraction:
        """The engines' coordinate of a user's point."""
        z = self.operator.chart.z(phi)
        return z if self.scale == 1 else self.scale * z

    def initial(self, p: int, digits: int) -> list[Fraction]:
        """The series by which U(0) multiplies c_n(pe), correct modulo p^digits."""
        # The terms divide by the divisor to a power below 5, and by factorials up to 4! = 2^3 * 3.
        spare = 5 * valuation(self.divisor, p) + (3 if p < 5 else 0)
        log_scale = sum((k * log_unit(base, p, digits + spare) for base, k in self.roots.items()), Fraction())
        return initial_series(self.operator.order, p, self.K, log_scale, digits + spare)

    def discriminant_values(self, phi: Fraction) -> list[int]:
        """The numerator of each singular factor at phi, leaving out the apparent ones."""
        x = self.coordinate(phi)
        return [point.form_at(x) for point in self.points if point.kind != "apparent"]

    def is_singular(self, phi: Fraction) -> bool:
        return self.operator.chart.is_pole(phi) or self.coordinate(phi) == 0 or 0 in self.discriminant_values(phi)

    def point_at(self, phi: Fraction) -> Singularity | None:
        x = as_fmpq(self.coordinate(phi))
        return next((point for point in self.points if not fmpq_poly(list(point.factor))(x)), None)

    def status_of(self, phi: Fraction) -> Status:
        """That of the fibre over Q, and so at almost every prime."""
        if self.operator.chart.is_pole(phi):
            return Status.INFINITY
        if not self.is_singular(phi):
            return Status.SMOOTH
        point = self.point_at(phi)
        if point is None:
            return Status.MUM
        return Status.CONIFOLD if point.kind == "conifold" else Status.DEGENERATE

    @cached_property
    def determinant_factors(self) -> list[fmpz_poly]:
        """Their product is Y modulo squares, where Y(0) = 1. Its Legendre symbol is the sign of a smooth factor."""
        if self.type.weight % 2:
            return []
        return [fmpz_poly(list(point.factor)) * point.factor[0] for point in self.points if point.duality_exponent % 2]

    def determinant_value(self, phi: Fraction) -> fmpz:
        """Y(phi) modulo squares."""
        values = (f(as_fmpq(self.coordinate(phi))) for f in self.determinant_factors)
        return prod((value.p * value.q for value in values), start=fmpz(1))

    def exponents_at(self, place: Place) -> tuple[Fraction, ...]:
        """The local exponents at a singular point, or at infinity."""
        if place.factor is None:
            return exponents_at_infinity(self.frame.operator)
        return next(point.exponents for point in self.points if point.factor == place.factor)

    @cached_property
    def exponents(self) -> tuple[Fraction, ...]:
        """Those of all singular points but 0."""
        return (*self.exponents_at(Place(None)), *(r for point in self.points for r in point.exponents))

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


@dataclass(frozen=True)
class StructureConstants:
    """What calibration adds to the operator, in the form that is stored."""

    K: Fraction
    scale_exponents: tuple[tuple[int, Fraction], ...]
    poles: tuple[tuple[Polynomial, int], ...]

    def structure(self, op: Operator, field: CoefficientField | None = None) -> Structure:
        return Structure(op, self.K, dict(self.scale_exponents), dict(self.poles), field)
