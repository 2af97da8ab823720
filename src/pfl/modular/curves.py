"""An elliptic curve with a given L-function, for a fibre of an operator of order 2 with a MUM point.

Near that point the curve is Tate's, with the parameter +-q^k for the mirror map q. Its j-invariant is then a rational
function of z, which the series shows. The fibre is the twist with the right coefficients.
"""

from fractions import Fraction
from functools import lru_cache
from itertools import islice, product

from flint import fmpq, fmpq_poly, fmpz

from pfl.arith.pari.curves import twist_with_coefficients
from pfl.lseries.series import LSeries
from pfl.operators.operator import Operator, as_fmpq, as_fraction, theta
from pfl.operators.periods import exact_terms, series_inverse

# The widest cusp and the greatest degree of j that are looked for.
_WIDEST, _MOST_DEGREE, _SPARE_TERMS = 12, 48, 12
_COMPARED = 1000


def elliptic_curve(op: Operator, z: Fraction, series: LSeries, terms: int) -> tuple[int, ...] | None:
    """[a1, a2, a3, a4, a6] of a minimal model with the conductor and the first coefficients of the series, or None.

    The operator is in its natural coordinate z.
    """
    if (j := _j_function(op)) is None or not (denominator := j[1](as_fmpq(z))):
        return None
    coefficients = series.coefficients(min(terms, _COMPARED)).tolist()
    return twist_with_coefficients(as_fraction(j[0](as_fmpq(z)) / denominator), series.conductor, coefficients)


@lru_cache(maxsize=16)
def _j_function(op: Operator) -> tuple[fmpq_poly, fmpq_poly] | None:
    """Its numerator and denominator."""
    for degree in (_MOST_DEGREE // 4, _MOST_DEGREE):
        length = 2 * degree + _SPARE_TERMS
        q_over_z = _mirror_map(op, length)
        for width, sign in product(range(1, _WIDEST + 1), (1, -1)):
            unit = sign * q_over_z.pow_trunc(width, length)
            tate, qj = unit.left_shift(width).truncate(length), fmpq_poly()
            for c in reversed(_q_times_j(length // width + 1).coeffs()):
                qj = qj.mul_low(tate, length) + c
            if pair := _as_rational_function(qj.mul_low(series_inverse(unit, length), length), degree, length):
                return pair[0], pair[1].left_shift(width)
    return None


def _mirror_map(op: Operator, length: int) -> fmpq_poly:
    """q / z."""
    terms = list(islice(exact_terms(op), length))
    period, other = (fmpq_poly([term[i] for term in terms]) for i in range(2))
    slope, series = theta(other.mul_low(series_inverse(period, length), length)), [fmpq(1)]
    for n in range(1, length):
        series.append(sum(slope[k] * series[n - k] for k in range(1, n + 1)) / n)
    return fmpq_poly(series)


@lru_cache(maxsize=32)
def _q_times_j(length: int) -> fmpq_poly:
    """From 1728 Delta = E4^3 - E6^2."""
    E4, E6 = (
        fmpq_poly([1, *(c * fmpz(n).divisor_sigma(k) for n in range(1, length + 1))]) for c, k in ((240, 3), (-504, 5))
    )
    cube = E4.pow_trunc(3, length + 1)
    return 1728 * cube.mul_low(series_inverse((cube - E6.mul_low(E6, length + 1)).right_shift(1), length), length)


def _as_rational_function(series: fmpq_poly, degree: int, length: int) -> tuple[fmpq_poly, fmpq_poly] | None:
    """Pade's approximant by Euclid's algorithm, if both its parts have at most this degree."""
    (before, rest), (earlier, denominator) = (fmpq_poly([0, 1]) ** length, series), (fmpq_poly(), fmpq_poly([1]))
    while rest.degree() > degree and denominator.degree() <= degree:
        quotient, remainder = divmod(before, rest)
        scale = remainder.leading_coefficient() or 1
        before, rest, earlier, denominator = (
            rest,
            remainder / scale,
            denominator,
            (earlier - quotient * denominator) / scale,
        )
    return (rest, denominator) if denominator.degree() <= degree else None
