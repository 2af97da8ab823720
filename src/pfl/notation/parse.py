"""An operator from text in any dialect. Nothing here evaluates a user's code."""

import re
from functools import partial

from flint import fmpq_poly

from pfl.base.errors import InputError
from pfl.notation.equations import applied_form
from pfl.notation.grammar import evaluate_text
from pfl.notation.lists import list_rows, parse_lists, polynomial_list, polynomial_list_rows
from pfl.notation.readings import Choices, decided
from pfl.notation.recurrences import is_recurrence, recurrence_rows
from pfl.notation.tokens import DERIVATIVE_MARK, FUNCTION, MAX_CHARACTERS, NotationError
from pfl.operators.operator import Operator

DEFAULT_CHOICES = Choices()


def parse(text: str, name: str = "", choices: Choices = DEFAULT_CHOICES) -> Operator:
    """From an expression, a differential equation, a recurrence or a list of the P_k.

    >>> str(parse("θ² − 4z(2θ+1)²"))
    'theta^2 - z*(16*theta^2 + 16*theta + 4)'
    >>> parse("[[0, 0, 1], [-4, -16, -16]]") == parse("n^2 a(n) = 4(2n-1)^2 a(n-1)")
    True
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the operator is longer than the limit of {MAX_CHARACTERS} characters")
    if mark := re.search(f"[{FUNCTION}{DERIVATIVE_MARK}]", text):
        raise NotationError(text, mark.start(), f"unknown symbol {mark[0]!r}")
    return decided(partial(_rows, text), name, choices)


def _rows(text: str, choices: Choices) -> list[fmpq_poly]:
    try:
        return _rows_by_dialect(text, choices)
    except NotationError as error:
        raise error.as_typed(text) from None


def _rows_by_dialect(text: str, choices: Choices) -> list[fmpq_poly]:
    if re.match(r"\s*[\[{]\s*[\[{]", text) and not re.search(r"[^\W\d]", text):
        return list_rows(parse_lists(text))
    if items := polynomial_list(text):
        return polynomial_list_rows(items, choices)
    if is_recurrence(text):
        return recurrence_rows(text, lambda own: evaluate_text(own, choices))
    return evaluate_text(applied_form(text), choices).polynomial_rows()
