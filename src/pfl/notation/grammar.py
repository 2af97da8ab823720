"""The grammar of an operator, by recursive descent: an equation of sums of products of powers."""

import re
from collections.abc import Callable
from fractions import Fraction
from operator import add, mul
from typing import Any, NamedTuple

from pfl.arith.rationals import MAX_DIGITS
from pfl.base.errors import InputError
from pfl.notation.readings import BARE_D, DIGIT_GROUP, SLASH, Z_RIGHT, Choices
from pfl.notation.tokens import NotationError, Token, tokenize
from pfl.notation.weyl import DERIVATIVE, THETA, Element, Z
from pfl.operators.operator import as_fmpq

MAX_NESTING = 100
_MAX_TERM_PRODUCTS = 500_000
SYMBOLS = {"theta": THETA, "coordinate": Z, "derivative": DERIVATIVE}
_STARTS_FACTOR = {*SYMBOLS, "bare D", "variable", "function", "number", "open", "fraction"}
_CLOSING = {"(": ")", "[": "]", "{": "}", "\\{": "\\}"}
_NOT_LINEAR = "the equation must be linear and homogeneous in its unknown function"


class _Term(NamedTuple):
    """An operator, which may be `applied` to the unknown function."""

    element: Any
    applied: bool = False


def evaluate_text(text: str, choices: Choices) -> Element:
    """The operator that the text spells."""
    element: Element = Parser(text, choices, tokenize(text)).equation()
    return element


