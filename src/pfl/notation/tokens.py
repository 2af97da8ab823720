"""Plain, Unicode and LaTeX spellings of an operator, reduced to one set of tokens."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

from pfl.arith.rationals import MAX_DIGITS
from pfl.base.errors import InputError

MAX_CHARACTERS = 1_000_000
# Aligning two texts takes time quadratic in their length.
_LONGEST_ALIGNED = 3000

COORDINATE = r"\\varphi|\\phi|\\psi|\\lambda|\\co(?![a-z])|varphi|phi|psi|lambda|PHI|[φϕψλzxtwyZXT𝑧𝜑]"
_SUBSCRIPT = rf"_?(?:{COORDINATE})|_\{{(?:{COORDINATE})\}}"
DIFFERENTIAL = r"(?:\\mathrm\{d\}|\{\\rm d\}|\\dd|d|\\partial|∂)"
# Marks that the rewriting of an equation leaves: its unknown function, and d/dz in whichever coordinate.
FUNCTION, DERIVATIVE_MARK = "■", "▲"
_PATTERNS = {
    "skip": r"\s+|\\\\(?:\[[0-9.]+[a-z]{2}\])?|[$&~\u200b\u2061]|\\[,;:! \[\]()]|\\(?:left|right)\."
    r"|\\(?:begin|end|label|tag|hspace)\*?\{[^{}]*\}"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad|nonumber|notag|displaystyle|textstyle)(?![a-zA-Z])",
    "derivative": rf"\\[dt]?frac\{{{DIFFERENTIAL}\}}\{{{DIFFERENTIAL}\s*(?:{COORDINATE})\}}|d/d(?:{COORDINATE})"
    rf"|(?:D|\\partial|∂)(?:{_SUBSCRIPT})|{DERIVATIVE_MARK}|\\partial(?![a-z])|∂",
    "bare D": "D",
    "function": FUNCTION,
    "theta": rf"(?:\\?(?:vartheta|[tT]heta)|THETA|[θϑΘ𝜃])(?:(?=_)(?:{_SUBSCRIPT}))?|T[zxt](?![a-z])",
    "coordinate": COORDINATE,
    "number": r"[0-9]+(?:\.[0-9]+)?",
    "superscript": r"⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+",
    "fraction": r"\\[dt]?frac",
    "^": r"\^|\*\*",
    "*": r"[*·⋅×∗\u2062]|\\cdot|\\times",
    "/": r"[/⁄∕]",
    "+": r"\+",
    "-": r"[-−–‐‑]",
    "open": r"[(\[{]|\\\{",
    "close": r"[)\]}]|\\\}",
    "end": r"(?::?=|\\=)\s*0(?=[\s$~]*(?:[.,;:]|\\|$))|[.,;]|:\s*$",
    "=": r"\\?=",
}
_TOKEN = re.compile("|".join(f"({pattern})" for pattern in _PATTERNS.values()))
_KINDS = list(_PATTERNS)
VARIABLE = r"[A-Za-z](?:_?[0-9]|_\{[0-9]\}|\[[0-9]\]|[₀-₉])?"
_OPERATOR_KINDS = ("derivative", "bare D", "function", "theta", "coordinate")
_POLYNOMIAL_PATTERNS = {kind: _PATTERNS[kind] for kind in _KINDS if kind not in _OPERATOR_KINDS} | {
    "variable": VARIABLE
}
_NAMED = re.compile(r"(?:\s|[$&]|\\\[|\\(?:begin|label)\{[^{}]*\})*(?:[LPDℒ𝓛]|\\c[LD]|\\math[a-z]+)[^=+*-]{0,40}?\\?=")
_LOST_BACKSLASH = re.compile("\theta|\times|\frac|\varphi|\vartheta|\right|\begin")
_ALIASES = {"varphi": "phi", "co": "phi", "φ": "phi", "ϕ": "phi", "𝜑": "phi", "ψ": "psi", "λ": "lambda", "𝑧": "z"}
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


class Token(NamedTuple):
    kind: str
    text: str
    position: int


class NotationError(InputError):
    """A `problem` at a `position` of some `text`."""

    def __init__(self, text: str, position: int, problem: str) -> None:
        super().__init__(text, position, problem)
        self.text, self.position, self.problem = text, position, problem

    def __str__(self) -> str:
        near = " ".join(self.text[max(0, self.position - 15) : self.position + 20].split())
        return f"{self.problem}, at character {self.position + 1} of the operator (near {near!r})"

    def as_typed(self, typed: str) -> "NotationError":
        """The same in what the user typed, of which `text` is a rewritten form."""
        if self.text == typed:
            return self
        start, end = _place_in(typed, self.text, self.position)
        problem = self.problem
        if problem.startswith("unexpected") and problem.partition(" ")[2].strip("'") not in typed[start:end]:
            problem = f"unexpected {typed[start:end].strip() or typed[start - 1]!r}"
        return NotationError(typed, start, problem)


def _place_in(typed: str, rewritten: str, position: int) -> tuple[int, int]:
    """Where the character at a position came from. In a very long text, the place is only in proportion."""
    if len(typed) > _LONGEST_ALIGNED:
        start = position * len(typed) // (len(rewritten) + 1)
        return start, start + 1
    for change, low, high, start, end in SequenceMatcher(None, rewritten, typed, autojunk=False).get_opcodes():
        if low <= position < high:
            return (start + position - low, start + position - low + 5) if change == "equal" else (start, end)
    return len(typed), len(typed)


def coordinate_name(symbol: str) -> str:
    name = symbol.lstrip("\\").lower()
    return _ALIASES.get(name, name)


def has_name(text: str) -> bool:
    """Whether the text starts as `L =` does."""
    return _after_name(text) > 0


def is_operator_text(text: str) -> bool:
    """Whether each symbol of the text could be part of an operator."""
    return not _TOKEN.sub(lambda match: match[0] if match[0] in ("D", "=") else "", text)


def _after_name(text: str) -> int:
    """The left side of an equation such as `Dz^2 = z` is no name. That of `L(theta) = ...` is one."""
    named = _NAMED.match(text[:300])
    if not named or FUNCTION in named[0] or text[named.end() :].strip(" $.,") == "0":
        return 0
    outside_brackets = re.sub(r"\([^()]*\)|\{[^{}]*\}|_\\?\w+", "", named[0])
    return 0 if re.search(f"{_PATTERNS['derivative']}|{_PATTERNS['theta']}", outside_brackets) else named.end()


def tokenize(text: str) -> list[Token]:
    """The tokens of an operator, without a leading `L =` or a trailing `= 0`, and closed by one `end`."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the operator is longer than the limit of {MAX_CHARACTERS} characters")
    _check_backslashes(text)
    tokens: list[Token] = []
    coordinates: set[str] = set()
    # Beside another coordinate and no theta, X is theta.
    x_is_theta = "X" in text and bool(re.search("[ztxZφ]", text)) and not re.search("[θϑΘD]|heta|HETA", text)
    for token in _scan(text, _after_name(text), _PATTERNS):
        if token.text == "X" and x_is_theta:
            token = token._replace(kind="theta")
        if token.kind in ("coordinate", "derivative") and token.text not in (DERIVATIVE_MARK, "\\partial", "∂"):
            coordinates.add(coordinate_name(re.findall(COORDINATE, token.text)[-1]))
            if len(coordinates) > 1:
                raise NotationError(text, token.position, f"two coordinates, {' and '.join(sorted(coordinates))}")
        tokens.append(token)
    return tokens


