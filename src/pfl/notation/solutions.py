"""Initial values beside a recurrence or an equation, and the operator of the solution that such text means."""

import re
from collections.abc import Mapping, Sequence
from math import factorial

from flint import fmpq, fmpq_poly

from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError, excerpt
from pfl.guessing.least import MAX_ORDER
from pfl.guessing.series import MAX_FREE_TERM, order_of
from pfl.guessing.solution import Solution, lowered_with, period_of
from pfl.notation.parsed import Parsed
from pfl.operators.duality import is_self_dual
from pfl.operators.mum import at_mum_point
from pfl.operators.operator import MAX_DEGREE, as_fmpq
from pfl.operators.origin import Origin

_INDEX = r"\s*-?[0-9]{1,4}\s*"
_TERM = rf"(?:D\(([A-Za-z])\)|([A-Za-z])('*))(?:\(({_INDEX})\)|\[({_INDEX})\]|_\{{({_INDEX})\}}|_([0-9]{{1,4}}))"
_JOINT = r"(?:[,;]\s*(?:(?:with|and|where)\s)?|\b(?:with|and|where)\s)"
_ENDS = rf"(?=\s*(?:{_JOINT}|\.?\s*$))"
_VALUE = re.compile(rf"(?:^|{_JOINT})\s*(?P<terms>(?:{_TERM}\s*==?\s*)+)(?P<value>[-−+]?[0-9]+(?:/[0-9]+)?){_ENDS}")
_RANGE = re.compile(
    r"(?:[,;]\s*(?:for\s+)?|\bfor\s+|^\s*)(?:all\s+)?n\s*(?:>=?|≥|\\geq?)\s*-?[0-9]+"
    r"|\(\s*n\s*(?:>=?|≥|\\geq?)\s*-?[0-9]+\s*\)"
)


def starts_with_value(text: str) -> bool:
    """Whether the text starts with an initial value, as in `a(0) = 1`."""
    return _VALUE.match(text) is not None


def split_initial_values(text: str) -> tuple[str, dict[str, dict[tuple[int, int], fmpq]]]:
    """The text without its initial values and its range of n, and those values.

    They are keyed by the name of the sequence or function, and then by the argument and the order of the derivative.

    >>> split_initial_values("n a(n) = a(n-1) for n > 0, with a(0) = 1")
    ('n a(n) = a(n-1)', {'a': {(0, 0): 1}})
    """
    inner = braces[1] if (braces := re.fullmatch(r"\s*\{(.*)\}\s*", text, re.DOTALL)) else text
    inner, ranges = _RANGE.subn("", " ".join(inner.split()))
    values: dict[str, dict[tuple[int, int], fmpq]] = {}
    for match in _VALUE.finditer(inner):
        value = as_fmpq(as_rational(match["value"], "an initial value"))
        for derived, plain, primes, *index in re.findall(_TERM, match["terms"]):
            place = int("".join(index)), 1 if derived else len(primes)
            if values.setdefault(derived or plain, {}).setdefault(place, value) != value:
                raise InputError(f"{excerpt(match[0].strip(' ,;'))} contradicts an earlier initial value")
    if not values and not ranges:
        return text, {}
    return re.sub(rf"^\s*(?:{_JOINT}|[,;:.\s])+", "", _VALUE.sub("", inner)).strip(), values


def terms_of_sequence(values: Mapping[tuple[int, int], fmpq]) -> dict[int, fmpq]:
    """The a(n) by index."""
    if any(order or abs(n) > MAX_FREE_TERM for n, order in values):
        raise InputError(f"an initial value of a recurrence is a term such as a(0), of index up to {MAX_FREE_TERM}")
    return {n: value for (n, _), value in values.items()}


def terms_of_function(values: Mapping[tuple[int, int], fmpq]) -> dict[int, fmpq]:
    """The Taylor coefficients at 0, by index."""
    if any(argument or order > MAX_FREE_TERM for argument, order in values):
        raise InputError("the initial values of a differential equation must be at 0, as in y(0) = 1, y'(0) = 4")
    return {order: value / factorial(order) for (_, order), value in values.items()}


def of_operator(rows: Sequence[fmpq_poly]) -> Parsed:
    """An operator with no unknown stands for itself, unless its order or its exponents at 0 rule that out."""
    rows = _trimmed(rows)
    if rows and (order_of(rows) > MAX_ORDER or sum(m for _, m in rows[0].roots()) < order_of(rows)):
        return of_equation(rows, {})
    return Parsed(rows)


def of_equation(rows: Sequence[fmpq_poly], initial_terms: Mapping[int, fmpq]) -> Parsed:
    """The least operator of the solution with these initial terms, or of the period if there are none."""
    rows = _trimmed(rows)
    if not rows or len(rows) > MAX_DEGREE + 1 or order_of(rows) < 2:
        return Parsed(rows)
    period = period_of(rows)
    lower: Solution | None = None
    if initial_terms and not (period and period.agrees_with(initial_terms)):
        lower = lowered_with(rows, initial_terms)
    elif period and order_of(rows) > 2 and not _is_self_dual(rows):
        lower = period.lowered()
        # A period of order 1 is no family. The refusal of the whole operator will say more.
        lower = lower if lower and order_of(lower.rows) > 1 else None
    if lower is None:
        return Parsed(rows)
    start = ", ".join(excerpt(term, 20).strip("'") for term in lower.start())
    description = (
        f"the least operator, of order {order_of(lower.rows)}, of the solution with the terms {start}, ... "
        f"from index {lower.first} on; what was given has order {order_of(rows)}"
    )
    return Parsed(lower.rows, Origin(description))


def _trimmed(rows: Sequence[fmpq_poly]) -> Sequence[fmpq_poly]:
    present = [k for k, row in enumerate(rows) if row]
    return rows[present[0] : present[-1] + 1] if present else []


def _is_self_dual(rows: Sequence[fmpq_poly]) -> bool:
    try:
        return is_self_dual(at_mum_point(rows))
    except InputError:
        return False
