"""Frobenius on the solutions without logarithms at a singular point, where U itself may have a pole.

If y is such a solution, so is F y = sum_j (theta^j y)(z^p) U_j0(z). Its coefficients at the leading powers of
a basis are the matrix of F. They are read off in the annulus around the point s, where t = z - s goes to z^p - s.
Modulo a power of p that is a series in 1/t, and so in 1/z: a coefficient is a residue at infinity.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from operator import mul

from flint import fmpq_poly, nmod_poly

from pfl.arith.rationals import residue
from pfl.frobenius.engines import native
from pfl.frobenius.engines.interface import Expansion, Inconsistent
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.local import LocalSeries, Place

# The numerator is held whole, in 64-bit words.
MOST_TERMS = 2_000_000
_TAIL = 8


class NotIntegral(Exception):
    """p divides a denominator of the local series."""


def reach(structure: MumStructure, p: int) -> int:
    """How many digits can be had at p, which may be none."""
    frame, b = structure.frame.plain, structure.operator.order
    if p < 5 or (frame.divisor * structure.divisor) % p == 0 or frame.degree(p) + _TAIL >= min(p * p, MOST_TERMS):
        return 0
    return min(b, int(61 / math.log2(p)))


@lru_cache(maxsize=256)
def frobenius_on_solutions(
    structure: MumStructure, place: Place, root: int, solutions: tuple[LocalSeries, ...], p: int, digits: int
) -> list[list[int]]:
    """Entry [a][c] is the coefficient of solution c in F of solution a. `root` is the point modulo p^digits."""
    columns, rows = _first_column(structure, p, digits), []
    # z^p - s is t^p modulo p, so a higher power of it adds nothing to the coefficients that are wanted.
    highest = digits - 1 + max(solution.exponent for solution in solutions) / p
    for y in solutions:
        derivatives = _derivatives_over_poles(structure.frame.plain, place, y)
        if place.factor is None:
            rows.append([_at_infinity(derivatives, columns, solution.exponent, p) for solution in solutions])
        else:
            image, shift = _image(derivatives, columns, root, p, highest)
            rows.append([_coefficient(image, shift, root, solution.exponent, p) for solution in solutions])
    return rows


def _at_infinity(derivatives: list[LocalSeries], columns: list[nmod_poly], leading: Fraction, p: int) -> int:
    """There t = 1/z goes to t^p, and the coefficient of t^leading can be read directly."""
    total, modulus = 0, columns[0].modulus()
    for series, column in zip(derivatives, columns, strict=True):
        for m, number in enumerate(series.terms):
            index = p * (series.exponent + m) - leading
            if index.denominator == 1 and 0 <= index < len(column) and column[int(index)]:
                total += int(column[int(index)]) * _reduced(number, 0, p, modulus)
    return total % modulus


def _image(
    derivatives: list[LocalSeries], columns: list[nmod_poly], root: int, p: int, highest: Fraction
) -> tuple[nmod_poly, Fraction]:
    """F y as a polynomial times z^shift, but for powers of z too low to count."""
    modulus = columns[0].modulus()
    lowest = derivatives[0].exponent % 1 - max(map(len, columns)) // p - 3
    image = nmod_poly([], modulus)
    for j, (series, column) in enumerate(zip(derivatives, columns, strict=True)):
        if not column:
            continue
        # (w - s)^r is the sum of binomial(r, k) (-s)^k w^(r - k), with w = z^p.
        weights: defaultdict[int, int] = defaultdict(int)
        for m, number in enumerate(series.terms):
            power = series.exponent + m
            if not number or power + j > highest:  # p^j divides row j
                continue
            top, value = int(power - lowest), _reduced(number, root, p, modulus)
            for k, binomial in enumerate(_binomial_series(power, root, p, modulus, top + 1)):
                weights[top - k] += value * binomial
        for step, weight in weights.items():
            image += (column * (weight % modulus)).left_shift(step * p)
    return image, lowest * p


def _coefficient(image: nmod_poly, shift: Fraction, root: int, leading: Fraction, p: int) -> int:
    """The coefficient of t^leading in z^shift times the polynomial."""
    if (shift - leading).denominator > 1:
        return 0
    modulus = image.modulus()
    if leading.denominator == 1 and leading >= 0:
        taylor = image.right_shift(-int(shift))
        for k in range(1, int(leading) + 1):
            taylor = taylor.derivative() * pow(k, -1, modulus)
        return int(taylor(root))
    terms = image.right_shift(int(leading - shift)).coeffs()
    return sum(map(mul, map(int, terms), _binomial_series(-leading - 1, root, p, modulus, len(terms)))) % modulus


def _binomial_series(power: Fraction, root: int, p: int, modulus: int, length: int) -> Iterator[int]:
    """The first coefficients of (1 - root u)^power. The unit and the power of p in each are kept apart."""
    unit, order, (above, below) = 1, 0, power.as_integer_ratio()
    for k in range(length):
        yield unit * p**order % modulus
        numerator, denominator = k * below - above, (k + 1) * below
        if not numerator:
            return
        while numerator % p == 0:
            numerator, order = numerator // p, order + 1
        while denominator % p == 0:
            denominator, order = denominator // p, order - 1
        unit = unit * root * numerator * pow(denominator, -1, modulus) % modulus


def _reduced(number: fmpq_poly, root: int, p: int, modulus: int) -> int:
    if number.denom() % p == 0:
        raise NotIntegral
    return residue(number(root), modulus)


@lru_cache(maxsize=64)
def _derivatives_over_poles(frame: Frame, place: Place, y: LocalSeries) -> list[LocalSeries]:
    """theta^j y / D for each j. They do not depend on p."""
    poles = place.expanded(frame.denominator, len(y.terms))
    chain = accumulate(range(frame.operator.order - 1), lambda series, _: place.theta(series), initial=y)
    return [place.quotient(derivative, poles) for derivative in chain]


@lru_cache(maxsize=2)
def _first_column(structure: MumStructure, p: int, digits: int) -> list[nmod_poly]:
    """N_j0 for each j, in the paper's basis, after a check of its tail."""
    frame, b, modulus = structure.frame.plain, structure.operator.order, p**digits
    degree, initial = frame.degree(p), [residue(c, modulus) for c in structure.initial(p, digits)]
    length = degree + _TAIL + 1
    periods = [
        nmod_poly(terms, modulus)
        for terms in native.periods(Expansion(frame, p, digits, length - 1))[:, :, 0].T.tolist()
    ]
    right = [sum((periods[i - r] * initial[r] for r in range(1, i + 1)), periods[i]) for i in range(b)]
    first_column = [nmod_poly([], modulus)] * b
    for m, left in enumerate(frame.left((length - 1) // p + 1)):
        for j in range(b):
            term = sum((right[i] * residue(left[j, i], modulus) for i in range(b)), nmod_poly([], modulus))
            first_column[j] = first_column[j] + term.truncate(length - m * p).left_shift(m * p)
    if any(column.degree() > degree for column in first_column):
        raise Inconsistent("the numerator does not terminate")
    return first_column
