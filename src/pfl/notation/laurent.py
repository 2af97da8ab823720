"""A Laurent polynomial, expanded or as a product. It shares the grammar of an operator."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from flint import fmpq

from pfl.arith.rationals import MAX_DIGITS
from pfl.base.errors import InputError
from pfl.guessing.laurent import MAX_VARIABLES, guess_from_laurent
from pfl.notation.grammar import Parser
from pfl.notation.parsed import Parsed
from pfl.notation.readings import Choices
from pfl.notation.tokens import VARIABLE, NotationError, Token, tokenize_polynomial
from pfl.operators.operator import as_fraction
from pfl.operators.origin import Monomial, Origin

MAX_MONOMIALS = 2000
MAX_EXPONENT = 100
_MOST_CHARACTERS = 100_000
_MOST_BITS = 4 * MAX_DIGITS
_NAME = re.compile(r"[\s$]*\w+\s*(?:[(\[][\w\s,]*[)\]]\s*)?:?=")
# What marks an operator, an equation, or words.
_OTHER_TEXT = re.compile(
    r"[Dd=]|T[zxt]|(?i:theta|phi|psi)|[fguvwyFGIUY]\^\{?\([0-9]\)"
    r"|[A-Za-z]{5}|[A-Za-z]{2} +[A-Za-z]|[A-Za-z] +[A-Za-z]{3}"
)
_NEGATIVE_POWER = re.compile(r"[/⁄∕]\s*[(\[{A-Za-z]|/[0-9]+[A-Za-z]|frac|(?:\^|\*\*)[\s({]*[-−–]|⁻")


@dataclass(frozen=True)
class LaurentPolynomial:
    """`rows` holds the non-zero coefficients by their exponents, of which there are MAX_VARIABLES."""

    rows: dict[tuple[int, ...], fmpq]
    differentiates = False

    @staticmethod
    def of(coefficients: dict[tuple[int, ...], fmpq]) -> "LaurentPolynomial":
        """Without its zero coefficients, if it is within the limits."""
        rows = {exponents: c for exponents, c in coefficients.items() if c}
        if len(rows) > MAX_MONOMIALS or any(abs(e) > MAX_EXPONENT for exponents in rows for e in exponents):
            raise InputError(
                f"the polynomial passes the limits: {MAX_MONOMIALS} monomials, exponents of {MAX_EXPONENT}"
            )
        if any(c.height_bits() > _MOST_BITS for c in rows.values()):
            raise InputError(f"a coefficient passes the limit of {MAX_DIGITS} digits")
        return LaurentPolynomial(rows)

    @staticmethod
    def constant(value: fmpq | int) -> "LaurentPolynomial":
        return LaurentPolynomial.of({(0,) * MAX_VARIABLES: fmpq(value)})

    def as_constant(self) -> fmpq | None:
        return None if any(map(any, self.rows)) else sum(self.rows.values(), fmpq())

    def __add__(self, other: "LaurentPolynomial") -> "LaurentPolynomial":
        return LaurentPolynomial.of(self.rows | {key: self.rows.get(key, 0) + c for key, c in other.rows.items()})

    def __neg__(self) -> "LaurentPolynomial":
        return LaurentPolynomial({exponents: -c for exponents, c in self.rows.items()})

    def __mul__(self, other: "LaurentPolynomial") -> "LaurentPolynomial":
        if len(self.rows) * len(other.rows) > 100 * MAX_MONOMIALS:
            raise InputError("the expression takes too long to expand")
        product: dict[tuple[int, ...], fmpq] = defaultdict(fmpq)
        for left, a in self.rows.items():
            for right, b in other.rows.items():
                product[tuple(i + j for i, j in zip(left, right, strict=True))] += a * b
        return LaurentPolynomial.of(product)

    def inverse(self) -> "LaurentPolynomial":
        if len(self.rows) != 1:
            raise InputError("a Laurent polynomial may be divided only by a monomial")
        return LaurentPolynomial({tuple(-e for e in exponents): 1 / c for exponents, c in self.rows.items()})

    def power(self, exponent: int, times: Callable[..., "LaurentPolynomial"]) -> "LaurentPolynomial":
        if abs(exponent) > _MOST_BITS:
            raise InputError(f"an exponent passes the limits: degree {MAX_EXPONENT}, and {MAX_DIGITS} digits")
        if exponent <= 0:
            return self.inverse().power(-exponent, times) if exponent else LaurentPolynomial.constant(1)
        root = self.power(exponent // 2, times)
        return times(times(root, root), self) if exponent % 2 else times(root, root)


class _LaurentParser(Parser):
    ring = LaurentPolynomial

    def __init__(self, text: str, choices: Choices) -> None:
        named = _NAME.match(text)
        super().__init__(text, choices, tokenize_polynomial(text, named.end() if named else 0))
        self.variables = sorted({_variable_name(token.text) for token in self.tokens if token.kind == "variable"})

    def symbol(self, token: Token) -> LaurentPolynomial:
        name = _variable_name(token.text)
        places = zip_longest(range(MAX_VARIABLES), self.variables)
        return LaurentPolynomial({tuple(int(variable == name) for _, variable in places): fmpq(1)})

    def times(self, left: LaurentPolynomial, right: LaurentPolynomial) -> LaurentPolynomial:
        return left * right


def _variable_name(text: str) -> str:
    return re.sub(r"[_{}\[\]]", "", text.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")))


def is_laurent(text: str) -> bool:
    """Whether the text is a formula in letters and numbers, with a negative power and no theta or derivative."""
    named = _NAME.match(text)
    formula = text[named.end() if named else 0 :]
    letters = re.sub(r"\\[a-zA-Z]+", " ", formula)
    if len(text) > _MOST_CHARACTERS or _OTHER_TEXT.search(letters) or not _NEGATIVE_POWER.search(formula):
        return False
    try:
        tokens = tokenize_polynomial(formula)
    except NotationError:
        return False
    if not any(token.kind in ("+", "-") for token in tokens):
        return False
    variables = set(re.findall(VARIABLE, letters))
    # Beside one other letter X is theta, unless something is divided by it.
    x_is_theta = "X" in variables and len(variables) <= 2 and not re.search(r"/X|/\([A-Za-z* ]*X|X\^[({]?-", letters)
    return bool(variables) and not x_is_theta


def read_laurent(text: str, choices: Choices) -> tuple[Monomial, ...]:
    """The monomials, with the exponents of the variables in alphabetical order.

    >>> [(int(c), exponents) for c, exponents in read_laurent("(1 + x)^2 / x", Choices())]
    [(1, (-1,)), (2, (0,)), (1, (1,))]
    """
    parser = _LaurentParser(text, choices)
    if len(parser.variables) > MAX_VARIABLES:
        shown = ", ".join(parser.variables[:10])
        raise InputError(f"a Laurent polynomial may have {MAX_VARIABLES} variables at most, and this has {shown}")
    rows = parser.equation().rows
    for place, variable in enumerate(parser.variables):
        powers = [exponents[place] for exponents in rows]
        if not min(powers, default=0) < 0 < max(powers, default=0):
            raise InputError(
                f"the text has no theta or derivative, and as a Laurent polynomial it needs both a positive and "
                f"a negative power of {variable}"
            )
    return tuple((as_fraction(rows[exponents]), exponents[: len(parser.variables)]) for exponents in sorted(rows))


def from_laurent(f: tuple[Monomial, ...]) -> Parsed:
    """The guessed operator of the family f = 1 / phi."""
    result = guess_from_laurent(f)
    description = (
        f"a guess for the family f = 1/phi, from the constant terms of f^0 to f^{result.used - 1}, "
        f"which {result.spare} spare terms confirm"
    )
    return Parsed(result.rows, Origin(description, result.spare, f))
