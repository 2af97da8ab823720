"""The periods as power series with exact rational coefficients."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import comb

from flint import fmpq_mat, fmpq_poly, fmpz, fmpz_poly

from pfl.operators.operator import Operator

Matrix = list[list[fmpq_poly]]


def exact_terms(op: Operator) -> Iterator[fmpq_poly]:
    """c_0(e), c_1(e), ... modulo e^b, from s (n+e)^b c_n = -sum_k P_k(n-k+e) c_(n-k).

    >>> from pfl.notation.catalogue import lookup
    >>> [term[0] for term in islice(exact_terms(lookup("quintic")), 3)]
    [1, 120, 113400]
    """
    b, rows = op.order, [fmpz_poly(list(row)) for row in op.coefficients]
    # The latest terms share one denominator, which spares a large gcd at every addition.
    window, denominator = deque([fmpz_poly([1])], maxlen=op.degree), fmpz(1)
    yield fmpq_poly([1])
    for n in count(1):
        total = sum(rows[k](fmpz_poly([n - k, 1])).mul_low(term, b) for k, term in enumerate(window, 1))
        over_n = fmpz_poly([(-1) ** i * comb(b - 1 + i, i) * n ** (b - 1 - i) for i in range(b)])
        latest = fmpq_poly(-over_n.mul_low(total, b), op.coefficients[0][b] * n ** (2 * b - 1))
        if latest.denom() != 1:
            window = deque((term * latest.denom() for term in window), maxlen=op.degree)
            denominator *= latest.denom()
        window.appendleft(latest.numer())
        yield fmpq_poly(latest.numer(), denominator)


def period_matrix(op: Operator, basis: Matrix | None, length: int) -> Matrix:
    """E R^-1 to a given number of terms, where E[i][k] = sum_n z^n [e^i] c_n(e) (n+e)^k."""
    b, terms = op.order, list(islice(exact_terms(op), length))
    matrix = [[fmpq_poly([term[i] for term in terms])] for i in range(b)]
    for k in range(1, b):
        for i in range(b):
            matrix[i].append(matrix[i][k - 1].derivative().left_shift(1) + (matrix[i - 1][k - 1] if i else 0))
    for k in range(b if basis else 0):
        assert basis
        inverse = _series_inverse(basis[k][k], length)
        for row in matrix:
            known = sum((row[j] * basis[j][k] for j in range(k)), fmpq_poly())
            row[k] = (row[k] - known).mul_low(inverse, length)
    return matrix


def inverse_terms(matrix: Matrix, length: int) -> list[fmpq_mat]:
    """The first coefficients of the inverse of a matrix of power series."""
    terms = [fmpq_mat([[entry[n] for entry in row] for row in matrix]) for n in range(length)]
    inverse = [terms[0].inv()]
    for n in range(1, length):
        inverse.append(-inverse[0] * convolution_term(terms[1:], inverse, n - 1))
    return inverse


def convolution_term(left: Sequence, right: Sequence[fmpq_mat], n: int) -> fmpq_mat:
    total = left[0] * right[n]
    for m in range(1, min(n + 1, len(left))):
        total += left[m] * right[n - m]
    return total


def _series_inverse(f: fmpq_poly, length: int) -> fmpq_poly:
    inverse, known = fmpq_poly([1 / f[0]]), 1
    while known < length and f.degree() > 0:
        known = min(2 * known, length)
        inverse = inverse.mul_low(2 - f.mul_low(inverse, known), known)
    return inverse
