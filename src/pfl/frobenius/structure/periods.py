"""The periods as power series with exact rational coefficients."""

from collections.abc import Sequence
from functools import reduce
from itertools import islice

from flint import fmpq_mat, fmpq_poly, fmpz, fmpz_poly

from pfl.operators.connection import Matrix
from pfl.operators.operator import Operator
from pfl.operators.periods import exact_terms


def period_matrix(op: Operator, basis: Matrix | None, length: int) -> Matrix:
    """E R^-1 to a given number of terms, where E[i][k] = sum_n z^n [e^i] c_n(e) (n+e)^k."""
    b, terms = op.order, list(islice(exact_terms(op), length))
    # One common denominator spares a large gcd for each coefficient.
    common = reduce(fmpz.lcm, (term.denom() for term in terms))
    numerators = [term.numer() * (common // term.denom()) for term in terms]
    matrix = [[fmpq_poly(fmpz_poly([term[i] for term in numerators]), common)] for i in range(b)]
    for k in range(1, b):
        for i in range(b):
            matrix[i].append(matrix[i][k - 1].derivative().left_shift(1) + (matrix[i - 1][k - 1] if i else 0))
    for k in range(b if basis else 0):
        assert basis
        for row in matrix:
            known = sum((row[j] * basis[j][k] for j in range(k)), fmpq_poly())
            row[k] = _series_quotient(row[k] - known, basis[k][k], length)
    return matrix


def _series_quotient(series: fmpq_poly, divisor: fmpq_poly, length: int) -> fmpq_poly:
    """By a short polynomial. Long division from the lowest term multiplies no two long numbers, as its inverse would.

    >>> _series_quotient(fmpq_poly([1, 1]), fmpq_poly([2, -1]) / 3, 3).coeffs()
    [3/2, 9/4, 9/8]
    """
    if (unit := divisor.numer()).degree() == 0:
        return series.truncate(length) / divisor[0]
    # With this factor every step of the division is exact.
    scale, terms = unit[0] ** length, series.numer().coeffs() + [fmpz()] * length
    dividend = fmpz_poly(terms[length - 1 :: -1]).left_shift(unit.degree()) * scale
    quotient = dividend // fmpz_poly(unit.coeffs()[::-1])
    numerator = fmpz_poly(quotient.coeffs()[::-1]).left_shift(length - quotient.length())
    return fmpq_poly(numerator * divisor.denom(), scale * series.denom())


def inverse_terms(matrix: Matrix, length: int) -> list[fmpq_mat]:
    """The first coefficients of the inverse of a matrix of power series."""
    terms = [fmpq_mat([[entry[n] for entry in row] for row in matrix]) for n in range(length)]
    inverse = [terms[0].inv()]
    for n in range(1, length):
        inverse.append(-inverse[0] * convolution_term(terms[1:], inverse, n - 1))
    return inverse


def convolution_term(left: Sequence, right: Sequence[fmpq_mat], n: int) -> fmpq_mat:
    """The coefficient of z^n in the product of two series."""
    total = left[0] * right[n]
    for m in range(1, min(n + 1, len(left))):
        total += left[m] * right[n - m]
    return total
