"""Small tables as CSV and LaTeX, with users' labels kept as text."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from pfl.store.exports import Exports
from pfl.store.files import write_text

MOST_LATEX_ROWS = 500
_NUMBER = re.compile(r"-?[0-9]+(?:[./][0-9]+)?")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*-`'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_ACCENTS = {"\u0301": "'", "\u0300": "`", "\u0308": '"', "\u0302": "^", "\u0303": "~"}


def csv_cell(value: Any) -> str:
    """A value as text. A spreadsheet runs a cell that starts like a formula, so such a one gets an apostrophe.

    >>> csv_cell("=1+1"), csv_cell("-1/7")
    ("'=1+1", '-1/7')
    """
    text = "" if value is None else str(value)
    return "'" + text if text.lstrip()[:1] in tuple("=+-@") and not _NUMBER.fullmatch(text) else text


def latex_cell(value: Any) -> str:
    """Text that pdflatex sets with no package, and numbers in math mode."""
    text = "" if value is None else str(value)
    return f"${text}$" if _NUMBER.fullmatch(text) else "".join(map(_latex_character, text))


def _latex_character(character: str) -> str:
    if character.isascii():
        return _LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    greek = re.fullmatch(r"GREEK SMALL LETTER ((?!OMICRON)[A-Z]+)", unicodedata.name(character, ""))
    return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$" if greek else f"{{[}}U+{ord(character):04X}{{]}}"


def csv_text(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A table as CSV, in which no cell is a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(csv_cell, row) for row in [header, *rows]])
    return text.getvalue()


def latex_text(header: Sequence[str], rows: Sequence[Sequence[Any]], total: int = 0) -> str:
    """One `tabular`, to be read by \\input."""
    shown = rows[:MOST_LATEX_ROWS]
    columns = "".join(
        "r" if all(_NUMBER.fullmatch(str(row[k] or 0)) for row in shown) else "l" for k in range(len(header))
    )
    first, *body = (" & ".join(map(latex_cell, row)) + r" \\" for row in [header, *shown])
    if (total := max(total, len(rows))) > len(shown):
        body.append(rf"\multicolumn{{{len(header)}}}{{l}}{{The first {len(shown)} of {total} rows.}} \\")
    return "\n".join(
        [rf"\begin{{tabular}}{{{columns}}}", r"\hline", first, r"\hline", *body, r"\hline", r"\end{tabular}", ""]
    )


def write_table(exports: Exports, name: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Writes NAME.csv and NAME.tex."""
    write_text(exports.path(f"{name}.csv"), csv_text(header, rows))
    write_text(exports.path(f"{name}.tex"), latex_text(header, rows))
