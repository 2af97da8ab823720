"""Differential equations and the output of algebra systems, rewritten as an operator applied to one mark."""

import re
from collections.abc import Callable

from pfl.base.errors import InputError
from pfl.notation.tokens import COORDINATE, DERIVATIVE_MARK, DIFFERENTIAL, FUNCTION, NotationError, coordinate_name

_MATHEMATICA = {
    "Theta": "θ",
    "CurlyTheta": "θ",
    "CapitalTheta": "θ",
    "Phi": "φ",
    "CurlyPhi": "φ",
    "Psi": "ψ",
    "Lambda": "λ",
}
_MATHEMATICA |= {"CurlyPi": "ϖ", "Omega": "ω", "CapitalPi": "Π", "Prime": "'", "Equal": "="}
_VARIABLE = rf"(?:{COORDINATE})"
_NAME = (
    r"(?<![A-Za-z\\])(?:[fguvwyFGIUY]|psi|omega|varpi)(?![A-Za-z])"
    r"|\\(?:varpi|omega|Omega|Pi|pi|psi|Psi|Phi)(?![A-Za-z])|[ϖωΩΠΨψΦ]"
)
_INDEX = r"(?:_\{?0\}?)?"
_ARGUMENT = rf"\s*(?:\\left)?[(\[]\s*(?P<variable>{_VARIABLE})\s*(?:\\right)?[)\]]"
_PRIMES = r"(?:'|′|″|‴|’|\^\{(?:\s*\\prime)+\s*\}|\^\\prime)+"
_ORDER = r"(?P<above>\^[0-9]|\^\{[0-9]\})?"
_TOP, _BOTTOM = rf"{_ORDER}\s*(?P<top>{FUNCTION})?", rf"(?P<variable>{_VARIABLE})(?P<below>\^[0-9]|\^\{{[0-9]\}})?"
_LEIBNIZ = [
    rf"\\[dt]?frac\{{\s*{DIFFERENTIAL}{_TOP}\s*\}}\{{\s*{DIFFERENTIAL}\s*{_BOTTOM}\s*\}}",
    rf"(?<![A-Za-z])d{_TOP}/d{_BOTTOM}",
]
_CALL = (
    rf"(?:[dD]iff\(|[dD]erivative\(|D\[)\s*(?P<inner>(?:\({DERIVATIVE_MARK}\^[0-9]+ )*{FUNCTION}\)*)\s*,"
    rf"[\s\[{{]*(?P<variable>{_VARIABLE})(?P<rest>(?:\s*[,$]\s*\w+)*)\s*(?:\}}\s*\]|\]?\s*\)|\])"
)
_MOST_NESTED = 12


def applied_form(text: str) -> str:
    """With FUNCTION for the unknown, and powers of DERIVATIVE_MARK before it for its derivatives."""
    text = re.sub(r"\\\[([A-Za-z]+)\]", lambda match: _MATHEMATICA.get(match[1], match[0]), text).replace("==", "=")
    if function := _function_name(text):
        text = _with_function(text, function)
    for pattern in _LEIBNIZ:
        text = re.sub(pattern, _from_leibniz, text)
    return text


def _function_name(text: str) -> str | None:
    """The first name that is differentiated or has the coordinate as its argument; else a spare name."""
    marked = rf"(?P<name>{_NAME}){_INDEX}(?:{_PRIMES}|\^\{{?\([0-9]\)|\)?\]?{_ARGUMENT})"
    for match in re.finditer(marked, text):
        if match["name"] != match["variable"]:
            return match["name"]
    if leibniz := re.search(r"(?<![A-Za-z\\])d(?:\^\{?[0-9]\}?)?([fuwy])(?:\}\{|/d)", text):
        return leibniz[1]
    for name in dict.fromkeys(re.findall(_NAME, text)):
        others = re.sub(
            r"\\?(?:var)?[tT]heta|THETA|\\[a-z]+(?<!phi)|diff",
            "",
            re.sub(rf"(?<![A-Za-z\\]){re.escape(name)}(?![A-Za-z])", "", text),
        )
        if not re.fullmatch(_VARIABLE, name) or (name == "y" and re.search("[xzt]", others)):
            return name
    return None


def _with_function(text: str, function: str) -> str:
    text = (
        re.sub(rf"(?:(?<![A-Za-z\\])|(?<=d)|(?=\W)){re.escape(function)}(?![A-Za-z]){_INDEX}", FUNCTION, text)
        if function.isascii()
        else re.sub(function + _INDEX, FUNCTION, text)
    )
    variables: set[str] = set()

    def derivative(order: int, match: re.Match[str], inner: str = FUNCTION) -> str:
        variables.add(match["variable"])
        return f"({DERIVATIVE_MARK}^{order} {inner})" if order else inner

    def count(primes: str) -> int:
        return sum(
            primes.count(mark) * order for mark, order in {"'": 1, "′": 1, "’": 1, "″": 2, "‴": 3, "prime": 1}.items()
        )

    def from_call(match: re.Match[str]) -> str:
        """diff(y, x, x), diff(y, x$2), diff(y, x, 2), diff(y, [x$2]) and D[y, {x, 2}]."""
        words = re.findall(r"[0-9]+|[^\s,${}\[\]0-9]+", match["rest"])
        if any(word != match["variable"] for word in words if not word.isdigit()):
            raise NotationError(match.string, match.start(), "a derivative is in two variables")
        return derivative(1 + sum(int(word[:3]) - 1 if word.isdigit() else 1 for word in words), match, match["inner"])

    rules: list[tuple[str, Callable[[re.Match[str]], str]]] = [
        (rf"Derivative\[(?P<order>[0-9])\]\[{FUNCTION}\]{_ARGUMENT}", lambda m: derivative(int(m["order"]), m)),
        (rf"\(D@@(?P<order>[0-9])\)\({FUNCTION}\){_ARGUMENT}", lambda m: derivative(int(m["order"]), m)),
        (
            rf"D(?:\[(?P<zeros>[0, ]+)\])?\({FUNCTION}\){_ARGUMENT}",
            lambda m: derivative((m["zeros"] or "0").count("0"), m),
        ),
        (rf"{FUNCTION}\^\{{?\((?P<order>[0-9])\)\}}?(?:{_ARGUMENT})?", lambda m: derivative(int(m["order"]), m)),
        (rf"{FUNCTION}(?P<primes>{_PRIMES})?(?:{_ARGUMENT})?", lambda m: derivative(count(m["primes"] or ""), m)),
    ]
    for pattern, rewrite in rules:
        text = re.sub(pattern, rewrite, text)
    for _ in range(_MOST_NESTED):
        text = re.sub(_CALL, from_call, text)
    named = {coordinate_name(variable) for variable in variables if variable}
    used = {coordinate_name(variable) for variable in re.findall(rf"(?<![A-Za-z\\]){_VARIABLE}(?![A-Za-z])", text)}
    if len(named) > 1 or (named and len(used) == 1 and used != named):
        raise InputError(f"two coordinates, {' and '.join(sorted(named | used))}")
    return text


def _from_leibniz(match: re.Match[str]) -> str:
    order = (match["above"] or "1").strip("^{}")
    if order != (match["below"] or "1").strip("^{}"):
        raise NotationError(match.string, match.start(), "the orders above and below a derivative's bar differ")
    return f"((D_{match['variable']} )^{order} {match['top'] or ''})"
