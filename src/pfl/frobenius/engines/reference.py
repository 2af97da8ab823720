"""The reference engine: the paper's algorithm, in plain Python on python-flint."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from flint import fmpq_poly, fmpz_mat, fmpz_mod_poly, fmpz_mod_poly_ctx, fmpz_poly

from pfl.errors import InputError
from pfl.frobenius.engines.native import Expansion, Inconsistent
from pfl.frobenius.structure.periods import exact_terms
from pfl.operators.operator import Operator
from pfl.rationals import residue

VARIANTS = ("truncated", "reduced", "rational")
Numerator = list[list[fmpz_mod_poly]]


@dataclass(frozen=True)
class Reference:
    """`variant` chooses the periods: the truncated recurrence, rationals reduced as they come, or exact rationals.

    `acc` replaces the paper's bound for the working accuracy A, and `nadd` checks that many more terms.
    """

    variant: str = "truncated"
    acc: int = 0
    nadd: int = 0

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS:
            raise InputError(f"the variant must be one of {', '.join(VARIANTS)}, not {self.variant!r}")
        if not (0 <= self.acc <= 10_000 and 0 <= self.nadd <= 10**7):
            raise InputError("acc must lie between 0 and 10^4, and nadd between 0 and 10^7")

    def accuracy(self, expansion: Expansion) -> int:
        """The paper's A = B + (2b - 1) ceil(C) - b + 1, where C covers the tail too, and W and U(0) are integral."""
        b = expansion.frame.operator.order
        needed = expansion.digits + b * expansion.crossings
        if 0 < self.acc < needed:
            raise InputError(f"acc = {self.acc} is too low at p = {expansion.p}: the recurrence needs {needed} digits")
        return self.acc or expansion.digits + (2 * b - 1) * (expansion.crossings + 1) - b + 1

    def numerator(self, expansion: Expansion) -> Numerator:
        """D(z^p) F(z^p)^-1 U(0) F(z) modulo p^B, after a check that its tail vanishes."""
        frame, p, length = expansion.frame, expansion.p, expansion.degree + expansion.tail + 1
        b, modulus = frame.operator.order, p**expansion.digits
        ring = fmpz_mod_poly_ctx(modulus)
        terms = periods(frame.operator, p, length, self.accuracy(expansion), self.variant)
        gamma = fmpz_poly(list(expansion.gamma))
        right = [[ring.zero()] * b for _ in range(b)]
        for k in range(b):
            column = [(term * gamma).mul_low(fmpz_poly([n, p]) ** k, b) for n, term in enumerate(terms)]
            for i, row in enumerate(right):
                row[k] = ring([term[i] for term in column])
                if frame.basis:
                    basis = [ring([residue(c, modulus) for c in frame.basis[j][k].coeffs()]) for j in range(k + 1)]
                    row[k] -= sum((row[j] * basis[j] for j in range(k)), ring.zero())
                    row[k] = row[k].mul_low(basis[k].inverse_series_trunc(length), length)
        left = frame.left(expansion.crossings + 1)
        numerator = [[ring.zero()] * b for _ in range(b)]
        for j in range(b):
            for k in range(b):
                for m, matrix in enumerate(left):
                    part = sum((right[i][k] * residue(matrix[j, i], modulus) for i in range(b)), ring.zero())
                    numerator[j][k] += part.left_shift(m * p).truncate(length)
        if numerator_degree(numerator) > expansion.degree:
            raise Inconsistent("the numerator does not terminate")
        return numerator

    def matrices(self, expansion: Expansion, points: Sequence[int]) -> list[fmpz_mat]:
        """U at the Teichmueller lift of each point."""
        numerator = self.numerator(expansion)
        modulus, ring = expansion.p**expansion.digits, numerator[0][0].context()
        denominator = ring([residue(c, modulus) for c in expansion.frame.denominator.coeffs()])
        return evaluate(numerator, denominator, expansion.p, expansion.digits, points)


def numerator_degree(numerator: Numerator) -> int:
    return max(int(entry.degree()) for row in numerator for entry in row)


def evaluate(
    numerator: Numerator, denominator: fmpz_mod_poly, p: int, digits: int, points: Sequence[int]
) -> list[fmpz_mat]:
    """N(x) / D(x) modulo p^digits at the roots of unity x that reduce to the points."""
    b, modulus = len(numerator), p**digits
    lifts = [pow(x, modulus, modulus) for x in points]
    values = [entry.multipoint_evaluate(lifts) for row in numerator for entry in row]
    scales = [pow(int(denominator(x)), -1, modulus) for x in lifts]
    return [fmpz_mat(b, b, [int(cell[t]) * scale % modulus for cell in values]) for t, scale in enumerate(scales)]


def periods(op: Operator, p: int, length: int, accuracy: int, variant: str) -> list[fmpz_poly]:
    """c_n(pe) for n < length <= p^2, as integers. The truncated variant loses b digits at each multiple of p."""
    if variant == "truncated":
        return _truncated_recurrence(op, p, length, accuracy)
    exact = islice(exact_terms(op), length)
    return [_reduced(term, p, p**accuracy) for term in (list(exact) if variant == "rational" else exact)]


def _reduced(term: fmpq_poly, p: int, modulus: int) -> fmpz_poly:
    scaled = term(fmpq_poly([0, p]))
    if scaled.denom() % p == 0:
        raise Inconsistent("the periods are not p-adically integral")
    inverse = pow(int(scaled.denom() % modulus), -1, modulus)
    return fmpz_poly([c * inverse % modulus for c in scaled.numer().coeffs()])


def _truncated_recurrence(op: Operator, p: int, length: int, accuracy: int) -> list[fmpz_poly]:
    """s (n + pe)^b c_n = -sum_k P_k(n - k + pe) c_(n-k), with every number cut to p^A."""
    b, rows, modulus = op.order, [fmpz_poly(list(row)) for row in op.coefficients], p**accuracy
    ring = fmpz_mod_poly_ctx(modulus)
    terms = [fmpz_poly([1])]
    window = deque(terms, maxlen=op.degree)
    for n in range(1, length):
        total = sum((rows[k](fmpz_poly([n - k, p])).mul_low(term, b) for k, term in enumerate(window, 1)), fmpz_poly())
        divisor = rows[0](fmpz_poly([n, p]))
        if n % p == 0:
            if any(c % p**b for c in total.coeffs()):
                raise Inconsistent("the periods are not p-adically integral")
            total, divisor = total // p**b, divisor // p**b
        term = ring(-total).mul_low(ring(divisor).inverse_series_trunc(b), b)
        terms.append(fmpz_poly([int(c) for c in term.coeffs()]))
        window.appendleft(terms[-1])
    return terms
