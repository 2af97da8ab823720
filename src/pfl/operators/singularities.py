"""Singular points and their local exponents: the Riemann symbol."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import prod

from flint import fmpq_poly, fmpz_poly

from pfl.base.errors import RefusedOperator
from pfl.operators.lattice import is_apparent, multiplicity
from pfl.operators.operator import Operator, as_fraction, columns, polynomial_text

MAX_EXPONENT = 100

Polynomial = tuple[int, ...]
"""Ascending coefficients. A singular factor is primitive, with a positive leading coefficient."""


@dataclass(frozen=True)
class Singularity:
    """The roots of one irreducible factor of S_b; `kind` is conifold, apparent or other."""

    factor: Polynomial
    exponents: tuple[Fraction, ...]
    kind: str

    @property
    def degree(self) -> int:
        return len(self.factor) - 1

    def form_at(self, x: Fraction) -> int:
        """v^degree f(u / v), for the factor f and x = u / v."""
        u, v = x.as_integer_ratio()
        return sum(c * u**k * v ** (self.degree - k) for k, c in enumerate(self.factor))

    @property
    def duality_exponent(self) -> Fraction:
        """The order of Y here, where theta(Y) / Y = -(2/b) S_(b-1) / S_b."""
        return 2 * sum(self.exponents, Fraction()) / len(self.exponents) - (len(self.exponents) - 1)


def primitive(f: fmpq_poly) -> Polynomial:
    """The multiple of f with coprime integer coefficients and a positive leading one."""
    return tuple(int(c) for c in (f / f.leading_coefficient()).numer().coeffs())


def exponents_at_zero(op: Operator) -> tuple[Fraction, ...]:
    """The roots of P_0."""
    return _rational_roots(fmpq_poly(list(op.coefficients[0])), "z = 0")


@lru_cache(maxsize=64)
def exponents_at_infinity(op: Operator) -> tuple[Fraction, ...]:
    """The r with a solution like z^-r, which are the roots of P_d(-r)."""
    if not op.coefficients[-1][-1]:
        raise RefusedOperator("not-fuchsian", "the operator is not Fuchsian: infinity is an irregular singular point")
    return _rational_roots(fmpq_poly(list(op.coefficients[-1]))(fmpq_poly([0, -1])), "infinity")


@lru_cache(maxsize=64)
def singularities(op: Operator) -> tuple[Singularity, ...]:
    """The finite singular points other than 0."""
    b, points = op.order, []
    conifold = sorted([Fraction(k) for k in range(b - 1)] + [Fraction(b - 2, 2)])
    for f, _ in columns(op)[b].factor()[1]:
        factor = primitive(f)
        exponents = _local_exponents(op, fmpq_poly(list(factor)), f"the roots of {polynomial_text(factor)}")
        whole = exponents[0].denominator == 1
        if whole and [r - exponents[0] for r in exponents] == conifold:
            kind = "conifold"
        else:
            kind = "apparent" if is_apparent(op, fmpz_poly(list(factor)), exponents) else "other"
        points.append(Singularity(factor, exponents, kind))
    return tuple(sorted(points, key=lambda point: (point.degree, point.factor)))


def _local_exponents(op: Operator, f: fmpq_poly, place: str) -> tuple[Fraction, ...]:
    """Near a root z0 of f, theta^j acts on (z - z0)^r as z0^j r (r-1) ... (r-j+1) / (z - z0)^j, to first order."""
    s, b = columns(op), op.order
    top = multiplicity(s[b], f)
    weights = []
    for j, column in enumerate(s):
        quotient, remainder = divmod(column * f ** (b - j), f**top)
        if remainder:
            raise RefusedOperator(
                "not-fuchsian", f"the operator is not Fuchsian: {place} are irregular singular points"
            )
        weights.append(quotient * f.derivative().left_shift(1) ** j % f)
    indicial, falling = fmpq_poly(), fmpq_poly([1])
    for j, weight in enumerate(weights):
        ratio, remainder = divmod(weight, weights[b])
        if remainder or ratio.degree() > 0:
            raise _irrational(place)
        indicial += ratio * falling
        falling *= fmpq_poly([-j, 1])
    return _rational_roots(indicial, place)


def _rational_roots(indicial: fmpq_poly, place: str) -> tuple[Fraction, ...]:
    roots = sorted(as_fraction(root) for root, count in indicial.roots() for _ in range(count))
    if len(roots) < indicial.degree():
        raise _irrational(place)
    if max(map(abs, roots)) > MAX_EXPONENT:
        raise RefusedOperator("too-large", f"a local exponent at {place} passes the limit of {MAX_EXPONENT}")
    return tuple(roots)


def _irrational(place: str) -> RefusedOperator:
    return RefusedOperator("irrational-exponents", f"the local exponents at {place} are not all rational")


def locus_discriminant(points: Iterable[Singularity]) -> int:
    """A number whose primes are those at which two of 0, infinity and these points meet."""
    locus = prod((fmpz_poly(list(point.factor)) for point in points), start=fmpz_poly([0, 1]))
    return int(locus.resultant(locus.derivative()))
