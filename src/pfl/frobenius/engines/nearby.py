"""Frobenius on the solutions without logarithms at a singular point, where U itself may have a pole.

If y is such a solution, so is F y = sum_j (theta^j y)(z^p) U_j0(z). Its coefficients at the leading powers of
a basis are the matrix of F. They are read off in the annulus around the point, where the local parameter t
goes to sigma = t^p + delta with delta divisible by p. At infinity, delta is 0.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from flint import fmpq_poly, nmod_poly

from pfl.frobenius.engines import native
from pfl.frobenius.engines.interface import Expansion, Inconsistent
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.structure import Structure
from pfl.operators.local import LocalSeries, Place
from pfl.rationals import residue

# The numerator is held whole, in 64-bit words.
MOST_TERMS = 2_000_000
_TAIL = 8


class NotIntegral(Exception):
    """p divides a denominator of the local series."""


def reach(structure: Structure, p: int) -> int:
    """How many digits can be had at p, which may be none."""
    frame, b = structure.frame.plain, structure.operator.order
    if p < 5 or (frame.divisor * structure.divisor) % p == 0 or frame.degree(p) + _TAIL >= min(p * p, MOST_TERMS):
        return 0
    return min(b, int(61 / math.log2(p)))


@lru_cache(maxsize=256)
def frobenius_nearby(
    structure: Structure, place: Place, root: int, solutions: tuple[LocalSeries, ...], p: int, digits: int
) -> list[list[int]]:
    """Entry [a][c] is the coefficient of solution c in F of solution a. `root` is the point modulo p^digits."""
    modulus, frame = p**digits, structure.frame.plain
    columns = _first_column(structure, p, digits)
    if place.factor is None:
        moved = [[column] for column in columns]
    else:
        t = nmod_poly([0, 1], modulus)
        delta = (t + root) ** p - root - t**p
        shifted = [column.compose(t + root) for column in columns]
        moved = [list(accumulate([delta] * (digits - 1), nmod_poly.__mul__, initial=own)) for own in shifted]

    def entry(y: LocalSeries, leading: Fraction) -> int:
        total = 0
        for j, series in enumerate(_derivatives_over_poles(frame, place, y)):
            if (first := leading - p * series.exponent).denominator > 1:
                continue
            exponent = residue(series.exponent, modulus)
            for m, number in enumerate(series.terms):
                # sigma^power = t^(p power) sum_k binomial(power, k) (delta / t^p)^k
                binomial, factor = 1, 0
                for k, column in enumerate(moved[j]):
                    index = (int(first) - p * (m - k)) * (1 if place.factor else -1)
                    factor += binomial * int(column[index]) if 0 <= index < len(column) else 0
                    binomial = (
                        binomial * (exponent + m - k) * pow(k + 1, -1, modulus) % modulus if k + 1 < digits else 0
                    )
                if number and factor % modulus:
                    total += factor * _reduced(number, root, p, modulus)
        return total % modulus

    return [[entry(y, other.exponent) for other in solutions] for y in solutions]


def _reduced(number: fmpq_poly, root: int, p: int, modulus: int) -> int:
    if number.denom() % p == 0:
        raise NotIntegral
    return residue(number(root), modulus)


@lru_cache(maxsize=64)
def _derivatives_over_poles(frame: Frame, place: Place, y: LocalSeries) -> list[LocalSeries]:
    """theta^j y / D for each j. They do not depend on p."""
    poles = place.expanded(frame.denominator, len(y.terms))
    chain = accumulate(range(frame.operator.order - 1), lambda own, _: place.theta(own), initial=y)
    return [place.quotient(own, poles) for own in chain]


@lru_cache(maxsize=2)
def _first_column(structure: Structure, p: int, digits: int) -> list[nmod_poly]:
    """N_j0 for each j, in the paper's basis, after a check of its tail."""
    frame, b, modulus = structure.frame.plain, structure.operator.order, p**digits
    degree, gamma = frame.degree(p), [residue(c, modulus) for c in structure.gamma(p, digits)]
    length = degree + _TAIL + 1
    periods = [
        nmod_poly(own, modulus) for own in native.periods(Expansion(frame, p, digits, length - 1))[:, :, 0].T.tolist()
    ]
    right = [sum((periods[i - r] * gamma[r] for r in range(1, i + 1)), periods[i]) for i in range(b)]
    found = [nmod_poly([], modulus)] * b
    for m, left in enumerate(frame.left((length - 1) // p + 1)):
        for j in range(b):
            term = sum((right[i] * residue(left[j, i], modulus) for i in range(b)), nmod_poly([], modulus))
            found[j] = found[j] + term.truncate(length - m * p).left_shift(m * p)
    if any(column.degree() > degree for column in found):
        raise Inconsistent("the numerator does not terminate")
    return found
