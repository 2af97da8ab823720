"""The generators of an ideal in several parameters, from text. They share the grammar of an operator."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from math import comb, prod

from flint import fmpq

from pfl.arith.rationals import MAX_DIGITS
from pfl.base.errors import InputError, warn
from pfl.notation.grammar import Parser
from pfl.notation.readings import AMBIGUITIES, Z_RIGHT, Ambiguous, AmbiguousText, Choices
from pfl.notation.tokens import DIFFERENTIAL, NotationError, Token, tokenize_with
from pfl.systems.ideal import MAX_DEGREE, MAX_ORDER, MAX_PARAMETERS, Exponents, System, generator_of, plus, system_of

_MOST_CHARACTERS, _MOST_TERMS = 100_000, 3000
_INDEX = r"(?:_?[0-9]|_\{[0-9]\}|\[[0-9]\]|[₀-₉])"
_LETTER = r"(?:\\?(?:varphi|phi|psi|lambda)|[φϕψλa-cp-su-zXYZt])"
_COORDINATE = rf"{_LETTER}{_INDEX}?"
_SUBSCRIPT = rf"(?:{_INDEX}|_{_COORDINATE}|_\{{{_COORDINATE}\}}|\[{_COORDINATE}\])"
_THETA = r"(?:\\?(?:vartheta|[tT]heta)|THETA|[θϑΘ𝜃])"
_SYMBOLS = {
    "derivative": rf"\\[dt]?frac\{{{DIFFERENTIAL}\}}\{{{DIFFERENTIAL}\s*{_COORDINATE}\}}|d/d{_COORDINATE}"
    rf"|(?:D|\\partial|∂){_SUBSCRIPT}|[D∂]{_COORDINATE}",
    "theta": rf"{_THETA}{_SUBSCRIPT}|{_THETA}[xy](?![a-z])|T{_SUBSCRIPT}|T{_COORDINATE}",
    "coordinate": _COORDINATE,
}
_OPERATOR_PREFIX = re.compile(rf"\\[dt]?frac\{{{DIFFERENTIAL}\}}\{{{DIFFERENTIAL}|d/d|{_THETA}|\\partial|[∂DT]")
_SHORT_THETA = re.compile(rf"(?<![A-Za-z\\])t{_INDEX}")
_NAME = re.compile(r"(?:(?<![A-Za-z])[LPDℒ𝓛]|\\c[LD]|\\math[a-z]+ ?\{?[LD]\}?)(?:_?\{?[0-9]+\}?|[₀-₉])?[\s&]*:?=")
_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789", "_{}[]\\ ")
_NO_POWERS = (0,) * MAX_PARAMETERS


@dataclass(frozen=True)
class _Element:
    """`rows` holds the coefficient of each z^k theta^j by (k, j). A derivative is theta over z, and spells no z."""

    rows: dict[tuple[Exponents, Exponents], fmpq]
    spells_z: bool = False

    @staticmethod
    def of(coefficients: dict[tuple[Exponents, Exponents], fmpq], spells_z: bool) -> "_Element":
        rows = {key: c for key, c in coefficients.items() if c}
        if len(rows) > _MOST_TERMS or any(sum(j) > MAX_ORDER or max(map(abs, k)) > 2 * MAX_DEGREE for k, j in rows):
            raise InputError(f"a generator passes the limits: order {MAX_ORDER}, and degree {MAX_DEGREE} in z")
        if any(c.height_bits() > 4 * MAX_DIGITS for c in rows.values()):
            raise InputError(f"a coefficient passes the limit of {MAX_DIGITS} digits")
        return _Element(rows, spells_z)

    @staticmethod
    def constant(value: fmpq | int) -> "_Element":
        return _Element.of({(_NO_POWERS, _NO_POWERS): fmpq(value)}, False)

    @property
    def differentiates(self) -> bool:
        return any(any(j) for _, j in self.rows)

    def as_constant(self) -> fmpq | None:
        return None if any(any(k + j) for k, j in self.rows) else sum(self.rows.values(), fmpq())

    def __add__(self, other: "_Element") -> "_Element":
        sums = {key: self.rows.get(key, 0) + c for key, c in other.rows.items()}
        return _Element.of(self.rows | sums, self.spells_z or other.spells_z)

    def __neg__(self) -> "_Element":
        return _Element({key: -c for key, c in self.rows.items()}, self.spells_z)

    def times(self, other: "_Element", acts: bool) -> "_Element":
        """If theta `acts` on z, the composition: theta^j z^k = z^k (theta + k)^j. Else each z just moves left."""
        if len(self.rows) * len(other.rows) > 20 * _MOST_TERMS:
            raise InputError("the expression takes too long to expand")
        total: dict[tuple[Exponents, Exponents], fmpq] = defaultdict(fmpq)
        for ((k, j), a), ((shift, powers), b) in product(self.rows.items(), other.rows.items()):
            ranges = [range(0 if acts and s else n, n + 1) for n, s in zip(j, shift, strict=True)]
            for kept in product(*ranges):
                weight = prod(comb(n, i) * s ** (n - i) for n, i, s in zip(j, kept, shift, strict=True))
                total[plus(k, shift), plus(kept, powers)] += a * b * weight
        return _Element.of(total, self.spells_z or other.spells_z)

    def inverse(self) -> "_Element":
        if len(self.rows) != 1 or self.differentiates:
            raise InputError("a generator may be divided only by a number or a monomial in z")
        return _Element({(tuple(-a for a in k), j): 1 / c for (k, j), c in self.rows.items()}, self.spells_z)

    def power(self, exponent: int, times: Callable[..., "_Element"]) -> "_Element":
        if abs(exponent) > 4 * MAX_DIGITS:
            raise InputError(f"an exponent passes the limits: degree {MAX_DEGREE}, and {MAX_DIGITS} digits")
        if exponent <= 0:
            return self.inverse().power(-exponent, times) if exponent else _Element.constant(1)
        root = self.power(exponent // 2, times)
        return times(times(root, root), self) if exponent % 2 else times(root, root)


class _GeneratorParser(Parser):
    ring = _Element

    def __init__(self, text: str, choices: Choices, tokens: list[Token], coordinates: list[str]) -> None:
        super().__init__(text, choices, tokens)
        self.coordinates = coordinates

    def symbol(self, token: Token) -> _Element:
        unit = tuple(int(place == self._place(token)) for place in range(MAX_PARAMETERS))
        if token.kind == "coordinate":
            return _Element({(unit, _NO_POWERS): fmpq(1)}, True)
        return _Element({(tuple(-a for a in unit) if token.kind == "derivative" else _NO_POWERS, unit): fmpq(1)})

    def times(self, left: _Element, right: _Element) -> _Element:
        composed = left.times(right, acts=True)
        if not right.spells_z or composed == (moved := left.times(right, acts=False)):
            return composed
        if self.choices.reading_of(Z_RIGHT) == "z-acted-on":
            return composed
        if self.has_derivative and right.differentiates:
            raise InputError("z cannot be moved to the left out of a bracket that holds a derivative")
        return moved

    def _place(self, token: Token) -> int:
        """An index names the coordinate that has it, or else the one at that place in the alphabet."""
        name = _coordinate_of(token)
        matches = [place for place, other in enumerate(self.coordinates) if name in (other, other.lstrip(other[:-1]))]
        if name.isdigit() and not any(other[-1].isdigit() for other in self.coordinates):
            matches = [place for place in range(len(self.coordinates)) if place + 1 == int(name)]
        if len(matches) != 1:
            raise self.error(f"{token.text!r} belongs to none of the coordinates {', '.join(self.coordinates)}", token)
        return matches[0]


def is_system(text: str) -> bool:
    """Whether the text has a theta or a derivative with an index, or those of two coordinates."""
    start = text[:_MOST_CHARACTERS]
    if re.search(rf"{_THETA}\s*(?:$|[-+*^)])", start):
        return False
    if re.search(
        rf"{_THETA}(?:{_INDEX}|_\{{?{_LETTER}{_INDEX})|(?<![A-Za-z])(?:T|[DT][xyz]|\\partial|∂){_INDEX}", start
    ):
        return True
    marked = re.findall(rf"(?:{_THETA}_?\{{?|(?<![A-Za-z])[DT]_?|(?:\\partial|∂)_?\{{?)([u-z])(?![a-z])", start)
    if len(set(marked)) > 1:
        return True
    # A Laurent polynomial may have such letters too, but then it divides by them.
    has_coordinate = re.search(rf"(?<![A-Za-z])(?:[xyz]{_INDEX}|[xy](?![a-z]))", start)
    is_laurent = re.search(r"/\s*\(?\s*t_?[0-9]|t_?[0-9]\s*(?:\^|\*\*)[\s({]*-", start)
    return bool(_SHORT_THETA.search(start) and has_coordinate and not is_laurent)


def parse_system(generators: str | Sequence[str], name: str, choices: Choices) -> System:
    """From the text of each generator, or from one text in which semicolons, commas or names such as L2 = part them.

    >>> print(parse_system("t1^2 - x(t1 + t2 + 1)^2; t2^2 - y(t1 + t2 + 1)^2", "", Choices()).parameters)
    2
    """
    whole = [generators] if isinstance(generators, str) else generators
    if sum(map(len, whole)) > _MOST_CHARACTERS:
        raise InputError(f"the system is longer than the limit of {_MOST_CHARACTERS} characters")
    texts = [piece for text in whole for piece in _separated(text)]
    tokens = [tokenize_with(text, _SYMBOLS) for text in texts]
    if not any(token.kind in ("theta", "derivative") for listed in tokens for token in listed):
        tokens = [[_as_theta(token) for token in listed] for listed in tokens]
    names = {_coordinate_of(token) for listed in tokens for token in listed if token.kind in _SYMBOLS}
    coordinates = sorted(name for name in names if not name.isdigit())
    if not 0 < len(coordinates) <= MAX_PARAMETERS:
        shown = ", ".join(coordinates) or "none"
        raise InputError(f"a system has up to {MAX_PARAMETERS} coordinates, and this has {shown}")

    def read(choices: Choices) -> System:
        m, parsed = len(coordinates), []
        for number, (text, listed) in enumerate(zip(texts, tokens, strict=True), 1):
            try:
                rows = _GeneratorParser(text, choices, listed, coordinates).equation().rows
            except NotationError as error:
                raise InputError(f"generator {number}: {error}") from None
            parsed.append(generator_of({(k[:m], j[:m]): c for (k, j), c in rows.items()}))
        return system_of(parsed, name)

    try:
        system = read(choices)
    except Ambiguous as ambiguous:
        options = " or ".join(f"{key} ({meaning})" for key, meaning in AMBIGUITIES[ambiguous.args[0]].items())
        raise AmbiguousText(f"{ambiguous.args[0]} is ambiguous. Choose with --reading: {options}") from None
    if len(coordinates) > 1 and not all(coordinate[-1].isdigit() for coordinate in coordinates):
        warn(f"{name or 'the system'}: a point lists {', '.join(coordinates)} in this order")
    return system


def _as_theta(token: Token) -> Token:
    """Where nothing else differentiates, t1 is theta_1."""
    if token.kind == "coordinate" and _SHORT_THETA.fullmatch(token.text):
        return token._replace(kind="theta", text=token.text.upper())
    return token


def _coordinate_of(token: Token) -> str:
    """The coordinate that a symbol is or belongs to, or its bare index."""
    prefix = _OPERATOR_PREFIX.match(token.text) if token.kind != "coordinate" else None
    name = token.text[prefix.end() if prefix else 0 :].translate(_DIGITS)
    return re.sub("varphi|[φϕ]", "phi", name).replace("ψ", "psi").replace("λ", "lambda")


def _separated(text: str) -> list[str]:
    """A line break parts two generators only where nothing else does, and no term runs on over it."""
    text = re.sub(r"\\(?:begin|end|label)\*?\{[^{}]*\}", " ", text).strip(" \t\r\n$")
    if re.fullmatch(r"(?s)(?:\[[^\[\]]*[,;][^\[\]]*\]|\{[^{}]*[,;][^{}]*\})", text):
        text = text[1:-1]
    pieces = re.split(r"(?<!\\)[;,]", _NAME.sub(";", text))
    if sum(map(_has_content, pieces)) == 1:
        pieces = [line for piece in pieces for line in re.split(r"(?<=[^-+*/^(\s\\])\s*\n\s*(?=[^-+*/^)\s])", piece)]
    return [piece.strip() for piece in pieces if _has_content(piece)]


def _has_content(piece: str) -> bool:
    return bool(re.sub(r"\\q?quad|\\[,;:! \\]|[\s$&.~]", "", piece))
