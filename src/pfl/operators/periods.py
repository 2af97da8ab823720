"""The periods at the MUM point, as one series in e with exact coefficients."""

from collections import deque
from collections.abc import Iterator
from itertools import count
from math import comb

from flint import fmpq_poly, fmpz, fmpz_poly

from pfl.operators.operator import Operator


def exact_terms(op: Operator) -> Iterator[fmpq_poly]:
    """c_0(e), c_1(e), ... modulo e^b, from s (n+e)^b c_n = -sum_k P_k(n-k+e) c_(n-k).

    >>> from itertools import islice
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


def series_inverse(f: fmpq_poly, length: int) -> fmpq_poly:
    """1 / f to so many terms, where f(0) is not 0."""
    inverse, known = fmpq_poly([1 / f[0]]), 1
    while known < length and f.degree() > 0:
        known = min(2 * known, length)
        inverse = inverse.mul_low(2 - f.mul_low(inverse, known), known)
    return inverse
