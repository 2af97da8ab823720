"""The reference engine: the algorithm of arXiv:2604.01191 in plain Python. Numbers in brackets are its equations.

The operator is L = sum_k z^k P_k(theta), of order b, with P_0 = s theta^b (2). The paper's b period
series (7) are held as one, c_n(e) = sum_i c_(i,n) e^i modulo e^b. From the top of this file down:

    periods          c_n(pe) modulo p^A                    (8), (9), (38)
    period_matrix    U(0) E(z)                             (13), (17)
    numerator        D(z^p) E(z^p)^-1 U(0) E(z)            (14), (20)
    evaluate         U at the Teichmueller lifts           (21)

Two things differ from the paper. Writing pe for e folds the diagonal of U(0), diag(p^i), into the
series, and makes its terms p-adic integers. And E(z^p)^-1 needs so few terms that it is inverted as a
series, in `Frame.left`, so (16) is not used.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from flint import fmpq_poly, fmpz_mat, fmpz_mod_poly, fmpz_mod_poly_ctx, fmpz_poly

from pfl.arith.rationals import residue
from pfl.base.errors import InputError
from pfl.base.progress import Progress
from pfl.frobenius.engines.interface import Expansion, Inconsistent
from pfl.operators.operator import Operator
from pfl.operators.periods import exact_terms

VARIANTS = ("truncated", "reduced", "rational")
SeriesMatrix = list[list[fmpz_mod_poly]]
# A generous round figure for the Python objects of the b^2 series and of the matrix at each point.
_BYTES_PER_POINT = 4000


def periods(op: Operator, p: int, length: int, accuracy: int, variant: str) -> list[fmpz_poly]:
    """c_n(pe) for n < length <= p^2, modulo p^A with A = accuracy.

    The variants are the three of the paper's memory figure. `rational` keeps every exact term of
    (8), `reduced` cuts each to p^A as it comes, and `truncated` never has an exact term at all.
    """
    if variant == "truncated":
        return _truncated_recurrence(op, p, length, accuracy)
    exact = islice(exact_terms(op), length)
    return [_reduced(term, p, p**accuracy) for term in (list(exact) if variant == "rational" else exact)]


def _truncated_recurrence(op: Operator, p: int, length: int, accuracy: int) -> list[fmpz_poly]:
    """The truncated recurrence (38): s (n + pe)^b c_n = -sum_(k > 0) P_k(n - k + pe) c_(n-k) modulo p^A."""
    b, P = op.order, [fmpz_poly(list(row)) for row in op.coefficients]
    ring = fmpz_mod_poly_ctx(p**accuracy)
    terms = [fmpz_poly([1])]  # the initial conditions (9)
    latest = deque(terms, maxlen=op.degree)  # c_(n-1), c_(n-2), ...
    for n in range(1, length):
        right = -sum((P[k](fmpz_poly([n - k, p])).mul_low(c, b) for k, c in enumerate(latest, 1)), fmpz_poly())
        left = P[0](fmpz_poly([n, p]))
        if n % p == 0:
            # Both sides are divisible by p^b. This is the one step that loses accuracy (42), by b digits.
            if any(c % p**b for c in right.coeffs()):
                raise Inconsistent("the periods are not p-adically integral")
            right, left = right // p**b, left // p**b
        term = ring(right).mul_low(ring(left).inverse_series_trunc(b), b)
        terms.append(fmpz_poly([int(c) for c in term.coeffs()]))
        latest.appendleft(terms[-1])
    return terms


def _reduced(term: fmpq_poly, p: int, modulus: int) -> fmpz_poly:
    scaled = term(fmpq_poly([0, p]))
    if scaled.denom() % p == 0:
        raise Inconsistent("the periods are not p-adically integral")
    inverse = pow(int(scaled.denom() % modulus), -1, modulus)
    return fmpz_poly([c * inverse % modulus for c in scaled.numer().coeffs()])


def period_matrix(expansion: Expansion, terms: list[fmpz_poly]) -> SeriesMatrix:
    """U(0) E(z) modulo p^B. By (13), entry [i][k] of E is the sum of z^n [e^i] c_n(e) (n + e)^k.

    U(0) (17) is diag(p^i), which the terms hold already, times a matrix that multiplies by the series `initial`.
    """
    b, p, ring = expansion.frame.operator.order, expansion.p, fmpz_mod_poly_ctx(expansion.p**expansion.digits)
    initial = fmpz_poly(list(expansion.initial))
    columns = [[(c * initial).mul_low(fmpz_poly([n, p]) ** k, b) for n, c in enumerate(terms)] for k in range(b)]
    return [[ring([term[i] for term in column]) for column in columns] for i in range(b)]


def in_regular_basis(expansion: Expansion, matrix: SeriesMatrix, length: int) -> SeriesMatrix:
    """The matrix times R^-1, where the frame has a triangular R for its apparent singularities. Not in the paper."""
    if not expansion.frame.basis:
        return matrix
    modulus, ring = expansion.p**expansion.digits, matrix[0][0].context()
    R = [[ring([residue(c, modulus) for c in entry.coeffs()]) for entry in row] for row in expansion.frame.basis]
    solved: SeriesMatrix = [[] for _ in matrix]
    for k in range(len(R)):
        inverse = R[k][k].inverse_series_trunc(length)
        for row, known in zip(matrix, solved, strict=True):
            known.append((row[k] - sum((known[j] * R[j][k] for j in range(k)), ring.zero())).mul_low(inverse, length))
    return solved


def numerator(expansion: Expansion, right: SeriesMatrix, length: int) -> SeriesMatrix:
    """D(z^p) U(z) (20), where U(z) = E(z^p)^-1 U(0) E(z) (14) and `right` is U(0) E(z)."""
    b, p, modulus, zero = len(right), expansion.p, expansion.p**expansion.digits, right[0][0].context().zero()
    result = [[zero] * b for _ in range(b)]
    for m, left in enumerate(expansion.frame.left(expansion.crossings + 1)):  # the term w^m of D(w) E(w)^-1
        for j in range(b):
            for k in range(b):
                entry = sum((right[i][k] * residue(left[j, i], modulus) for i in range(b)), zero)
                result[j][k] += entry.left_shift(m * p).truncate(length)
    return result


def numerator_degree(matrix: SeriesMatrix) -> int:
    """The greatest degree of an entry."""
    return max(int(entry.degree()) for row in matrix for entry in row)


def evaluate(
    matrix: SeriesMatrix, denominator: fmpz_mod_poly, p: int, digits: int, points: Sequence[int]
) -> list[fmpz_mat]:
    """U = matrix / denominator modulo p^digits, at the roots of unity that reduce to the points (21)."""
    b, modulus = len(matrix), p**digits
    lifts = [pow(x, modulus, modulus) for x in points]
    values = [entry.multipoint_evaluate(lifts) for row in matrix for entry in row]
    scales = [pow(int(denominator(x)), -1, modulus) for x in lifts]
    return [fmpz_mat(b, b, [int(cell[t]) * scale % modulus for cell in values]) for t, scale in enumerate(scales)]


@dataclass(frozen=True)
class Reference:
    """`variant` chooses the periods. `acc` replaces the paper's bound for A, and `nadd` checks that many more terms."""

    variant: str = "truncated"
    acc: int = 0
    nadd: int = 0

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS:
            raise InputError(f"the variant must be one of {', '.join(VARIANTS)}, not {self.variant!r}")
        if not (0 <= self.acc <= 10_000 and 0 <= self.nadd <= 10**7):
            raise InputError("acc must lie between 0 and 10^4, and nadd between 0 and 10^7")

    def accuracy(self, expansion: Expansion) -> int:
        """A = B + (2b - 1) ceil(C) - b + 1 (46), where C covers the tail too, and W and U(0) are integral."""
        b = expansion.frame.operator.order
        needed = expansion.digits + b * expansion.crossings
        if 0 < self.acc < needed:
            raise InputError(f"acc = {self.acc} is too low at p = {expansion.p}: the recurrence needs {needed} digits")
        return self.acc or expansion.digits + (2 * b - 1) * (expansion.crossings + 1) - b + 1

    def numerator(self, expansion: Expansion) -> SeriesMatrix:
        """The numerator of U, after a check that it ends at the truncation order (24)."""
        length = expansion.degree + expansion.tail + 1
        terms = periods(expansion.frame.operator, expansion.p, length, self.accuracy(expansion), self.variant)
        matrix = numerator(expansion, in_regular_basis(expansion, period_matrix(expansion, terms), length), length)
        if numerator_degree(matrix) > expansion.degree:
            raise Inconsistent("the numerator does not terminate")
        return matrix

    def matrices(self, expansion: Expansion, points: Sequence[int], progress: Progress = None) -> list[fmpz_mat]:
        matrix, modulus = self.numerator(expansion), expansion.p**expansion.digits
        denominator = matrix[0][0].context()([residue(c, modulus) for c in expansion.frame.denominator.coeffs()])
        return evaluate(matrix, denominator, expansion.p, expansion.digits, points)

    def table_bytes(self, order: int, p: int) -> int:
        return _BYTES_PER_POINT * p
