"""A file that holds the terms of one sequence, among titles, comments and notes."""

import re
from pathlib import Path

from pfl.base.errors import InputError, excerpt
from pfl.notation.terms import FEWEST_TERMS, OEIS_LINE, has_only_numbers, is_terms

# A spreadsheet's #REF! is a damaged cell, and the OEIS's %S, %T and %U lines hold terms.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?(?:\W|$)).*|^\s*(?:%(?![STU] )|```).*")
_STARTS_WITH_INDEX = re.compile(r'\s*"?\d+"?(?:\s*[,;\t]|\s+\S+\s*$)')
_ENDS_WITH_TERM = re.compile(r'[^,;\t]{1,12}[,;\t] *"?-?[0-9]+"? *')
_NOTED = re.compile(r'(?P<numbers>(?:"?-?[0-9/]+"?[,;\t] *){1,2})"?[A-Za-z][\w ,.-]*"?')
_OPENS_LIST = re.compile(r"\s*(?:\w+\s*:?=\s*)?[\[{(]\s*(?:[-+]?[0-9]|$)")
_LABELLED = re.compile(
    r"""\s*(?:["']?[^\W\d][^,;:=\t]*?|[0-9]+(?:\.[0-9]+)+["']?|'[^']+')\s*[,;:=\t ](?!\s*[^-+0-9\s\[{(])(.*)"""
)
_OPERATOR = re.compile(r"[θϑΘ]|(?i:theta)\W*[0-9]|[\[{]\s*[\[{]|\bD[a-z]\^")


def terms_in_file(text: str, path: Path) -> str | None:
    """The lines of a file that hold its terms, if it is one sequence; else None.

    Comments are skipped, and so are a title and a header above the terms, and a column of notes.
    """
    lines = [_COMMENT.sub("", line) for line in text.split("\n")]
    lines = OEIS_LINE.sub("", "\n".join(lines)).split("\n")
    if any(map(_is_entry, lines)):
        return None
    lines = _without_notes(lines)
    start = next((n for n, line in enumerate(lines) if _is_data(line)), len(lines))
    if 0 < start < len(lines) and _ENDS_WITH_TERM.fullmatch(lines[start - 1]):
        start -= 1
    table = "\n".join(lines[start:])
    if is_terms(table):
        return table
    if sum(map(has_only_numbers, lines)) < FEWEST_TERMS:
        return None
    header = {line.strip() for line in lines[:start]}
    for number, line in enumerate(lines[start:], start + 1):
        if line.strip() in header or not line.strip(' \t,;"'):
            lines[number - 1] = ""
        elif not has_only_numbers(line):
            raise InputError(
                f"{path}, line {number}: expected terms, not {excerpt(line.strip())}; a # starts a comment"
            )
    return "\n".join(lines[start:])


def _is_data(line: str) -> bool:
    """A row with a damaged term is no title, or the sequence would lose its start."""
    return has_only_numbers(line) or bool(_OPENS_LIST.match(line) or _STARTS_WITH_INDEX.match(line))


def _without_notes(lines: list[str]) -> list[str]:
    """A table's last column is dropped if no row has a number there, and one or two columns of numbers remain."""
    rows = {n: row for n, line in enumerate(lines) if (row := _NOTED.fullmatch(line))}
    if len(rows) < FEWEST_TERMS or any(map(has_only_numbers, lines)):
        return lines
    return [rows[n]["numbers"] if n in rows else line for n, line in enumerate(lines)]


def _is_entry(line: str) -> bool:
    """Whether the line starts an operator, or terms that have a label."""
    labelled = _LABELLED.match(line)
    return bool(_OPERATOR.search(line) or (labelled and is_terms(labelled[1]) and "." not in labelled[1].rstrip(". ")))
