"""An operator from text in any dialect. Nothing here evaluates a user's code."""

import re
from contextlib import suppress
from functools import partial

from pfl.base.errors import InputError, warn
from pfl.notation.equations import applied_form
from pfl.notation.grammar import evaluate_text
from pfl.notation.hypergeometric import is_hypergeometric, read_hypergeometric
from pfl.notation.laurent import from_laurent, is_laurent, read_laurent
from pfl.notation.letters import possible_coordinates, with_coordinate
from pfl.notation.lists import list_rows, parse_lists, polynomial_list, polynomial_list_rows
from pfl.notation.parsed import Parsed
from pfl.notation.readings import Choices, decided
from pfl.notation.recurrences import is_recurrence, recurrence_rows, sequence_name
from pfl.notation.solutions import of_equation, of_operator, split_initial_values, terms_of_function, terms_of_sequence
from pfl.notation.terms import from_terms, is_terms, read_terms
from pfl.notation.tokens import DERIVATIVE_MARK, FUNCTION, MAX_CHARACTERS, NotationError
from pfl.notation.weyl import Element
from pfl.operators.operator import Operator

DEFAULT_CHOICES = Choices()
_LEAD_IN = re.compile(
    r"\s*(?:[A-Za-z][A-Za-z .-]{0,60}:(?!=)(?=\s*\S)|(?i:(?:conjectur(?:e|al) +)?(?:D-finite with +)?recurrence)\s)\s*"
)
# The OEIS signs each formula.
_SIGNATURE = re.compile(r" - _?[A-Z][^,=^*()]{2,60}, [A-Z][a-z]{2} [0-9]{1,2} [0-9]{4}\s*$")


def parse(text: str, name: str = "", choices: Choices = DEFAULT_CHOICES) -> Operator:
    """From an expression, an equation, a recurrence, a list of the P_k, terms, a Laurent polynomial or
    hypergeometric data. Where the text is not the operator itself, a warning says how that was found.

    >>> str(parse("θ² − 4z(2θ+1)²"))
    'theta^2 - z*(16*theta^2 + 16*theta + 4)'
    >>> parse("[[0, 0, 1], [-4, -16, -16]]") == parse("n^2 a(n) = 4(2n-1)^2 a(n-1)")
    True
    """
    return announced(decided(partial(read, text), name, choices))


def as_stored(text: str) -> Operator:
    """The operator whose canonical text this is. It stays expanded at z = 0, even if it has a better point."""
    return parse(text, choices=Choices.of(None, 0))


def announced(op: Operator) -> Operator:
    """The operator, after a warning that gives its origin, if it has one."""
    if op.origin:
        warn(f"{f'the operator {op.name}'.strip()} is {op.origin.description}")
    return op


def read(text: str, choices: Choices = DEFAULT_CHOICES) -> Parsed:
    """The P_k that the text stands for, whatever their order and exponents."""
    formula = without_lead_in(text)
    if is_terms(formula):
        return from_terms(read_terms(formula))
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the operator is longer than the limit of {MAX_CHARACTERS} characters")
    if mark := re.search(f"[{FUNCTION}{DERIVATIVE_MARK}]", text):
        raise NotationError(text, mark.start(), f"unknown symbol {mark[0]!r}")
    try:
        return _by_dialect(formula, choices)
    except NotationError as error:
        raise error.as_typed(text) from None


def without_lead_in(text: str) -> str:
    """The text without words such as `Recurrence:` before it, and without the OEIS's signature after it."""
    for _ in range(3):
        if not is_hypergeometric(text) and (lead_in := _LEAD_IN.match(text)):
            text = text[lead_in.end() :]
    signature = _SIGNATURE.search(text, max(0, len(text) - 100))
    return text[: signature.start()] if signature else text


def is_description(text: str) -> bool:
    """Whether the text is terms, hypergeometric data or a Laurent polynomial, rather than an operator written out."""
    text = without_lead_in(text)
    return is_terms(text) or is_hypergeometric(text) or (not is_recurrence(text) and is_laurent(text))


def _by_dialect(text: str, choices: Choices) -> Parsed:
    if is_hypergeometric(text):
        return read_hypergeometric(text, choices)
    if re.match(r"\s*[\[{]\s*[\[{]", text) and not re.search(r"[^\W\d]", text):
        return of_operator(list_rows(parse_lists(text)))
    if items := polynomial_list(text):
        return of_operator(polynomial_list_rows(items, choices))
    if not is_recurrence(text) and is_laurent(text):
        return from_laurent(read_laurent(text, choices))
    text, values = split_initial_values(text)
    if len(values) > 1:
        raise InputError(f"the initial values are those of two sequences, {' and '.join(list(values)[:2])}")
    name, initial = next(iter(values.items()), ("", {}))
    if is_recurrence(text):
        if name and name != sequence_name(text):
            raise InputError(f"the recurrence is for {sequence_name(text)}, and the initial values are for {name}")
        return of_equation(recurrence_rows(text, partial(evaluate_text, choices=choices)), terms_of_sequence(initial))
    element, has_unknown = _in_any_letter(text, choices)
    if has_unknown or initial:
        return of_equation(element.polynomial_rows(), terms_of_function(initial))
    return of_operator(element.polynomial_rows())


def _in_any_letter(text: str, choices: Choices) -> tuple[Element, bool]:
    """The operator, and whether it is applied to an unknown function.

    Another letter than the usual ones is the coordinate if the text can be read with it, and in no other way.
    """

    def evaluated(text: str) -> tuple[Element, bool]:
        applied = applied_form(text)
        return evaluate_text(applied, choices), FUNCTION in applied

    try:
        return evaluated(text)
    except InputError:
        outcomes = []
        for letter in possible_coordinates(text):
            with suppress(InputError):
                outcomes.append(evaluated(with_coordinate(text, letter)))
        if len(outcomes) != 1:
            raise
        return outcomes[0]
