"""Balls: raising their precision, printing their digits, and recognising rationals in them."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, arb, fmpq, fmpq_mat, fmpz

from pfl.analytic.result import DecimalMatrix
from pfl.arith.precision import working_bits
from pfl.base.errors import CheckError

BITS_PER_DIGIT = math.log2(10)
# An entry of a matrix is taken for a fraction if a ball of its size holds so simple a one by a chance of 10^-12.
_MATRIX_EVIDENCE = 12
_GUARD_BITS, _ATTEMPTS = 24, 7


class Imprecise(ArithmeticError):
    """The working precision was too low to go on."""


def log2(x: arb) -> float:
    """The logarithm of the size of the midpoint, which may lie outside the range of floats."""
    mantissa, exponent = x.mid().man_exp()
    return math.log2(abs(int(mantissa))) + int(exponent) if mantissa else -math.inf


def diagonal(entries: Sequence[acb]) -> acb_mat:
    """The diagonal matrix."""
    return acb_mat([[x if i == j else 0 for j in range(len(entries))] for i, x in enumerate(entries)])


def inverse(matrix: acb_mat) -> acb_mat:
    """The inverse of a matrix that is known to have one."""
    try:
        return matrix.inv()
    except ZeroDivisionError:
        raise Imprecise from None


def to_digits(compute: Callable[[], acb_mat], digits: int, steps: int) -> tuple[DecimalMatrix, str]:
    """The matrix as text, and a bound 10^-k on the error of each part. `compute` runs at rising precisions.

    All entries are rounded to k places. That is at least `digits`, and gives as many to each entry that is not 0.
    The first precision allows for the bits that so many `steps` of a path lose.
    """
    bits = math.ceil(digits * BITS_PER_DIGIT) + 2 * _GUARD_BITS + min(2 * steps, 200)
    for _ in range(_ATTEMPTS):
        with working_bits(bits):
            try:
                matrix = compute()
            except Imprecise:
                matrix = None
        if matrix is None or not all(x.is_finite() for x in matrix.entries()):
            bits *= 2
            continue
        sizes = [log2(x.abs_lower()) for x in matrix.entries() if not x.contains(0)]
        places = digits + max(0, math.floor(-min(sizes, default=0) / BITS_PER_DIGIT))
        missing = max(log2(x.rad()) for x in matrix.entries()) + (places + 2) * BITS_PER_DIGIT
        if missing <= 0:
            rows = matrix.tolist()
            text = tuple(tuple((decimal(x.real, places), decimal(x.imag, places)) for x in row) for row in rows)
            return text, f"1e-{places}"
        bits += math.ceil(missing) + _GUARD_BITS
    raise CheckError(f"{digits} digits were not reached with a working precision of {bits} bits")


def from_text(matrix: DecimalMatrix, radius: str) -> acb_mat:
    """The inverse of `to_digits`."""
    with working_bits(64 + 4 * max(len(part) for row in matrix for entry in row for part in entry)):
        return acb_mat([[acb(*(arb(part, radius) for part in entry)) for entry in row] for row in matrix])


def decimal(x: arb, places: int) -> str:
    """The midpoint, rounded to so many decimal places.

    >>> decimal(arb(2) / 3, 4), decimal(arb(-1) / 10**6, 4)
    ('0.6667', '0')
    """
    rounded = (x.mid().fmpq() * fmpq(10) ** places + fmpq(1, 2)).floor()
    # Python's own integers refuse to print more than 4300 digits.
    return str(Decimal(f"{rounded}e{-places}")).lower() if rounded else "0"


def complex_text(z: acb, places: int) -> str:
    """A complex number, rounded to so many places, in the form in which a user writes one."""

    def part(x: arb) -> str:
        mantissa, e, exponent = decimal(x, places).partition("e")
        return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + e + exponent

    real, imaginary = part(z.real), part(z.imag)
    if imaginary == "0":
        return real
    return f"{imaginary}i" if real == "0" else f"{real}+{imaginary}i".replace("+-", "-")


class Recognised(NamedTuple):
    """A ball of the same size holds a fraction as simple as `value` by a chance of about 10^-`evidence`."""

    value: Fraction
    evidence: float


def simplest_fraction(x: arb) -> Recognised:
    """The fraction of least denominator in a finite ball.

    >>> simplest_fraction(arb("0.142857142857 +/- 1e-12")).value
    Fraction(1, 7)
    """
    middle, radius = x.mid().fmpq(), x.rad().fmpq()
    low, high = abs(middle) - radius, abs(middle) + radius
    p, q, p_before, q_before = fmpz(1), fmpz(0), fmpz(0), fmpz(1)
    while (whole := low.ceil()) > high:
        whole -= 1
        p, q, p_before, q_before = whole * p + p_before, whole * q + q_before, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    whole = max(whole, 0)
    value = Fraction(int(whole * p + p_before), int(whole * q + q_before)) * (-1 if middle < 0 else 1)
    # The fractions with a denominator up to q lie about 1 / q^2 apart.
    return Recognised(value, -(log2(x.rad()) + 1) / BITS_PER_DIGIT - 2 * math.log10(value.denominator))


def as_rational(x: acb) -> fmpq | None:
    """The fraction that a ball holds with digits to spare, or None."""
    if not x.is_finite() or not x.imag.contains(0) or log2(x.imag.rad()) > -_MATRIX_EVIDENCE * BITS_PER_DIGIT:
        return None
    value, evidence = simplest_fraction(x.real)
    return fmpq(value.numerator, value.denominator) if evidence >= _MATRIX_EVIDENCE else None


def rational_matrix(matrix: acb_mat) -> fmpq_mat | None:
    """The same for a matrix."""
    entries = []
    for x in matrix.entries():
        if (entry := as_rational(x)) is None:
            return None
        entries.append(entry)
    return fmpq_mat(matrix.nrows(), matrix.ncols(), entries)
