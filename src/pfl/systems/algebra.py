"""The graded algebra A = Q[e] / (indicial forms) of a system. For a mirror family it is the cohomology ring."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import gcd, lcm
from typing import Any

from flint import fmpq, fmpq_mat

from pfl.systems.ideal import Exponents, Generator, indicial_form, monomials, order_of, plus

MAX_WEIGHT, MAX_RANK = 7, 16

Form = Mapping[Exponents, Any]
"""A homogeneous polynomial with rational coefficients."""


def has_full_order(generator: Generator) -> bool:
    """Whether each term that is left at z = 0 has the order of the whole operator."""
    return {sum(j) for j in indicial_form(generator)} == {order_of(generator)}


def pivot_columns(matrix: Any) -> list[int]:
    """The columns that are independent of those before them."""
    echelon, rank = matrix.rref()
    return [next(c for c, x in enumerate(row) if x) for row in echelon.tolist()[:rank]]


class Algebra:
    """That of the generators which have full order, in so many `parameters`."""

    def __init__(self, parameters: int, generators: Sequence[Generator]) -> None:
        self.parameters, self.generators = parameters, [*filter(has_full_order, generators)]
        self._degrees: dict[int, tuple[list[Exponents], dict[Exponents, list[fmpq]]]] = {}

    def basis(self, degree: int) -> list[Exponents]:
        """Monomials that are a basis in one degree."""
        return self._in_degree(degree)[0]

    def coordinates(self, form: Form) -> list[fmpq]:
        """Those of a form, in the basis of its degree."""
        basis, of_monomials = self._in_degree(sum(next(iter(form))))
        return [sum((of_monomials[j][place] * c for j, c in form.items()), fmpq()) for place in range(len(basis))]

    @property
    def is_finite(self) -> bool:
        """Whether it ends by the greatest weight that is supported."""
        return not self.basis(MAX_WEIGHT + 1)

    @cached_property
    def hodge(self) -> tuple[int, ...]:
        """The dimension in each degree."""
        return tuple(filter(None, (len(self.basis(k)) for k in range(MAX_WEIGHT + 1))))

    @property
    def weight(self) -> int:
        return len(self.hodge) - 1

    @cached_property
    def has_duality(self) -> bool:
        """Whether the top degree is a line, and products into it are a perfect pairing."""
        if self.hodge != self.hodge[::-1]:
            return False
        for k in range(self.weight + 1):
            left, right = self.basis(k), self.basis(self.weight - k)
            if not fmpq_mat([[self.coordinates({plus(a, b): 1})[0] for a in left] for b in right]).det():
                return False
        return True

    @cached_property
    def intersections(self) -> dict[Exponents, int]:
        """The value of each monomial of the top degree, as coprime integers. The ideal fixes only their ratios."""
        values = {j: self.coordinates({j: 1})[0] for j in monomials(self.parameters, self.weight)}
        denominator = lcm(*(int(value.q) for value in values.values()))
        common = gcd(*(int(value * denominator) for value in values.values()))
        return {j: int(value * denominator) // common for j, value in values.items()}

    def _in_degree(self, degree: int) -> tuple[list[Exponents], dict[Exponents, list[fmpq]]]:
        if degree not in self._degrees:
            # The first monomials are kept where they can be, so they come last in the elimination.
            columns, rows = monomials(self.parameters, degree)[::-1], []
            for generator in (generator for generator in self.generators if order_of(generator) <= degree):
                for shift in monomials(self.parameters, degree - order_of(generator)):
                    form = {plus(j, shift): c for j, c in indicial_form(generator).items()}
                    rows.append([form.get(j, 0) for j in columns])
            matrix = fmpq_mat(rows or [[0] * len(columns)])
            pivots, echelon = pivot_columns(matrix), matrix.rref()[0]
            free = [c for c in reversed(range(len(columns))) if c not in pivots]
            coordinates = {columns[c]: [fmpq(int(c == other)) for other in free] for c in free}
            coordinates |= {columns[c]: [-echelon[row, other] for other in free] for row, c in enumerate(pivots)}
            self._degrees[degree] = [columns[c] for c in free], coordinates
        return self._degrees[degree]