def tokenize_polynomial(text: str, start: int = 0) -> list[Token]:
    """The tokens from a position on, where each letter, with or without an index, is a `variable`."""
    return list(_scan(text, start, _POLYNOMIAL_PATTERNS))


def tokenize_with(text: str, symbols: dict[str, str]) -> list[Token]:
    """The tokens, where these patterns take the place of an operator's own symbols."""
    others = {kind: pattern for kind, pattern in _POLYNOMIAL_PATTERNS.items() if kind != "variable"}
    _check_backslashes(text)
    return list(_scan(text, 0, {"skip": others["skip"]} | symbols | others))


def _check_backslashes(text: str) -> None:
    if escape := _LOST_BACKSLASH.search(text):
        raise NotationError(text, escape.start(), "a backslash was read as an escape; in Python write LaTeX as r'...'")


def _scan(text: str, position: int, patterns: dict[str, str]) -> Iterator[Token]:
    any_token, kinds = re.compile("|".join(f"({pattern})" for pattern in patterns.values())), list(patterns)
    last = None
    while position < len(text):
        match = any_token.match(text, position)
        if not match:
            word = re.match(r"\\?[A-Za-z]{1,20}|.", text[position:], re.DOTALL)
            raise NotationError(text, position, f"unknown symbol {word[0] if word else ''!r}")
        kind = kinds[(match.lastindex or 1) - 1]
        if kind in ("number", "superscript") and len(match[0]) > MAX_DIGITS:
            raise NotationError(text, position, f"a number of more than the limit of {MAX_DIGITS} digits")
        if kind != "skip":
            if last and last.kind == "end" and kind != "end":
                raise NotationError(text, last.position, f"unexpected {last.text!r}")
            last = Token(kind, match[0].translate(_SUPERSCRIPTS), position)
            yield last
        position = match.end()
    yield Token("end", "", len(text))
