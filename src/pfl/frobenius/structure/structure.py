"""The Frobenius structure of an operator: all that the engines need, at any prime."""

import dataclasses
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm, prod

from flint import fmpq_poly, fmpz, fmpz_poly

from pfl.arith.weil import WeilType
from pfl.frobenius.status import Status
from pfl.frobenius.structure.field import CoefficientField
from pfl.operators.local import Place
from pfl.operators.operator import Operator, as_fmpq
from pfl.operators.singularities import (
    Polynomial,
    Singularity,
    exponents_at_infinity,
    locus_discriminant,
    primitive,
    singularities,
)


@dataclass(frozen=True, eq=False)
class Structure(ABC):
    """An operator with all that calibration has found. Past the engines, nothing asks which kind it is."""

    operator: Operator
    field: CoefficientField | None = dataclasses.field(default=None, kw_only=True)

    @cached_property
    @abstractmethod
    def hodge(self) -> tuple[int, ...]:
        """The Hodge numbers h^(w,0), ..., h^(0,w)."""

    @cached_property
    @abstractmethod
    def engine_operator(self) -> Operator:
        """The operator in the engines' coordinate, divided by a rational function."""

    @cached_property
    @abstractmethod
    def discriminant(self) -> int:
        """The primes of this number are those at which the engines' basis does not reduce, or singular points meet."""

    @cached_property
    @abstractmethod
    def determinant_factors(self) -> list[fmpz_poly]:
        """Their product is Y modulo squares. Its Legendre symbol gives the sign of a smooth factor."""

    @cached_property
    @abstractmethod
    def without_reduction(self) -> int:
        """A multiple of each prime at which the twist ramifies, or the family may not reduce."""

    @cached_property
    def scale(self) -> Fraction:
        """The engines' coordinate is this times z."""
        return Fraction(1)

    @cached_property
    def divisor(self) -> int:
        """The primes of this number are those at which U(0) has a denominator, or is not defined."""
        return 1

    @cached_property
    def has_twist(self) -> bool:
        """Whether a convention fixes the sign of Frobenius at every prime."""
        return True

    @cached_property
    def exponents_of_chains(self) -> tuple[Fraction, ...]:
        """That of each Jordan block of the monodromy at z = 0."""
        return (Fraction(),)

    @cached_property
    def origin_status(self) -> Status:
        """That of the fibre at z = 0."""
        return Status.MUM

    @cached_property
    def type(self) -> WeilType:
        """The degree and the weight of a smooth fibre's factor."""
        return WeilType(self.operator.order, len(self.hodge) - 1)

    @cached_property
    def points(self) -> tuple[Singularity, ...]:
        """The singular points in the engines' coordinate."""
        return singularities(self.engine_operator)

    @cached_property
    def wild_number(self) -> int:
        """The primes of this number are those that may be wild. They are 2, those of the exponents' and U's
        denominators, and those at which 0, infinity and the points that are not apparent meet.
        """
        denominators = lcm(
            2, self.divisor, self.engine_operator.coefficients[0][-1], *(r.denominator for r in self.exponents)
        )
        return denominators * abs(locus_discriminant(point for point in self.points if point.kind != "apparent"))

    def engine_factor(self, factor: Polynomial) -> Polynomial:
        """The polynomial of a singular point in the engines' coordinate, from that in z."""
        return primitive(fmpq_poly(list(factor))(fmpq_poly([0, as_fmpq(1 / self.scale)])))

    def coordinate(self, phi: Fraction) -> Fraction:
        """The engines' coordinate of a user's point."""
        z = self.operator.chart.z(phi)
        return z if self.scale == 1 else self.scale * z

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
            return self.origin_status
        return Status.CONIFOLD if point.kind == "conifold" else Status.DEGENERATE

    def determinant_value(self, phi: Fraction) -> fmpz:
        """Y(phi) modulo squares."""
        values = (f(as_fmpq(self.coordinate(phi))) for f in self.determinant_factors)
        return prod((value.p * value.q for value in values), start=fmpz(1))

    def exponents_at(self, place: Place) -> tuple[Fraction, ...]:
        """The local exponents at a singular point, or at infinity."""
        if place.factor is None:
            return exponents_at_infinity(self.engine_operator)
        return next(point.exponents for point in self.points if point.factor == place.factor)

    @cached_property
    def exponents(self) -> tuple[Fraction, ...]:
        """Those of all singular points but 0."""
        return (*self.exponents_at(Place(None)), *(r for point in self.points for r in point.exponents))
