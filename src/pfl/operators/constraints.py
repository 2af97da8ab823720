"""The linear relations among consecutive terms of the periods, which let their recurrence run on a smaller state.

The recurrence of an operator of degree d carries v = (c_n, ..., c_(n-d+1)). It has d solutions, but a series that is
holomorphic at an apparent singularity a does not grow like a^-n. So v keeps to a subspace, whose dimension is the sum
of the ranks of (monodromy - 1) at the singular points. Here y stands for n + e.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from math import lcm

from flint import fmpq_mat, fmpq_poly, fmpz_mat, fmpz_poly

from pfl.operators.operator import Operator
from pfl.operators.singularities import Singularity, singularities

Matrix = list[list[fmpz_poly]]


@dataclass(frozen=True)
class Subspace:
    """The rows of `basis` span it at every y. Those of `coordinates` are dual to them, times the `index`."""

    basis: Matrix
    coordinates: Matrix
    index: int

    @staticmethod
    def whole(size: int) -> "Subspace":
        """All of the space, for so many terms."""
        units = [[fmpz_poly([int(i == j)]) for j in range(size)] for i in range(size)]
        return Subspace(units, units, 1)


@lru_cache(maxsize=64)
def relations_of_terms(op: Operator) -> Matrix:
    """Independent rows that annihilate v at every n, modulo e^b, for the periods at a MUM point."""
    return [row for point in singularities(op) for row in _relations(op, point)]


@lru_cache(maxsize=64)
def subspace_of_terms(op: Operator) -> Subspace | None:
    """What the relations leave, or None if that is no gain. The recurrence keeps it, and the first terms lie in it."""
    if not (relations := relations_of_terms(op)):
        return None
    basis = _kernel_basis(relations, op.degree - len(relations))
    coordinates, index = _left_inverse(basis)
    pairs = list(zip(coordinates, basis, strict=True))
    first = [sum((row[0] * vector[t] for row, vector in pairs), fmpz_poly()) for t in range(op.degree)]
    is_inside = [f.truncate(op.order) for f in first] == [index] + [0] * (op.degree - 1)
    return Subspace(basis, coordinates, index) if is_inside else None


def _relations(op: Operator, point: Singularity) -> Matrix:
    """Rows that annihilate v, from the solutions w_m = q(m) a^m of the adjoint recurrence, with a a root at the point.

    By Lagrange's identity, the sum over t < k of c_(n-t) P_k(y - t) w_(y-t+k) does not depend on n, so it is 0 as it
    is before the series starts. q has coefficients in Q(a), and each coordinate of that field gives a relation.
    """
    f, d = fmpq_poly(list(point.factor)), op.degree
    size, most = f.degree(), max(0, int(point.exponents[-1]))
    powers = [fmpq_poly([0, 1]) ** k % f for k in range(d + size)]
    rows = [fmpq_poly(list(row)) for row in op.coefficients]

    def tail(t: int, i: int, j: int) -> fmpq_poly:
        """For q = a^i m^j, the first coordinate of the sum over k > t."""
        terms = (rows[k] * fmpq_poly([k, 1]) ** j * powers[k - t + i][0] for k in range(t + 1, d + 1))
        return sum(terms, fmpq_poly())

    unknowns = [(i, j) for j in range(most + 1) for i in range(size)]
    equations = []
    for i, j in unknowns:
        whole = [
            sum((rows[k] * fmpq_poly([k, 1]) ** j * powers[k + i][r] for k in range(d + 1)), fmpq_poly())
            for r in range(size)
        ]
        equations.append([g[m] for g in whole for m in range(op.order + most + 1)])
    relations = []
    for q in _integer_kernel(fmpq_mat(equations).numer_denom()[0]):
        row = [
            sum((c * tail(t, i, j) for c, (i, j) in zip(q, unknowns, strict=True)), fmpq_poly())(fmpq_poly([-t, 1]))
            for t in range(d)
        ]
        common = lcm(*(int(g.denom()) for g in row))
        relations.append([(g * common).numer() for g in row])
    return relations


def _integer_kernel(matrix: fmpz_mat) -> list[list[int]]:
    """A reduced basis of the integer rows x with x * matrix = 0."""
    spanning, nullity = matrix.transpose().nullspace()
    if not nullity:
        return []
    columns = fmpz_mat([row[:nullity] for row in spanning.tolist()])
    # Dividing by a basis of the lattice of their coordinates leaves no common divisor in any combination.
    saturated = fmpq_mat(columns) * fmpz_mat(columns.hnf().tolist()[:nullity]).inv()
    return [[*map(int, row)] for row in saturated.numer_denom()[0].transpose().lll().tolist()]


def _shifts(rows: Matrix, degree: int, length: int) -> list[list[int]]:
    """The coefficients of y^k times each row, for k up to the degree."""
    return [
        [int(f[m - k]) if m >= k else 0 for f in row for m in range(length)] for row in rows for k in range(degree + 1)
    ]


def _degree(rows: Matrix) -> int:
    return max(f.degree() for row in rows for f in row)


def _as_polynomials(x: list[int], degree: int) -> list[fmpz_poly]:
    return [fmpz_poly(x[start : start + degree + 1]) for start in range(0, len(x), degree + 1)]


def _kernel_basis(relations: Matrix, size: int) -> Matrix:
    """A basis of least degrees for the polynomial vectors that the relations annihilate."""
    columns, degree = [list(column) for column in zip(*relations, strict=True)], 0
    basis: Matrix = []
    leading: list[list[int]] = []
    while len(basis) < size:
        for x in _integer_kernel(fmpz_mat(_shifts(columns, degree, degree + _degree(relations) + 1))):
            top = x[degree :: degree + 1]
            if fmpz_mat([*leading, top]).rank() > len(leading):
                basis.append(_as_polynomials(x, degree))
                leading.append(top)
        degree += 1
    return basis


def _left_inverse(basis: Matrix) -> tuple[Matrix, int]:
    """Rows of least degree whose products with the basis are a multiple of the identity, and that multiple."""
    columns, size = [list(column) for column in zip(*basis, strict=True)], len(basis)
    for degree in count():
        length = degree + _degree(basis) + 1
        shifts = _shifts(columns, degree, length)
        units = [[-int(m == i * length) for m in range(size * length)] for i in range(size)]
        if fmpz_mat(shifts).rank() == fmpz_mat(shifts + units).rank():
            break
    chosen: list[list[int]] = []
    for x in _integer_kernel(fmpz_mat(shifts + units)):
        if fmpz_mat([row[-size:] for row in [*chosen, x]]).rank() > len(chosen):
            chosen.append(x)
    products, rows = fmpq_mat([x[-size:] for x in chosen]), fmpq_mat([x[:-size] for x in chosen])
    solved, index = products.solve(rows).numer_denom()
    return [_as_polynomials(row, degree) for row in solved.tolist()], int(index)
