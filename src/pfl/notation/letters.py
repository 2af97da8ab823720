"""Any single letter as the coordinate. The text is read with z in its place."""

import re

_GREEK = "alpha|beta|gamma|delta|epsilon|zeta|eta|kappa|mu|nu|xi|rho|sigma|tau|chi"
_LETTER = rf"\\\[(?i:{_GREEK})\]|\\(?:{_GREEK})(?![a-z])|[^\W\d_⁰¹²³⁴⁵⁶⁷⁸⁹θϑΘ𝜃]"
_WORD = (
    rf"\\(?:begin|end|label|tag|hspace)\*?\{{[^{{}}]*\}}|\\\[(?!(?i:{_GREEK})\])[A-Za-z]+\]"
    rf"|\\(?!(?:{_GREEK})(?![a-z]))[A-Za-z]+|(?:var)?[tT]heta|THETA|[dD]iff|[dD]erivative|(?:var)?phi|psi|lambda|PHI"
)
_WORD_OR_LETTER = re.compile(rf"(?:{_WORD})|({_LETTER})")


def letters_of(text: str) -> list[str]:
    """The letters that are no part of a word such as theta or \\frac, each once."""
    return list(dict.fromkeys(filter(None, _WORD_OR_LETTER.findall(text))))


def with_coordinate(text: str, letter: str) -> str:
    """The text with z for that letter.

    >>> with_coordinate("theta^2 - 4a(2theta+1)^2", "a")
    'theta^2 - 4z(2theta+1)^2'
    """
    return _WORD_OR_LETTER.sub(lambda match: "z" if match[1] == letter else match[0], text)


def possible_coordinates(text: str) -> list[str]:
    """The letters that may be the coordinate, if the text has none of the usual ones and only a few others."""
    letters = letters_of(text)
    has_usual = "z" in letters or "Z" in letters or re.search("phi|psi|lambda|PHI", text)
    # Beside the coordinate there may be an unknown function, a name, and the d or D of a derivative.
    return [] if has_usual or len(letters) > 5 else [letter for letter in letters if letter != "D"]
