"""The recurrence of a period's coefficients, such as n^2 a(n) = 4 (2n - 1)^2 a(n - 1)."""

import re
from collections.abc import Callable
from functools import reduce

from flint import fmpq_poly

from pfl.base.errors import InputError
from pfl.notation.tokens import COORDINATE, FUNCTION
from pfl.notation.weyl import Element
from pfl.operators.lattice import multiplicity
from pfl.operators.operator import MAX_DEGREE

_SHIFT = r"\s*n\s*(?:[-+−]\s*[0-9]{1,3}\s*)?"
_TERM = re.compile(
    rf"(?<![A-Za-z\\])([a-mo-zA-Z])(?:\(({_SHIFT})\)|\[({_SHIFT})\]|_\{{({_SHIFT})\}}|_\(({_SHIFT})\)|_(n))"
)
_MOST_CHARACTERS = 20_000


def is_recurrence(text: str) -> bool:
    return _TERM.search(text) is not None


def sequence_name(text: str) -> str:
    """The letter of the first term in a recurrence."""
    return _TERM.findall(text)[0][0]


def recurrence_rows(text: str, evaluate: Callable[[str], Element]) -> list[fmpq_poly]:
    """If sum_k q_k(n) a(n + k) = 0 with k up to m, then P_(m - k)(theta) = q_k(theta - k).

    Each q_k is read as a function of z, from the text with its own term as the unknown and 0 for the others.
    """
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"a recurrence may have {_MOST_CHARACTERS} characters at most")
    if len(names := sorted({match[1] for match in _TERM.finditer(text)})) > 1:
        raise InputError(f"the recurrence has two sequences, {names[0]} and {names[1]}")
    if re.search(f"{FUNCTION}|(?<![A-Za-z\\\\])(?:{COORDINATE})|[θϑΘ]", _TERM.sub("", text)):
        raise InputError("a recurrence may hold only n and the terms of its sequence")

    def shift(match: re.Match[str]) -> int:
        return int(re.sub(r"[\sn]", "", match[match.lastindex or 0]).replace("−", "-") or 0)

    def coefficient(k: int) -> Element:
        marked = _TERM.sub(lambda match: f"({int(shift(match) == k)} {FUNCTION})", text.replace("==", "="))
        return evaluate(re.sub(r"(?<![A-Za-z\\])n(?![A-Za-z])", "z", marked))

    shifts = sorted({shift(match) for match in _TERM.finditer(text)})
    if shifts[-1] - shifts[0] > MAX_DEGREE:
        raise InputError(f"the recurrence is longer than the limit of {MAX_DEGREE}")
    by_shift = {k: coefficient(k) for k in shifts}
    if any(element.differentiates for element in by_shift.values()):
        raise InputError("a recurrence may hold only n and the terms of its sequence")
    lowest = min((power for element in by_shift.values() for power in element.rows), default=0)
    common = reduce(lambda f, g: f * g // f.gcd(g), (element.denominator for element in by_shift.values()))
    cleared = {
        k: sum((row.left_shift(power - lowest) for power, row in element.rows.items()), fmpq_poly())
        * (common // element.denominator)
        for k, element in by_shift.items()
    }
    if not (content := reduce(fmpq_poly.gcd, cleared.values(), fmpq_poly())):
        return []
    rows = [cleared.get(k, fmpq_poly())(fmpq_poly([-k, 1])) for k in range(shifts[-1], shifts[0] - 1, -1)]
    # A common factor belongs to the operator only as far as it makes P_0 a pure power.
    root = fmpq_poly([shifts[-1], 1])
    spare = content // root ** multiplicity(content, root)
    return [row // spare(fmpq_poly([-k, 1])) for k, row in zip(range(shifts[-1], shifts[0] - 1, -1), rows, strict=True)]
