"""A basis in which to write the Frobenius matrix, with the denominator and degree that it has there."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from math import floor, lcm, prod

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from pfl.frobenius.structure.periods import convolution_term, inverse_terms, period_matrix
from pfl.operators.connection import Matrix
from pfl.operators.lattice import multiplicity, regular_basis
from pfl.operators.operator import Operator, as_fmpq, conjugated
from pfl.operators.singularities import Polynomial, exponents_at_infinity, locus_discriminant, singularities


@dataclass(frozen=True, eq=False)
class Frame:
    """U(z) = F(z^p)^-1 U(0) F(z) with F = E R^-1, whose numerator D(z^p) U(z) is a polynomial modulo p^b.

    `basis` is R, or None for the paper's basis. D is the product of the factors in `poles` to their
    orders, and `basis_poles` are the orders that R^-1 has. With `roots`, the numerator has these further
    fractional powers of factors, which dividing by D leaves in U.
    """

    operator: Operator
    basis: Matrix | None = None
    basis_poles: dict[Polynomial, int] = field(default_factory=dict)
    poles: dict[Polynomial, int] = field(default_factory=dict)
    roots: dict[Polynomial, Fraction] = field(default_factory=dict)
    # Threads share these, so each is read once and replaced whole.
    _periods: list[tuple[int, Matrix]] = field(default_factory=list, repr=False)
    _inverse: list[fmpq_mat] = field(default_factory=list, repr=False)

    @cached_property
    def denominator(self) -> fmpq_poly:
        """D, with D(0) = 1."""
        return prod(((fmpq_poly(list(f)) / f[0]) ** e for f, e in self.poles.items()), start=fmpq_poly([1]))

    @cached_property
    def _at_infinity(self) -> tuple[Fraction, ...]:
        return exponents_at_infinity(self.operator)

    @cached_property
    def C(self) -> Fraction:
        """The paper's C: the degree of D and of R, plus the greatest exponent at infinity."""
        basis_degree = max(entry.degree() for row in self.basis for entry in row) if self.basis else 0
        of_roots = sum((len(f) - 1) * t for f, t in self.roots.items())
        return self.denominator.degree() + of_roots + basis_degree + self._at_infinity[-1]

    @cached_property
    def divisor(self) -> int:
        """The primes of this number are those at which the recurrence or R has a denominator."""
        entries = [entry for row in self.basis or [] for entry in row]
        return lcm(self.operator.coefficients[0][-1], *(int(entry.denom()) for entry in entries))

    @cached_property
    def discriminant(self) -> int:
        """The primes of this number are those at which the frame does not reduce, or two singular points meet."""
        return self.divisor * locus_discriminant(singularities(self.operator))

    def keeps_points_apart(self, p: int) -> bool:
        """Whether 0, infinity and the singular points stay distinct modulo p, and the frame reduces."""
        return self.discriminant % p != 0

    def degree(self, p: int) -> int:
        """A bound on the degree of the numerator."""
        return max(0, floor(self.C * p - self._at_infinity[0]))

    def periods(self, length: int) -> Matrix:
        """F to this many terms. Each exceptional prime asks for some, so the longest so far is kept."""
        known, matrix = self._periods[0] if self._periods else (0, [])
        if known < length:
            matrix = period_matrix(self.operator, self.basis, length)
            self._periods[:] = [(length, matrix)]
        return [[entry.truncate(length) for entry in row] for row in matrix]

    def inverse(self, length: int) -> list[fmpq_mat]:
        """The first coefficients of F^-1."""
        if len(terms := self._inverse[:length]) < length:
            self._inverse[:] = terms = inverse_terms(period_matrix(self.operator, self.basis, length), length)
        return terms

    def root_series(self, length: int) -> fmpq_poly:
        """The product of the `roots`, to at least this many terms."""
        series = fmpq_poly([1])
        for f, t in self.roots.items():
            rest, binomial, root = fmpq_poly(list(f)) / f[0] - 1, fmpq(1), fmpq_poly()
            for k in range(length):
                root, binomial = root + binomial * rest**k, binomial * (as_fmpq(t) - k) / (k + 1)
            series = series.mul_low(root, length)
        return series

    @lru_cache(maxsize=256)  # noqa: B019 - calibration keeps its frames anyway
    def left(self, length: int) -> list[fmpq_mat]:
        """The first coefficients of D F^-1."""
        inverse, denominator = self.inverse(length), (self.denominator * self.root_series(length)).coeffs()
        return [convolution_term(denominator, inverse, m) for m in range(length)]

    def with_poles(self, poles: dict[Polynomial, int]) -> "Frame":
        return replace(self, poles={f: e for f, e in poles.items() if e})

    @cached_property
    def plain(self) -> "Frame":
        """The same Frobenius in the paper's basis, R(z^p)^-1 U R(z), for primes at which R does not reduce."""
        return Frame(self.operator, poles=self.poles | self.basis_poles, roots=self.roots) if self.basis else self


def without_whole_shifts(op: Operator) -> Operator:
    """The operator with each whole least exponent moved to 0. A rational factor changes no Euler factor."""
    for point in singularities(op):
        if point.exponents[0] and point.exponents[0].denominator == 1:
            op = conjugated(op, fmpz_poly(list(point.factor)), int(point.exponents[0]))
    return op


def regular_frame(op: Operator) -> Frame:
    """The frame in which U has no pole at any apparent singularity. Their least exponents must be 0."""
    apparent = [point for point in singularities(op) if point.kind == "apparent"]
    if not apparent:
        return Frame(op)
    basis, common = regular_basis(op, [(fmpz_poly(list(x.factor)), int(x.exponents[-1])) for x in apparent])
    return Frame(op, basis, {x.factor: multiplicity(common, fmpq_poly(list(x.factor))) for x in apparent})
