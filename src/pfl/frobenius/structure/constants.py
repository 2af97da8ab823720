"""The p-adic constants in U(0), as rationals that approximate them to a stated number of digits."""

from fractions import Fraction
from math import comb, factorial

from flint import fmpq

from pfl.frobenius import _kernel
from pfl.frobenius.words import from_words
from pfl.operators.operator import as_fraction

_ZERO, _ONE = Fraction(0), Fraction(1)


def zeta_value(k: int, p: int, digits: int) -> Fraction:
    """zeta_p(k) for odd k > 1: the limit of -B_n / n as n tends to 1 - k, p-adically and modulo p - 1.

    >>> from pfl.arith.rationals import residue
    >>> all(residue(zeta_value(3, p, 1), p) == residue(fmpq.bernoulli(p - 3) / 3, p) for p in (7, 11, 13, 101, 1009))
    True
    """
    if k == 3 and p > 7 and digits == 1:
        # The sum of 1 / j^3 over p / 6 < j < p / 4 is 21 B_(p-3) modulo p, and zeta_p(3) is B_(p-3) / 3.
        return Fraction(_kernel.cubic_sum(p), 63)
    if k == 3 and p >= 7 and digits <= 2:
        # The sum of 1 / j^2 over j < p is 2 p zeta_p(3) + 4 p^3 zeta_p(5) + ...
        return Fraction(from_words(_kernel.harmonic_sum(p, digits + 1)), 2 * p)
    # Washington, Introduction to Cyclotomic Fields, theorem 5.11.
    period, modulus = 4 if p == 2 else p, p ** (digits + 5)
    inverses = [pow(a, -1, modulus) for a in range(1, period) if a % p]
    total, powers = Fraction(), [pow(inverse, k - 2, modulus) for inverse in inverses]
    for j in range(digits + 5):
        powers = [power * inverse % modulus for power, inverse in zip(powers, inverses, strict=True)]
        total += (-period) ** j * comb(j + k - 2, j) * as_fraction(fmpq.bernoulli(j)) * sum(powers)
    return total / ((k - 1) * period)


def log_unit(x: int, p: int, digits: int) -> int:
    """log(x^(p-1)) modulo p^digits, for x prime to p: (y^N - 1) / N tends to log y as N = p^k tends to 0."""
    steps = p ** (digits + 1)
    return (pow(x, (p - 1) * steps, steps * p**digits) - 1) // steps


def initial_series(order: int, p: int, K: Fraction, log_scale: Fraction, digits: int) -> list[Fraction]:
    """exp(log_scale e) (1 + K zeta_p(3) p^3 e^3) modulo e^order, where K is p-integral.

    U(0) multiplies the series c_n(pe) by this.
    """
    series = [log_scale**i / factorial(i) for i in range(order)] if log_scale else [_ONE] + [_ZERO] * (order - 1)
    if K and order > 3 and digits > 3:
        cubic = K * zeta_value(3, p, digits - 3) * p**3
        series[3:] = [term + cubic * lower for term, lower in zip(series[3:], series, strict=False)]
    return series
