"""An operator as a first-order system whose residue at 0 is in Jordan's form, with its exponents in [0, 1)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import permutations, product
from math import lcm
from operator import mul

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from pfl.operators.first_order import FirstOrderSystem
from pfl.operators.jordan import Chain, eigenvalues_of, generalised_eigenspace, identity, jordan_basis
from pfl.operators.lattice import regular_basis
from pfl.operators.operator import Operator, columns, theta
from pfl.operators.singularities import Singularity

Matrix = list[list[fmpq_poly]]
_Z = fmpq_poly([0, 1])


@dataclass(frozen=True, eq=False)
class Connection(FirstOrderSystem):
    """The rows y with q theta(y) = y P, where q(0) = 1 and N = P(0) has these `chains`.

    The solutions are the rows of z^N E(z), for a power series E with E(0) = 1. For an operator, y is the row of
    f, theta f, ... times `gauge` over `gauge_denominator`. The primes of `index` are where that may not reduce.
    """

    q: fmpq_poly
    P: Matrix
    chains: tuple[Chain, ...]
    gauge: Matrix
    gauge_denominator: fmpq_poly
    index: int

    @cached_property
    def residue(self) -> fmpq_mat:
        return _term(self.P, 0)

    @cached_property
    def exponents(self) -> list[Fraction]:
        return [chain.exponent for chain in self.chains for _ in range(chain.size)]

    @cached_property
    def levels(self) -> list[int]:
        """The place of each row in its chain."""
        return [place for chain in self.chains for place in range(chain.size)]

    @cached_property
    def steps(self) -> list[tuple[fmpq_mat, fmpq]]:
        depth = max(self.q.degree(), *(entry.degree() for row in self.P for entry in row))
        return [(_term(self.P, k) - _term(self.P, 0) * self.q[k], -self.q[k]) for k in range(1, depth + 1)]


def connection_of(op: Operator, apparent: Sequence[Singularity] = ()) -> Connection:
    """The system in a basis that is regular at some `apparent` singularities, whose least exponents must be 0."""
    *lower, q = columns(op)
    b = op.order
    P = [[-lower[i] if j == b - 1 else q if i == j + 1 else fmpq_poly() for j in range(b)] for i in range(b)]
    gauge, denominator, index = _constant(identity(b)), fmpq_poly([1]), 1
    if apparent:
        R, denominator = regular_basis(op, [(fmpz_poly(list(x.factor)), int(x.exponents[-1])) for x in apparent])
        gauge = _triangular_inverse(R, denominator)
        moved = [[x - q * theta(r) for x, r in zip(*rows, strict=True)] for rows in zip(_times(R, P), R, strict=True)]
        P, q = _cancelled(_times(moved, gauge), q * denominator)
        index = lcm(*(int(entry.denom()) for row in R for entry in row))
    while True:
        # After each shear, since several at once would take a long Euclidean algorithm, in which the digits explode.
        index = lcm(index, _reduce_degrees(q, P, gauge))
        residue_matrix = _term(P, 0) / q[0]
        exponents = eigenvalues_of(residue_matrix)
        # Shearing: multiplying part of the basis by z moves its exponents by 1, and leaves the pole simple.
        step = -1 if max(exponents) >= 1 else 1
        moving = {r: n for r, n in exponents.items() if (r >= 1 if step < 0 else r < 0)}
        if moving:
            staying = {r: n for r, n in exponents.items() if r not in moving}
            spaces = [generalised_eigenspace(residue_matrix, part) for part in (moving, staying)]
            change = fmpq_mat(spaces[0] + spaces[1]).transpose()
        else:
            change, chains = jordan_basis(residue_matrix)
        P, gauge = _times(_constant(change.inv()), _times(P, _constant(change))), _times(gauge, _constant(change))
        index = lcm(index, int(change.numer_denom()[1]), int(change.inv().numer_denom()[1]))
        if not moving:
            return Connection(
                q / q[0], [[entry / q[0] for entry in row] for row in P], chains, gauge, denominator, index
            )
        shifts = [step] * len(spaces[0]) + [0] * len(spaces[1])
        for i in range(b):
            P[i][i] = P[i][i] + q * shifts[i]
        P = [
            [entry * _Z ** (1 + shifts[j] - shifts[i]) // _Z for j, entry in enumerate(row)] for i, row in enumerate(P)
        ]
        gauge, denominator = _cancelled(
            [[x * _Z ** (1 + k) for x, k in zip(row, shifts, strict=True)] for row in gauge], denominator * _Z
        )


def _reduce_degrees(q: fmpq_poly, P: Matrix, gauge: Matrix) -> int:
    """Changes the basis in place, until no column of the gauge can be reduced by the leading term of another.

    That is the Popov form. It keeps the degrees of P and U low, and being unique it keeps the digits few. Returns a
    number whose primes are those at which the change does not reduce.
    """
    b, index = len(P), 1
    while True:
        leading = [max((gauge[i][j].degree(), i) for i in range(b)) for j in range(b)]
        pairs = [(j, k) for j, k in permutations(range(b), 2) if gauge[leading[k][1]][j].degree() >= leading[k][0]]
        if not pairs:
            return index
        j, k = min(pairs, key=lambda pair: leading[pair[0]])
        row = leading[k][1]
        multiple = -(gauge[row][j] // gauge[row][k])
        index = lcm(index, int(multiple.denom()))
        for entries in (*gauge, *P):
            entries[j] = entries[j] + multiple * entries[k]
        P[k] = [x - multiple * y for x, y in zip(P[k], P[j], strict=True)]
        P[k][j] = P[k][j] + q * theta(multiple)
        content = reduce(fmpq.gcd, (c for entries in gauge for c in entries[j].coeffs()))
        index = lcm(index, int(content.p), int(content.q))
        for entries in (*gauge, *P):
            entries[j] = entries[j] / content
        P[j] = [x * content for x in P[j]]


def _term(matrix: Matrix, k: int) -> fmpq_mat:
    return fmpq_mat([[entry[k] for entry in row] for row in matrix])


def _constant(matrix: fmpq_mat) -> Matrix:
    return [[fmpq_poly([entry]) for entry in row] for row in matrix.tolist()]


def _times(left: Matrix, right: Matrix) -> Matrix:
    return [[sum(map(mul, row, column), fmpq_poly()) for column in zip(*right, strict=True)] for row in left]


def _cancelled(numerator: Matrix, denominator: fmpq_poly) -> tuple[Matrix, fmpq_poly]:
    common = reduce(fmpq_poly.gcd, (entry for row in numerator for entry in row), denominator)
    return [[entry // common for entry in row] for row in numerator], denominator // common


def _triangular_inverse(matrix: Matrix, denominator: fmpq_poly) -> Matrix:
    """The denominator times the inverse of an upper triangular matrix."""
    b = len(matrix)
    inverse = [[fmpq_poly() for _ in range(b)] for _ in range(b)]
    for i, j in product(reversed(range(b)), range(b)):
        known = sum((matrix[i][k] * inverse[k][j] for k in range(i + 1, b)), fmpq_poly())
        inverse[i][j] = ((denominator if i == j else 0) - known) // matrix[i][i]
    return inverse


def normalising_chains(chains: Sequence[Chain]) -> tuple[Chain, ...]:
    """The chains on whose feet the determinant of Frobenius fixes its scalar.

    Those of one size, whose exponents have one denominator, make up a pure piece of the limit at 0. Where they are
    odd in number, the sign of that determinant fixes the twist too. So we take the fewest, odd if possible, with
    whole exponents if possible, and then the longest.
    """
    groups = defaultdict(list)
    for chain in chains:
        groups[chain.exponent.denominator, -chain.size].append(chain)
    return tuple(groups[min(groups, key=lambda key: (len(groups[key]) % 2 == 0, len(groups[key]), key))])
