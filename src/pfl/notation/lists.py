"""An operator as the list of its P_k: each a list of coefficients, or a polynomial in any one letter."""

import json
import re
from typing import Any

from flint import fmpq_poly

from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError, excerpt
from pfl.notation.grammar import evaluate_text
from pfl.notation.readings import Choices
from pfl.notation.tokens import NotationError
from pfl.notation.weyl import MAX_WRITTEN_ORDER
from pfl.operators.operator import MAX_DEGREE, as_fmpq


def parse_lists(text: str) -> Any:
    """Nested lists of rationals, each left as text."""
    plain = text.translate(str.maketrans("{}−", "[]-", "'\""))
    try:
        return json.loads(re.sub(r"[^\[\],\s][^\[\],]*", lambda match: json.dumps(match[0].strip()), plain))
    except (ValueError, RecursionError):
        raise InputError(f"cannot read the list {excerpt(text)}: check its brackets and commas") from None


def list_rows(rows: Any) -> list[fmpq_poly]:
    if len(rows) == 1 and is_list(rows[0]) and len(rows[0]) and is_list(rows[0][0]):
        rows = rows[0]
    if not len(rows) or not all(is_list(row) for row in rows):
        raise InputError("a coefficient list must be [P_0, P_1, ...], each P_k a list by ascending powers of theta")
    if len(rows) > MAX_DEGREE + 1 or max(map(len, rows)) > MAX_WRITTEN_ORDER + 1:
        raise InputError(
            f"the coefficient list passes the limits: degree {MAX_DEGREE} in z, and order {MAX_WRITTEN_ORDER}"
        )
    return [fmpq_poly([as_fmpq(as_rational(c, "a coefficient")) for c in row]) for row in rows]


def is_list(value: Any) -> bool:
    """Whether it is a list, a tuple or an array."""
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def polynomial_list(text: str) -> list[str] | None:
    """The items of `[X^2, -4*(2*X+1)^2]`, with theta for the letter; None for other text."""
    match = re.fullmatch(r"\s*(?:\w+\s*:?=\s*)?[\[{]([^\[\]]*,[^\[\]]*)[\]}][\s;:]*", text.replace("\\[Theta]", "θ"))
    letters = set(re.findall(r"\\?[^\W\d²³⁴⁵]+", match[1])) if match else set()
    if not match or len(letters) != 1:
        return None
    return [item.strip().strip("'\"").replace(next(iter(letters)), "θ") for item in match[1].split(",")]


def polynomial_list_rows(items: list[str], choices: Choices) -> list[fmpq_poly]:
    if len(items) > MAX_DEGREE + 1:
        raise InputError(f"the list passes the limit of degree {MAX_DEGREE} in z")
    rows = []
    for k, item in enumerate(items):
        try:
            rows.append(evaluate_text(item, choices).rows.get(0, fmpq_poly()))
        except NotationError as error:
            raise InputError(f"{error.problem}, in item {k + 1} of the list") from None
    return rows
