"""Integers and rationals from text, Python, NumPy, SymPy, FLINT or Sage."""

import numbers
import re
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from pfl.base.errors import InputError, excerpt

MAX_DIGITS = 1000
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:\^-?[0-9]+)?"
_PRODUCT = rf"{_NUMBER}(?:\*{_NUMBER})*"
_RATIONAL = re.compile(rf"([+-]?)({_PRODUCT})(?:/(?:({_NUMBER})|\(({_PRODUCT})\)))?")
_PLAIN_INTEGER = re.compile("-?[0-9]{1,30}")
_PLAIN_RATIONAL = re.compile("-?[0-9]+(?:/[0-9]+)?")
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "·": "*", "{": "", "}": ""})
# The sum of the sizes of the powers in one number. It keeps the work small, and is far above the limit.
_MAX_BITS = 20 * MAX_DIGITS


def as_rational(value: Any, what: str = "the point") -> Fraction:
    """An exact rational. A float is refused unless it is whole, since 0.1 is not 1/10.

    >>> as_rational("−1/7"), as_rational("1/5^5"), as_rational("-2^2*3/(5*7)")
    (Fraction(-1, 7), Fraction(1, 3125), Fraction(-12, 35))
    """
    number = None
    if isinstance(value, str):
        number = _from_text(value, what)
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        # In Sage these are methods.
        number = Fraction(*(int(part() if callable(part) else part) for part in (value.numerator, value.denominator)))
    elif is_float(value):
        number = _from_float(value, what)
    elif hasattr(value, "numerator") and _PLAIN_RATIONAL.fullmatch(str(value)):
        # A type that holds more than rationals, as those of Sage and PARI do, would cut sqrt(2) to an integer.
        number = _from_text(str(value), what)
    if number is None:
        raise InputError(f"{what} must be an exact rational such as -1/7 or 1/5^5, not {excerpt(value)}")
    if max(abs(number.numerator), number.denominator) >= 10**MAX_DIGITS:
        raise _too_long(what)
    return number


def is_float(value: Any) -> bool:
    """Whether it is a rounded real number, of Python, NumPy, mpmath, SymPy or Sage."""
    return isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational) or hasattr(value, "_mpf_")


def _from_float(value: Any, what: str) -> Fraction:
    rounded = float(value)
    # The value may have more digits than a double.
    if not (rounded.is_integer() and abs(rounded) < 2**53 and value - int(rounded) == 0):
        raise InputError(
            f"{what} must be an exact rational, and {value} is a float, which is rounded; "
            'write it as text such as "1/7", or as a Fraction'
        )
    return Fraction(int(rounded))


def _from_text(value: str, what: str) -> Fraction | None:
    text = re.sub(r"\s*([/+*^()-])\s*", r"\1", " ".join(value.translate(_SPELLINGS).split())).replace("**", "^")
    if len(text) > 4 * MAX_DIGITS:
        raise _too_long(what)
    if not (match := _RATIONAL.fullmatch(text)):
        return None
    number, bits = Fraction(-1 if match[1] == "-" else 1), 0
    for product, direction in ((match[2], 1), (match[3] or match[4] or "1", -1)):
        for power in product.split("*"):
            digits, _, raised = power.partition("^")
            base, exponent = Fraction(digits), direction * int(raised or 1)
            bits += abs(exponent) * max(base.numerator, base.denominator).bit_length()
            if bits > _MAX_BITS:
                raise _too_long(what)
            if not base and exponent <= 0:
                return None
            number *= base**exponent
    return number


def _too_long(what: str) -> InputError:
    return InputError(f"{what} passes the limit of {MAX_DIGITS} digits in its numerator or its denominator")


def as_integer(value: Any, what: str) -> int:
    """A user's whole number. An error calls it `what`."""
    if isinstance(value, str) and _PLAIN_INTEGER.fullmatch(value):  # a table of forms has 100,000 of these
        return int(value)
    try:
        number = as_rational(value)
        if number.denominator == 1:
            return number.numerator
    except InputError:
        pass
    kind = "the float " if isinstance(value, float) else ""
    raise InputError(f"{what} must be a whole number, not {kind}{excerpt(value)}")


def listed(value: Any) -> list[Any]:
    """The items of a list, or of text with commas. No item may be the end of a number such as 10,007."""
    # An algebraic number of Sage iterates over its coordinates.
    if not np.iterable(value) or (hasattr(value, "numerator") and not hasattr(value, "__len__")):
        return [value]
    items = value.split(",") if isinstance(value, str) else list(value)
    for before, item in pairwise(items):
        if isinstance(item, str) and re.match(r"\s*0[0-9]{2}(?![0-9])", item):
            number = excerpt(f"{before},{item}")
            raise InputError(f"a comma separates items, so write {number} with no comma in it and no leading zero")
    return items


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
