"""The proved bound on the error of a local series, for what is cut off and for what is rounded.

Let L = sum_j s_j(x) theta^j, scaled so that s_b(0) = 1, with the indicial polynomial Q. A solution is the sum of
x^(r+n) a_n, where the vector a_n holds the coefficients of log(x)^k / k!. On a_n, theta acts as r + n + S, where S
shifts k and has norm 1, or is 0 without logarithms. The norm of a series is the sum of the norms of its terms.

Take any polynomial u with u(0) = 1, here the start of 1 / s_b. Then uL = Q(theta) + sum_j g_j(x) theta^j, where
g_j(0) = 0. Let an approximation have the error e and the residual R = L e, and put w_n = Q(r + n + S) e_n. Then

    w_n = (uR)_n - sum_j sum_(m<n) g_j[n-m] (r + m + S)^j e_m.

If `gap` is the largest exponent less r, plus the norm of S, then |e_m| <= |w_m| / (m - gap)^b for m > gap. So w_m
adds at most kappa(m) |w_m| to the norms of all later w_n together, where

    kappa(m) = sum_j |g_j| (m + |r| + |S|)^j / (m - gap)^b

falls as m grows. If R starts at the term N, and kappa(M) < 1 for some M >= N, it follows that

    |w| <= |u| |R| prod_(N<=m<M) (1 + kappa(m)) / (1 - kappa(M)).

No root of s_b is needed: kappa(M) < 1 itself proves that the series converges on the closed unit disc.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import acb, acb_poly, arb, arb_poly

from pfl.analytic.balls import Imprecise
from pfl.arith.precision import working_bits
from pfl.operators.operator import as_fmpq

BOUND_BITS = 53
_MOST_INVERSE_TERMS, _MOST_GROWING_TERMS = 2**11, 10**5


def norm(entries: Sequence[acb]) -> arb:
    """An upper bound on the sum of the absolute values."""
    return sum(map(acb.abs_upper, entries), arb())


class TailBound:
    """For the `columns` s_j, the least exponent r of a class and all `exponents`.

    The terms before `head` must be exact. From `least_terms` on, the series may be cut off.
    """

    def __init__(self, columns: Sequence[acb_poly], r: Fraction, exponents: Sequence[Fraction], has_logs: bool) -> None:
        self.order, gap = len(columns) - 1, max(exponents) - r + int(has_logs)
        self.head = math.ceil(gap) + 4
        with working_bits(BOUND_BITS + 3 * max(map(len, columns))):
            scaled = [column * (1 / columns[-1][0]) for column in columns]
            u = _inverse_series(scaled[-1])
            products = [(u * column).coeffs()[1:] for column in scaled]
        with working_bits(BOUND_BITS):
            self._gap, self._shift = arb(as_fmpq(gap)), arb(as_fmpq(abs(r) + int(has_logs)))
            self._inverse_norm = norm(u.coeffs())
            self._g = arb_poly([norm(product) for product in products])
            self._s = arb_poly([norm(column.coeffs()) for column in scaled])
            self.least_terms, self._growth = self.head, arb(2)
            while not (kappa := self._kappa(self.least_terms)) < 0.5:
                self.least_terms, self._growth = self.least_terms + 1, self._growth * (1 + kappa)
                if self.least_terms > _MOST_GROWING_TERMS:
                    raise Imprecise

    def _kappa(self, m: int) -> arb:
        return self._g(m + self._shift) / (m - self._gap) ** self.order

    def _error(self, start: int, residual: arb) -> arb:
        """A bound on sum_n n^j |e_n| for every j < b, but for the factor that kappa gives."""
        return self._inverse_norm * residual * arb(start) ** (self.order - 1) / (start - self._gap) ** self.order

    def of_truncation(self, terms: int, last: arb) -> arb:
        """The error from stopping after so many terms. `last` is the norm of those that the recurrence still uses."""
        return 2 * self._error(terms, self._s(terms + self._shift) * last)

    def of_rounding(self, terms: int, rounding: arb) -> arb:
        """The error from moving terms to their midpoints, by `rounding` in all."""
        return self._growth * self._error(self.head, self._s(terms + self._shift) * rounding)


def _inverse_series(f: acb_poly) -> acb_poly:
    """An exact polynomial u with u(0) = 1 and |u f - 1| < 1/8, by Newton's iteration."""
    u, length = acb_poly([1]), 1
    while length < _MOST_INVERSE_TERMS:
        product, length = u * f, 2 * length
        if length > 8 and norm(product.coeffs()[1:]) < 0.125:
            return u
        u = acb_poly([1, *map(acb.mid, (u * (2 - product.truncate(length))).truncate(length).coeffs()[1:])])
    raise Imprecise
