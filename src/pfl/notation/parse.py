"""Operators from text, coefficient lists and SymPy expressions. Nothing here evaluates a user's code."""

import json
import re
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

from flint import fmpq_poly

from pfl.errors import InputError, excerpt
from pfl.notation.tokens import MAX_CHARACTERS, Token, error_at, tokenize
from pfl.notation.weyl import DERIVATIVE, THETA, Element, Z
from pfl.operators.operator import MAX_DEGREE, Operator, as_fmpq, from_rows
from pfl.rationals import as_rational

MAX_NESTING = 100
_MAX_TERM_PRODUCTS = 500_000
_SYMBOLS = {"theta": THETA, "coordinate": Z, "derivative": DERIVATIVE}
_STARTS_FACTOR = {*_SYMBOLS, "number", "open", "fraction"}
_CLOSING = {"(": ")", "[": "]", "{": "}", "\\{": "\\}"}


def parse(text: str, name: str = "") -> Operator:
    """An operator from an expression or a list of the P_k, each by ascending powers of theta.

    >>> str(parse("θ² − 4z(2θ+1)²"))
    'theta^2 - z*(16*theta^2 + 16*theta + 4)'
    >>> parse("[[0, 0, 1], [-4, -16, -16]]") == parse(r"\\theta^2 - 4\\varphi (2\\theta+1)^{2}")
    True
    """
    if len(text) <= MAX_CHARACTERS and re.match(r"\s*[\[{]\s*[\[{]", text) and not re.search(r"[^\W\d]", text):
        return from_lists(parse_lists(text), name)
    return from_rows(_Parser(text).parse().polynomial_rows(), name)


def parse_lists(text: str) -> Any:
    """Nested lists of rationals, each left as text."""
    plain = text.translate(str.maketrans("{}−", "[]-", "'\""))
    try:
        return json.loads(re.sub(r"[^\[\],\s][^\[\],]*", lambda match: json.dumps(match[0].strip()), plain))
    except (ValueError, RecursionError):
        raise InputError(f"cannot read the list {excerpt(text)}: check its brackets and commas") from None


def from_lists(rows: Any, name: str = "") -> Operator:
    if len(rows) == 1 and _is_list(rows[0]) and len(rows[0]) and _is_list(rows[0][0]):
        rows = rows[0]
    if not len(rows) or not all(_is_list(row) for row in rows):
        raise InputError("a coefficient list must be [P_0, P_1, ...], each P_k a list by ascending powers of theta")
    if len(rows) > MAX_DEGREE + 1 or max(map(len, rows)) > 6:
        raise InputError(f"the coefficient list passes the limits: degree {MAX_DEGREE} in z, and order 5")
    return from_rows([fmpq_poly([as_fmpq(as_rational(c, "a coefficient")) for c in row]) for row in rows], name)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def from_sympy(expression: Any) -> Operator:
    """Symbols commute in SymPy, so every z is taken to stand to the left of every theta."""
    return from_rows(sympy_element(expression).polynomial_rows())


def sympy_element(expression: Any) -> Element:
    import sympy

    if not expression.is_commutative:
        raise InputError("the SymPy expression has non-commuting symbols; use plain symbols, with z meant on the left")
    kinds = {}
    for symbol in expression.free_symbols:
        tokens = tokenize(symbol.name)
        if len(tokens) != 2 or tokens[0].kind not in _SYMBOLS:
            raise InputError(f"unknown symbol {symbol.name!r}: use theta and z")
        kinds[symbol] = tokens[0].kind
    if len(set(kinds.values())) < len(kinds) or {"theta", "derivative"} <= set(kinds.values()):
        raise InputError(f"the symbols {sorted(map(str, kinds))} are not one coordinate and one theta or derivative")

    # The derivative is held as a commuting theta until the end.
    def convert(node: Any, depth: int) -> Element:
        if depth > 2 * MAX_NESTING:
            raise InputError(f"the expression is nested more deeply than the limit of {MAX_NESTING}")
        if node.is_Rational:
            return Element.constant(as_fmpq(as_rational(node, "a coefficient")))
        if node.is_Symbol:
            return Z if kinds[node] == "coordinate" else THETA
        if isinstance(node, sympy.Pow) and node.exp.is_Integer:
            base = convert(node.base, depth + 1)
            if not (base.differentiates and base.varies and 0 < node.exp <= 12):
                return base ** int(node.exp)
            return reduce(_commuting_product, [base] * int(node.exp))
        if isinstance(node, sympy.Add | sympy.Mul):
            return reduce(add if node.is_Add else _commuting_product, [convert(x, depth + 1) for x in node.args])
        raise InputError(f"the operator must be a polynomial with exact coefficients; it holds {excerpt(node)}")

    value = convert(expression, 0)
    if "derivative" not in kinds.values():
        return value
    terms = [Z**k * Element.constant(c) * DERIVATIVE**j for k, row in value.rows.items() for j, c in enumerate(row)]
    return reduce(add, terms, Element({}))


