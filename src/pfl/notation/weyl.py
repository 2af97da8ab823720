"""Bounded arithmetic of differential operators with rational coefficients, for the parser."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import mul

from flint import fmpq, fmpq_poly

from pfl.arith.rationals import MAX_DIGITS
from pfl.base.errors import InputError
from pfl.operators.operator import MAX_DEGREE

# Intermediate values may exceed the limits on the result, since terms can cancel.
_MAX_SPAN = 2 * MAX_DEGREE
# An operator above the orders that we compute with may still have a solution of lower order.
MAX_WRITTEN_ORDER = 24
_MAX_BITS = 8 * MAX_DIGITS


@dataclass(frozen=True)
class Element:
    """denominator(z)^-1 sum_k z^k rows[k](theta), where k may be negative, since d/dz = z^-1 theta."""

    rows: dict[int, fmpq_poly]
    denominator: fmpq_poly = field(default_factory=lambda: fmpq_poly([1]))
    spells_z: bool = False

    def _bounded(self) -> "Element":
        if self.denominator.degree() > _MAX_SPAN or any(abs(k) > _MAX_SPAN for k in self.rows):
            raise InputError(f"the degree in z passes the limit of {MAX_DEGREE}")
        if any(row.degree() > MAX_WRITTEN_ORDER for row in self.rows.values()):
            raise InputError(f"the order as written passes the limit of {MAX_WRITTEN_ORDER}")
        for f in (self.denominator, *self.rows.values()):
            if max(f.numer().height_bits(), f.denom().bit_length()) > _MAX_BITS:
                raise InputError(f"a coefficient passes the limit of {MAX_DIGITS} digits")
        return self

    @staticmethod
    def constant(value: fmpq | int) -> "Element":
        return Element({0: fmpq_poly([value])} if value else {})

    @staticmethod
    def of_z(f: fmpq_poly, shift: int = 0) -> "Element":
        return Element({k + shift: fmpq_poly([c]) for k, c in enumerate(f.coeffs()) if c}, spells_z=f.degree() > 0)

    @property
    def differentiates(self) -> bool:
        return any(row.degree() > 0 for row in self.rows.values())

    @property
    def varies(self) -> bool:
        return any(self.rows) or self.denominator.degree() > 0

    def as_constant(self) -> fmpq | None:
        return None if self.differentiates or self.varies else self.rows.get(0, fmpq_poly())[0] / self.denominator[0]

    def _over(self, denominator: fmpq_poly) -> dict[int, fmpq_poly]:
        if denominator == self.denominator:
            return self.rows
        return (Element.of_z(denominator // self.denominator) * Element(self.rows)).rows

    def __add__(self, other: "Element") -> "Element":
        common = self.denominator
        if other.denominator != common:
            common = common * other.denominator // common.gcd(other.denominator)
            Element({}, common)._bounded()
        rows = dict(self._over(common))
        for k, row in other._over(common).items():
            rows[k] = rows[k] + row if k in rows else row
        return Element({k: row for k, row in rows.items() if row}, common, self.spells_z or other.spells_z)

    def __neg__(self) -> "Element":
        return Element({k: -row for k, row in self.rows.items()}, self.denominator, self.spells_z)

    def __mul__(self, other: "Element") -> "Element":
        """The composition: z^a P(theta) z^b Q(theta) = z^(a+b) P(theta + b) Q(theta)."""
        if self.differentiates and other.denominator.degree() > 0:
            raise InputError("a quotient stands to the right of a derivative; clear its denominator")
        rows: dict[int, fmpq_poly] = {}
        for a, left in self.rows.items():
            for b, right in other.rows.items():
                term = (left(fmpq_poly([b, 1])) if b and left.degree() > 0 else left) * right
                rows[a + b] = rows[a + b] + term if a + b in rows else term
        denominator = self.denominator * other.denominator
        rows = {k: row for k, row in rows.items() if row}
        return Element(rows, denominator, self.spells_z or other.spells_z)._bounded()

    def passes_z(self, other: "Element") -> bool:
        """Whether their product has a z that was written to the right of a derivative."""
        return self.differentiates and other.varies and other.spells_z

    def commuting_product(self, other: "Element") -> "Element":
        """With each z of the other moved to the left, as if it commuted with theta."""
        terms = [Element({k: fmpq_poly([1])}) * self * Element({0: row}) for k, row in other.rows.items()]
        total = sum(terms, Element({}))
        return Element(total.rows, total.denominator * other.denominator, self.spells_z or other.spells_z)._bounded()

    def inverse(self) -> "Element":
        if not self.rows:
            raise InputError("division by zero")
        if self.differentiates:
            raise InputError("division by theta or by a derivative")
        low = min(self.rows)
        f = fmpq_poly([self.rows[k][0] if k in self.rows else 0 for k in range(low, max(self.rows) + 1)])
        lead = f.leading_coefficient()
        return Element(Element.of_z(self.denominator / lead, -low).rows, f / lead, self.spells_z)

    def power(self, exponent: int, times: Callable[["Element", "Element"], "Element"] = mul) -> "Element":
        if abs(exponent) > _MAX_BITS:
            raise InputError(f"an exponent passes the limits: degree {MAX_DEGREE}, and {MAX_DIGITS} digits")
        if self is Z:
            return Element({exponent: self.rows[1]}, spells_z=True)._bounded()
        if exponent < 0:
            return self.inverse().power(-exponent)
        if exponent <= 1:
            return self if exponent else Element.constant(1)
        root = self.power(exponent // 2, times)
        return times(times(root, root), self) if exponent % 2 else times(root, root)

    def polynomial_rows(self) -> list[fmpq_poly]:
        """P_0, P_1, ... of this operator times a function of z."""
        return [self.rows.get(k, fmpq_poly()) for k in range(min(self.rows, default=0), max(self.rows, default=0) + 1)]


Z = Element.of_z(fmpq_poly([0, 1]))
THETA = Element({0: fmpq_poly([0, 1])})
DERIVATIVE = Element({-1: fmpq_poly([0, 1])})
