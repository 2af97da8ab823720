"""A system as a connection: theta_i b = b P_i / q, for a row b of polynomials in theta that is a basis of its algebra.

The denominator q is the discriminant times apparent factors, which depend on the basis. So a point needs a *chart*: a
basis whose q does not vanish there.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from math import prod
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_mat, fmpz_mpoly

from pfl.base.errors import RefusedOperator
from pfl.operators.first_order import FirstOrderSystem
from pfl.operators.jordan import identity
from pfl.systems.algebra import Algebra, Form, pivot_columns
from pfl.systems.ideal import Exponents, minus, monomials, monomials_up_to, order_of, plus, polynomials_in, terms_of

GENERAL_POINT = (3, 11, 19)
"""Its coordinates satisfy no relation that a family of low degree would notice."""
# An elimination that reaches polynomials of so many terms is given up.
_MOST_TERMS = 20_000

Relation = dict[Hashable, fmpz_mpoly]
"""A combination that is 0, of monomials in theta by their exponents, and of the basis by its places."""


def basis_along(algebra: Algebra, direction: Sequence[int]) -> list[dict[Exponents, int]]:
    """A basis whose elements hold as high a power of the linear form with these coefficients as they can."""
    ring = polynomials_in("theta", algebra.parameters)
    linear = sum(c * theta for c, theta in zip(direction, ring.gens(), strict=True))
    basis = []
    for k in range(algebra.weight + 1):
        others = (j for degree in range(k + 1) for j in monomials(algebra.parameters, degree))
        options = [terms_of(linear ** (k - sum(j)) * ring.from_dict({j: 1})) for j in others]
        if k == 1:
            options = options[1:]
        basis += [options[c] for c in pivot_columns(fmpq_mat([*map(algebra.coordinates, options)]).transpose())]
    return basis


class Chart:
    """The connection in one `basis`. The entries of q and the P_i have no common factor."""

    def __init__(self, algebra: Algebra, basis: Sequence[dict[Exponents, int]]) -> None:
        self.basis, self.levels = basis, [sum(next(iter(form))) for form in basis]
        self.parameters, self.rank = algebra.parameters, len(basis)
        self._ring = polynomials_in("z", self.parameters)
        self._inverses: dict[int, tuple[fmpz_mat, int]] = {}
        solved = self._solved_monomials(algebra)
        columns = [
            self._in_basis({plus(j, unit): c for j, c in form.items()}, solved)
            for unit in monomials(self.parameters, 1)
            for form in basis
        ]
        self.q: fmpz_mpoly = reduce(lambda f, g: f * (g / f.gcd(g)), (column["value"] for column in columns))
        entries = [[-column.get(a, 0) * (self.q / column["value"]) for column in columns] for a in range(self.rank)]
        self.P = [[row[i * self.rank : (i + 1) * self.rank] for row in entries] for i in range(self.parameters)]
        self.index = abs(int(self.q(*[0] * self.parameters)))
        """The chart does not reduce modulo the primes of this number."""

    @cached_property
    def factors(self) -> list[tuple[fmpz_mpoly, int]]:
        """The irreducible factors of q, each positive at 0, with their multiplicities."""
        origin = [0] * self.parameters
        signed = [(f if f(*origin) > 0 else -f, int(power)) for f, power in self.q.factor()[1]]
        return sorted(signed, key=lambda pair: (pair[0].total_degree(), str(pair[0])))

    @cached_property
    def residues(self) -> list[fmpq_mat]:
        """N_i = P_i(0) / q(0), which is multiplication by e_i."""
        origin = [0] * self.parameters
        return [_value(matrix, origin) / self.q(*origin) for matrix in self.P]

    def multiplication(self, form: Form) -> fmpq_mat:
        """The matrix of multiplication by a polynomial in e."""
        total = fmpq_mat(self.rank, self.rank)
        for j, c in form.items():
            powers = (N**power for N, power in zip(self.residues, j, strict=True))
            total += prod(powers, start=identity(self.rank)) * fmpq(c.numerator, c.denominator)
        return total

    def line(self, x: Sequence[int | fmpq]) -> "Line":
        """The restriction to z = t x."""
        return Line(self, tuple(x))

    def inverse_on(self, x: Sequence[int], length: int) -> fmpq_mat:
        """The first terms of E^-1 on a line, each as a row. They are polynomials in x, which many lines can share."""
        exponents = monomials_up_to(self.parameters, length - 1)
        if length not in self._inverses:
            zero, solver = fmpq_mat(self.rank, self.rank), self.line(x)
            terms = {exponents[0]: (identity(self.rank), zero)}
            for n in exponents[1:]:
                earlier = ((step, terms[minus(n, k)]) for k, step in self.steps.items() if minus(n, k) in terms)
                right = sum((before * c - matrix * term for (matrix, c), (term, before) in earlier), zero)
                terms[n] = solver.solved(sum(n), right), right
            self._inverses[length] = fmpq_mat([term.entries() for term, _ in terms.values()]).numer_denom()
        numerators, denominator = self._inverses[length]
        values = fmpz_mat(length, len(exponents))
        for column, k in enumerate(exponents):
            values[sum(k), column] = prod(map(pow, x, k))
        return fmpq_mat(values * numerators) / denominator

    def is_flat(self) -> bool:
        """Whether theta_i and theta_j commute on the basis, at a general point."""
        x = GENERAL_POINT[: self.parameters]
        q, P = self.q(*x), [_value(matrix, x) for matrix in self.P]

        def twice(i: int, j: int) -> fmpq_mat:
            derivative = _value([[entry.derivative(j) for entry in row] for row in self.P[i]], x)
            return P[j] * P[i] + (derivative * q - P[i] * self.q.derivative(j)(*x)) * x[j]

        return all(twice(i, j) == twice(j, i) for i in range(self.parameters) for j in range(i))

    @cached_property
    def total_residue(self) -> fmpq_mat:
        """The sum of the N_i, which is the residue on every line."""
        return sum(self.residues[1:], self.residues[0])

    @cached_property
    def steps(self) -> dict[Exponents, tuple[fmpq_mat, fmpq]]:
        """The terms of the steps of a line, as polynomials in x."""
        matrices: dict[Exponents, fmpq_mat] = defaultdict(lambda: fmpq_mat(self.rank, self.rank))
        for matrix in self.P:
            for a, row in enumerate(matrix):
                for c, entry in enumerate(row):
                    for k, value in terms_of(entry).items():
                        matrices[k][a, c] += value
        q, origin = terms_of(self.q), (0,) * self.parameters
        return {
            k: ((matrices[k] - self.total_residue * q.get(k, 0)) / q[origin], fmpq(-q.get(k, 0), q[origin]))
            for k in sorted({*matrices, *q} - {origin})
        }

    def _solved_monomials(self, algebra: Algebra) -> dict[Hashable, Relation]:
        """For each monomial in theta up to the order w + 1, a relation between it and the basis."""
        solved: dict[Hashable, Relation] = {}
        multiples: dict[tuple[int, Exponents], Relation] = {}
        for order in range(algebra.weight + 2):
            # Each theta^a L of this order, by (L, a).
            multiples = {
                (number, plus(shift, unit)): self._after_theta(relation, i)
                for (number, shift), relation in multiples.items()
                for i, unit in enumerate(monomials(self.parameters, 1))
            }
            for number, generator in enumerate(algebra.generators):
                if order_of(generator) == order:
                    terms: dict[Exponents, dict[Exponents, int]] = defaultdict(dict)
                    for k, j, c in generator:
                        terms[j][k] = c
                    multiples[number, (0,) * self.parameters] = {j: self._ring.from_dict(f) for j, f in terms.items()}
            named = [self._named(a, form) for a, form in enumerate(self.basis) if self.levels[a] == order]
            rows, pivots = [_reduced(row, solved) for row in (*named, *multiples.values())], dict[Hashable, Relation]()
            while unsolved := [(row, j) for row in rows for j in row if isinstance(j, tuple)]:
                pivot, j = min(unsolved, key=lambda pair: (len(pair[0][pair[1]]), sum(map(len, pair[0].values()))))
                rows = [_cleared(row, pivot, j) for row in rows if row is not pivot]
                pivots = {other: _cleared(row, pivot, j) for other, row in pivots.items()} | {j: pivot}
            if any(rows):
                raise RefusedOperator(
                    "inconsistent",
                    f"its generators imply a relation of order at most {order} that their terms at z = 0 do not, "
                    "so one of them is misprinted or missing",
                )
            solved |= pivots
        return solved

    def _after_theta(self, relation: Relation, i: int) -> Relation:
        """theta_i times an operator."""
        unit, result = monomials(self.parameters, 1)[i], defaultdict[Any, Any](int)
        for j, f in relation.items():
            result[plus(j, unit)] += f  # type: ignore[arg-type]
            result[j] += f.derivative(i) * self._ring.gen(i)
        return {j: f for j, f in result.items() if f}

    def _named(self, name: Hashable, form: dict[Exponents, int]) -> Relation:
        return {name: self._ring.constant(-1), **{j: self._ring.constant(c) for j, c in form.items()}}

    def _in_basis(self, form: dict[Exponents, int], solved: dict[Hashable, Relation]) -> Relation:
        return _reduced(self._named("value", form), solved)


@dataclass(frozen=True, eq=False)
class Line(FirstOrderSystem):
    """A chart on the line z = t x, in the coordinate t."""

    chart: Chart
    x: tuple[int | fmpq, ...]

    @property
    def residue(self) -> fmpq_mat:
        return self.chart.total_residue

    @cached_property
    def exponents(self) -> list[Fraction]:
        return [Fraction()] * self.chart.rank

    @property
    def levels(self) -> list[int]:
        return self.chart.levels

    @cached_property
    def steps(self) -> list[tuple[fmpq_mat, fmpq]]:
        steps = [(fmpq_mat(self.order, self.order), fmpq())] * max(map(sum, self.chart.steps))
        for k, (matrix, c) in self.chart.steps.items():
            lag, power = sum(k) - 1, prod(a**e for a, e in zip(self.x, k, strict=True))
            steps[lag] = steps[lag][0] + matrix * power, steps[lag][1] + c * power
        return steps


def on_line(polynomial: fmpz_mpoly, x: Sequence[int | fmpq]) -> fmpq_poly:
    """The polynomial f(t x)."""
    coefficients = [fmpq()] * (max(polynomial.total_degree(), 0) + 1)
    for k, c in polynomial.terms():
        coefficients[sum(k)] += c * prod(a**e for a, e in zip(x, k, strict=True))
    return fmpq_poly(coefficients)


def _value(matrix: Sequence[Sequence[fmpz_mpoly]], x: Sequence[int]) -> fmpq_mat:
    return fmpq_mat([[entry(*x) for entry in row] for row in matrix])


def _reduced(row: Relation, solved: dict[Hashable, Relation]) -> Relation:
    for j in [j for j in row if j in solved]:
        row = _cleared(row, solved[j], j)
    return row


def _cleared(row: Relation, pivot: Relation, column: Hashable) -> Relation:
    """The row without that column, and without a common factor."""
    if column not in row:
        return row
    shared = row[column].gcd(pivot[column])
    left, right = pivot[column] / shared, row[column] / shared
    entries = {j: f for j in row | pivot if (f := row.get(j, 0) * left - pivot.get(j, 0) * right)}
    if any(len(f) > _MOST_TERMS for f in entries.values()):
        raise RefusedOperator("too-large", f"its connection has polynomials of more than {_MOST_TERMS} terms")
    common = reduce(fmpz_mpoly.gcd, sorted(entries.values(), key=len), 0 * shared)
    return {j: f / common for j, f in entries.items()}
