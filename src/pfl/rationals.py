"""Integers and rationals from text, Python, NumPy, SymPy, FLINT or Sage."""

import re
from fractions import Fraction
from typing import Any

from pfl.errors import InputError, excerpt

MAX_DIGITS = 1000
_RATIONAL = re.compile(r"([+-]?[0-9]+(?:\.[0-9]+)?)(?:/([0-9]+))?")


def as_rational(value: Any, what: str = "the point") -> Fraction:
    """An exact rational. A float is refused unless it is whole, since 0.1 is not 1/10.

    >>> as_rational("−1/7")
    Fraction(-1, 7)
    """
    if isinstance(value, str):
        text = re.sub(r"\s*([/+-])\s*", r"\1", value.strip().replace("−", "-").replace("–", "-"))
        match = _RATIONAL.fullmatch(text) if len(text) <= 2 * MAX_DIGITS else None
        if match and int(match[2] or 1):
            return Fraction(match[1]) / int(match[2] or 1)
    elif isinstance(value, float):
        if value.is_integer() and abs(value) < 2**53:
            return Fraction(int(value))
    elif not isinstance(value, bool) and hasattr(value, "numerator") and hasattr(value, "denominator"):
        # In Sage these are methods.
        parts = [part() if callable(part) else part for part in (value.numerator, value.denominator)]
        if all(hasattr(part, "__index__") and abs(int(part)) < 10**MAX_DIGITS for part in parts):
            return Fraction(int(parts[0]), int(parts[1]))
    raise InputError(f"{what} must be an exact rational such as -1/7, of at most {MAX_DIGITS} digits: {excerpt(value)}")


def as_integer(value: Any, what: str) -> int:
    try:
        number = as_rational(value)
        if number.denominator == 1:
            return number.numerator
    except InputError:
        pass
    raise InputError(f"{what} must be a whole number, not {excerpt(value)}")


def valuation(x: int | Fraction, p: int) -> int:
    """The exponent of p in a non-zero rational."""
    count = 0
    for part, step in ((x.numerator, 1), (x.denominator, -1)):
        while part % p == 0:
            part //= p
            count += step
    return count


def residue(x: Any, modulus: int) -> int:
    """A rational whose denominator is a unit, modulo an integer."""
    return int(x.numerator) * pow(int(x.denominator), -1, modulus) % modulus