def _commuting_product(left: Element, right: Element) -> Element:
    terms = [Element({k: fmpq_poly([1])}) * left * Element({0: row}) for k, row in right.rows.items()]
    total = reduce(add, terms, Element({}))
    return Element(total.rows, total.denominator * right.denominator)


class _Parser:
    """Recursive descent: a sum of products of powers."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokenize(text)
        self.index = 0
        self.depth = 0
        self.work = 0

    def parse(self) -> Element:
        value = self.sum()
        if self.next.kind != "end":
            raise self.error(f"unexpected {self.next.text!r}")
        return value

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def error(self, problem: str, token: Token | None = None) -> InputError:
        return error_at(self.text, (token or self.next).position, problem)

    def apply(self, token: Token, operation: Callable[..., Element], *arguments: Any) -> Element:
        try:
            value = operation(*arguments)
        except InputError as error:
            raise self.error(str(error), token) from None
        self.work += 1 + len(value.rows) ** (1 if operation is add else 2) // 4
        if self.work > _MAX_TERM_PRODUCTS:
            raise self.error("the expression takes too long to expand", token)
        return value

    def sum(self) -> Element:
        value = self.product()
        while self.next.kind in "+-":
            value = self.apply(self.next, add, value, self.product())
        return value

    def product(self) -> Element:
        value, divided = self.signed(self.power), False
        while (token := self.next).kind in _STARTS_FACTOR or token.kind in "*/":
            if token.kind in "*/":
                self.take()
            elif divided:
                raise self.error("a/b c could mean (a/b)*c or a/(b*c); add brackets or a *")
            elif token.kind == "number" and not self.follows_exponent():
                raise self.error("a number follows with no operator; write * or ^ before it")
            factor, divided = self.signed(self.power), token.kind == "/"
            value = self.apply(token, mul, value, self.apply(token, Element.inverse, factor) if divided else factor)
        return value

    def follows_exponent(self) -> bool:
        """Whether the last token closed a power, as before the 3 of `2^{4} 3`."""
        last = self.tokens[self.index - 1]
        return last.kind == "superscript" or last.text == "}" or self.tokens[self.index - 2].kind == "^"

    def signed(self, operand: Callable[[], Element]) -> Element:
        negative = False
        while self.next.kind in "+-":
            negative ^= self.take().kind == "-"
        return -operand() if negative else operand()

    def power(self) -> Element:
        base, token = self.atom(), self.next
        if token.kind == "superscript":
            exponent = int(self.take().text)
        elif token.kind == "^":
            self.take()
            if "\\" in self.text and self.next.kind == "number" and len(self.next.text) > 1:
                raise self.error("LaTeX raises only the first digit; put the exponent in braces")
            constant = self.signed(self.atom).as_constant()
            if constant is None or constant.q != 1:
                raise self.error("an exponent must be a whole number", token)
            exponent = int(constant)
        else:
            return base
        if self.next.kind in ("^", "superscript"):
            raise self.error("a repeated power is ambiguous; add brackets")
        return self.apply(token, Element.__pow__, base, exponent)

    def atom(self) -> Element:
        if self.next.kind not in _STARTS_FACTOR:
            raise self.error(f"unexpected {self.next.text!r}" if self.next.text else "the operator ends too soon")
        token = self.take()
        if token.kind == "number":
            return Element.constant(as_fmpq(Fraction(token.text)))
        if token.kind in _SYMBOLS:
            return _SYMBOLS[token.kind]
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.error(f"brackets are nested more deeply than the limit of {MAX_NESTING}", token)
        value = self.fraction(token) if token.kind == "fraction" else self.bracket(token)
        self.depth -= 1
        return value

    def bracket(self, opening: Token) -> Element:
        value = self.sum()
        if self.next.text != _CLOSING[opening.text]:
            raise self.error(f"this {opening.text!r} is not closed by {_CLOSING[opening.text]!r}", opening)
        self.take()
        return value

    def fraction(self, token: Token) -> Element:
        digits = self.next.text
        if self.next.kind == "number" and len(digits) == 2:  # \frac12
            self.take()
            top, bottom = (Element.constant(int(digit)) for digit in digits)
        elif self.next.kind == "number" and len(digits) > 2:
            raise self.error("put the two parts of the fraction in braces")
        else:
            top, bottom = self.atom(), self.atom()
        return self.apply(token, mul, top, self.apply(token, Element.inverse, bottom))
