"""The solutions without logarithms at a singular point. They span what its monodromy's unipotent part fixes.

The point is a root s of an irreducible polynomial f, with the parameter t = z - s, or infinity, with t = 1/z.
Numbers of the field Q(s) are polynomials modulo f.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import fmpq_poly

from pfl.operators.lattice import multiplicity
from pfl.operators.operator import Operator, as_fmpq, columns
from pfl.operators.singularities import Polynomial


@dataclass(frozen=True, eq=False)
class LocalSeries:
    """t^exponent times the power series with these first `terms`."""

    exponent: Fraction
    terms: tuple[fmpq_poly, ...]


@dataclass(frozen=True)
class Place:
    """`factor` is f, or None at infinity."""

    factor: Polynomial | None

    @cached_property
    def modulus(self) -> fmpq_poly:
        return fmpq_poly(list(self.factor or (0, 1)))

    def inverse(self, x: fmpq_poly) -> fmpq_poly:
        return x.xgcd(self.modulus)[1]

    def expanded(self, polynomial: fmpq_poly, length: int) -> LocalSeries:
        """A polynomial in z, from its leading term in t."""
        if self.factor is None:
            degree = polynomial.degree()
            return LocalSeries(
                Fraction(-degree),
                tuple(fmpq_poly([polynomial[degree - k]]) if k <= degree else fmpq_poly() for k in range(length)),
            )
        order, terms = multiplicity(polynomial, self.modulus), []
        for k in range(order + length):
            terms.append(polynomial % self.modulus)
            polynomial = polynomial.derivative() / (k + 1)
        return LocalSeries(Fraction(order), tuple(terms[order:]))

    def theta(self, y: LocalSeries) -> LocalSeries:
        """z d/dz, which is (s + t) d/dt, or -t d/dt at infinity."""
        scaled = [term * as_fmpq(y.exponent + k) for k, term in enumerate(y.terms)]
        if self.factor is None:
            return LocalSeries(y.exponent, tuple(-term for term in scaled))
        before = [fmpq_poly(), *scaled]
        return LocalSeries(
            y.exponent - 1,
            tuple(c.left_shift(1) % self.modulus + lower for c, lower in zip(scaled, before, strict=False)),
        )

    def product(self, x: LocalSeries, y: LocalSeries) -> LocalSeries:
        sums = (sum((x.terms[k] * y.terms[n - k] for k in range(n + 1)), fmpq_poly()) for n in range(len(x.terms)))
        return LocalSeries(x.exponent + y.exponent, tuple(total % self.modulus for total in sums))

    def quotient(self, x: LocalSeries, y: LocalSeries) -> LocalSeries:
        scale, terms = self.inverse(y.terms[0]), list[fmpq_poly]()
        for n, term in enumerate(x.terms):
            terms.append(
                (term - sum((terms[k] * y.terms[n - k] for k in range(n)), fmpq_poly())) * scale % self.modulus
            )
        return LocalSeries(x.exponent - y.exponent, tuple(terms))


def log_free_solutions(op: Operator, place: Place, exponents: Sequence[Fraction], spare: int) -> list[LocalSeries]:
    """A basis by Frobenius's method, for `exponents` that differ by integers, to `spare` terms past the last.

    Each starts with 1, and has 0 where another starts. At an exponent the equation does not give the next
    term. It is a condition on the solutions so far, and those that fail it would need a logarithm.
    """
    least, length = min(exponents), int(max(exponents) - min(exponents)) + 1 + spare
    images = [_image(op, place, least + n, length) for n in range(length)]
    basis: dict[int, list[fmpq_poly]] = {}
    for n in range(length):
        defects = {
            start: sum((terms[k] * images[k][n - k] for k in range(n)), fmpq_poly()) % place.modulus
            for start, terms in basis.items()
        }
        if images[n][0]:
            for start, terms in basis.items():
                terms.append(-defects[start] * place.inverse(images[n][0]) % place.modulus)
            continue
        if failing := [start for start, defect in defects.items() if defect]:
            lost, scale = basis.pop(failing[-1]), place.inverse(defects[failing[-1]])
            for start in failing[:-1]:
                pairs = zip(basis[start], lost, strict=True)
                basis[start] = [(x - defects[start] * scale * y) % place.modulus for x, y in pairs]
        for terms in basis.values():
            terms.append(fmpq_poly())
        basis[n] = [fmpq_poly()] * n + [fmpq_poly([1])]
    return [LocalSeries(least + start, tuple(terms[start:])) for start, terms in basis.items()]


def _image(op: Operator, place: Place, exponent: Fraction, length: int) -> list[fmpq_poly]:
    """The terms of L t^exponent, from that of the indicial polynomial on."""
    power = LocalSeries(exponent, (fmpq_poly([1]), *[fmpq_poly()] * (length - 1)))
    parts = []
    for column in columns(op):
        if column:
            parts.append(place.product(place.expanded(column, length), power))
        power = place.theta(power)
    image = [fmpq_poly()] * length
    for part in parts:  # the last starts lowest, since the point is regular
        for n, term in enumerate(part.terms, int(part.exponent - parts[-1].exponent)):
            if n < length:
                image[n] = image[n] + term
    return image