class Parser:
    """It computes in the `ring` of operators. For another ring, override that, `symbol` and `times`."""

    ring: Any = Element

    def __init__(self, text: str, choices: Choices, tokens: list[Token]) -> None:
        self.text, self.choices, self.tokens = text, choices, tokens
        self.index = self.depth = self.work = 0
        self.has_derivative = any(token.kind in ("derivative", "bare D") for token in self.tokens)

    def equation(self) -> Any:
        value = self.sum()
        if self.next.kind == "=" and any(token.kind == "function" for token in self.tokens):
            token, right = self.take(), self.sum()
            value = self.added(token, value, _Term(-right.element, right.applied))
        if self.next.kind != "end":
            raise self.error(f"unexpected {self.next.text!r}")
        return value.element

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def error(self, problem: str, token: Token | None = None) -> InputError:
        return NotationError(self.text, (token or self.next).position, problem)

    def apply(self, token: Token, operation: Callable[..., Any], *arguments: Any) -> Any:
        try:
            value = operation(*arguments)
        except InputError as error:
            raise self.error(str(error), token) from None
        self.work += 1 + len(value.rows) ** (1 if operation is add else 2) // 4
        if self.work > _MAX_TERM_PRODUCTS:
            raise self.error("the expression takes too long to expand", token)
        return value

    def added(self, token: Token, left: _Term, right: _Term) -> _Term:
        if left.applied != right.applied and (right if left.applied else left).element.rows:
            raise self.error(_NOT_LINEAR, token)
        return _Term(self.apply(token, add, left.element, right.element), left.applied or right.applied)

    def multiplied(self, token: Token, left: _Term, right: _Term) -> _Term:
        """Before the function a product is a composition, and after it a coefficient."""
        if not left.applied:
            return _Term(
                self.apply(token, mul if right.applied else self.times, left.element, right.element), right.applied
            )
        if right.applied or right.element.differentiates:
            raise self.error(_NOT_LINEAR, token)
        return _Term(self.apply(token, mul, right.element, left.element), True)

    def symbol(self, token: Token) -> Any:
        if token.kind == "bare D":
            return THETA if self.choices.reading_of(BARE_D) == "d-theta" else DERIVATIVE
        return SYMBOLS[token.kind]

    def times(self, left: Any, right: Any) -> Any:
        if not left.passes_z(right) or self.choices.reading_of(Z_RIGHT) == "z-acted-on":
            return left * right
        if self.has_derivative and right.differentiates:
            raise InputError("z cannot be moved to the left out of a bracket that holds a derivative")
        return left.commuting_product(right)

    def inverse(self, token: Token, term: _Term) -> _Term:
        if term.applied:
            raise self.error(_NOT_LINEAR, token)
        return _Term(self.apply(token, self.ring.inverse, term.element))

    def sum(self) -> _Term:
        value = self.product()
        while self.next.kind in ("+", "-"):
            value = self.added(self.next, value, self.product())
        return value

    def product(self) -> _Term:
        value, divided = self.signed(self.power), False
        while (token := self.next).kind in _STARTS_FACTOR or token.kind in ("*", "/"):
            if token.kind in ("*", "/"):
                divided = self.take().kind == "/"
            elif token.kind == "number" and not self.may_be_a_number():
                raise self.error("a number follows with no operator; write * or ^ before it")
            factor = self.signed(self.power)
            if divided and token.kind != "/" and (factor.applied or factor.element.differentiates):
                divided = False  # nothing is divided by theta, so this has one reading
            elif divided and token.kind != "/":
                divided = self.choices.reading_of(SLASH) == "long-divisor"
            value = self.multiplied(token, value, self.inverse(token, factor) if divided else factor)
        return value

    def may_be_a_number(self) -> bool:
        """A factor may be a bare number after a power, as in `2^{4} 3`, or after another number and a space."""
        last = self.tokens[self.index - 1]
        return last.kind in ("superscript", "number") or last.text == "}" or self.tokens[self.index - 2].kind == "^"

    def signed(self, operand: Callable[[], _Term]) -> _Term:
        negative = False
        while self.next.kind in ("+", "-"):
            negative ^= self.take().kind == "-"
        value = operand()
        return _Term(-value.element, value.applied) if negative else value

    def power(self) -> _Term:
        base, token = self.atom(), self.next
        if token.kind == "superscript":
            exponent = int(self.take().text)
        elif token.kind == "^":
            self.take()
            if "\\" in self.text and self.next.kind == "number" and len(self.next.text) > 1:
                raise self.error("LaTeX raises only the first digit; put the exponent in braces")
            value = self.signed(lambda: self.atom(in_exponent=True))
            constant = value.element.as_constant()
            if constant is None or constant.q != 1 or value.applied:
                raise self.error("an exponent must be a whole number", token)
            exponent = int(constant)
        else:
            return base
        if self.next.kind in ("^", "superscript"):
            raise self.error("a repeated power is ambiguous; add brackets")
        if base.applied:
            raise self.error(_NOT_LINEAR, token)
        return _Term(self.apply(token, self.ring.power, base.element, exponent, self.times))

    def atom(self, in_exponent: bool = False) -> _Term:
        if self.next.kind not in _STARTS_FACTOR:
            raise self.error(f"unexpected {self.next.text!r}" if self.next.text else "the operator ends too soon")
        token = self.take()
        if token.kind == "number":
            return _Term(self.ring.constant(as_fmpq(Fraction(token.text if in_exponent else self.digits(token)))))
        if token.kind == "function":
            return _Term(self.ring.constant(1), True)
        if token.kind not in ("open", "fraction"):
            return _Term(self.symbol(token))
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.error(f"brackets are nested more deeply than the limit of {MAX_NESTING}", token)
        value = self.fraction(token) if token.kind == "fraction" else self.bracket(token)
        self.depth -= 1
        return value

    def digits(self, token: Token) -> str:
        """With the groups of three digits that follow, if they are read as part of the number."""
        text = token.text
        while (
            re.fullmatch("[0-9]{1,3}", token.text)
            and self.next.kind == "number"
            and re.fullmatch("[0-9]{3}", self.next.text)
        ):
            if len(text) > MAX_DIGITS:
                raise self.error(f"a number of more than the limit of {MAX_DIGITS} digits")
            if self.next.text[0] != "0" and self.choices.reading_of(DIGIT_GROUP) == "spaced-factors":
                break
            text += self.take().text
        return text

    def bracket(self, opening: Token) -> _Term:
        value = self.sum()
        if self.next.text != _CLOSING[opening.text]:
            raise self.error(f"this {opening.text!r} is not closed by {_CLOSING[opening.text]!r}", opening)
        self.take()
        return value

    def fraction(self, token: Token) -> _Term:
        digits = self.next.text
        if self.next.kind == "number" and len(digits) == 2:  # \frac12
            self.take()
            top, bottom = (_Term(self.ring.constant(int(digit))) for digit in digits)
        elif self.next.kind == "number" and len(digits) > 2:
            raise self.error("put the two parts of the fraction in braces")
        else:
            top, bottom = self.atom(), self.atom()
        return self.multiplied(token, top, self.inverse(token, bottom))
