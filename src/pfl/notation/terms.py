"""The first terms of a sequence: a list, a column, or a table of indices and terms such as an OEIS b-file."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpq, fmpz

from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError, excerpt
from pfl.guessing.terms import guess
from pfl.notation.hypergeometric import is_hypergeometric
from pfl.notation.parsed import Parsed
from pfl.operators.operator import as_fmpq
from pfl.operators.origin import Origin

MAX_TERMS = 100_000
MAX_TERM_DIGITS = 100_000
# Fewer numbers than this are not taken for a sequence.
FEWEST_TERMS = 3
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "\u202f": " ", "\u2009": " ", "’": "'"})
_EXPONENT = re.compile(r"(?<=[0-9])[eE](?=[-+]?[0-9])")
_EXACT = re.compile(r"([-+]?[0-9]+)(?:/([0-9]+)|(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]{1,5}))?)")
_GROUP_MARK = "[,.' ]"
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}(?:([,.' ])[0-9]{3}(?:\1[0-9]{3})*)?")
OEIS_LINE = re.compile(r"^[ \t]*(?:%[STU] +)?A[0-9]{6}\b[ ,:]*(?=-?[0-9]+,)", re.MULTILINE)
_BRACKETED = re.compile(r"\s*(?:\w+\s*:?=\s*)?(?:\[([^\]]*)\]|\{([^}]*)\}|\(([^)]*)\))[\s;:.]*")


def is_terms(text: str) -> bool:
    """Whether the text is nothing but a few numbers or more, with what separates and encloses them."""
    if is_hypergeometric(text):  # as in gamma = [3, -1, -1, -1]
        return False
    body = _body(text)
    return has_only_numbers(body) and len(re.findall(r"[0-9][-+0-9/.]*", body[: 4 * MAX_TERM_DIGITS])) >= FEWEST_TERMS


def has_only_numbers(line: str) -> bool:
    """Whether a line has a digit, and nothing that could not stand in a table of terms."""
    plain = _EXPONENT.sub("", line.translate(_SPELLINGS))
    return bool(re.search("[0-9]", plain)) and not re.search(r"""[^-+0-9/.,;|&\s"'…]""", plain)


def _body(text: str) -> str:
    text = OEIS_LINE.sub("", text)
    enclosed = _BRACKETED.fullmatch(text)
    return enclosed[enclosed.lastindex or 0] if enclosed else text


def read_terms(text: str) -> list[fmpq]:
    """The terms. Two columns are indices and terms, and the indices must be consecutive.

    >>> read_terms("[1, -1/2, 0.25, ...]"), read_terms("1 5\\n0 1\\n2 73")
    ([1, -1/2, 1/4], [1, 5, 73])
    """
    body = re.sub(r"(?:\.\.\.|…|(?<=[0-9])\.)[\s,;]*\Z", "", _body(text).translate(_SPELLINGS))
    rows = _rows([line for line in body.split("\n") if re.search("[0-9]", line)])
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2 and _are_indices(rows[0]):
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    if len(rows) > 2 and sum(len(row) == 2 for row in rows) > len(rows) / 2:
        for table in (rows, [row[::-1] for row in rows]):
            if _are_mostly_indices(table):
                return _by_index(table)
    return as_terms(cell for row in rows for cell in row)


def _rows(lines: Sequence[str]) -> list[list[str]]:
    """A column of numbers may group their digits, as in 15,184. Elsewhere only quotes or other delimiters allow it."""
    bare = [line.strip(' \t",;') for line in lines]
    if len(bare) > 2 and bare[0].isdigit() and all(map(_GROUPED.fullmatch, bare)):
        return [[re.sub(_GROUP_MARK, "", line)] for line in bare]
    return [_cells(line) for line in lines]


def _cells(line: str) -> list[str]:
    def ungrouped(cell: re.Match[str]) -> str:
        is_grouped = _GROUPED.fullmatch(cell[1].strip()) and "." not in cell[1]
        return f" {re.sub(_GROUP_MARK, '', cell[1]) if is_grouped else cell[1]} "

    line = re.sub(r"(?<![0-9])([-+]) +(?=[0-9])", r"\1", re.sub(r'"([^"]*)"', ungrouped, line))
    if len(re.findall(r"[,;\t]", line)) == 1:
        line = re.sub(r"(?<=[,;\t])(.*)", ungrouped, line)
    if re.search(r"[0-9] *,\s*,[\s,]*[-+0-9]", line):
        raise InputError(f"a term is missing between two commas, in {excerpt(line)}")
    return [cell.strip("'") for cell in re.split(r"""[\s,;|&"]+""", re.sub(r" ?/ ?", "/", line)) if cell.strip("'")]


def _are_indices(cells: Sequence[str]) -> bool:
    return cells[0] in ("0", "1") and all(cell == str(int(cells[0]) + n) for n, cell in enumerate(cells))


def _are_mostly_indices(rows: Sequence[Sequence[str]]) -> bool:
    """A list that is wrapped after every second term has no such column."""
    indices = {term for row in rows if (term := _term(row[0])).q == 1}
    return sum(index + 1 in indices for index in indices) >= len(indices) / 2


def _by_index(rows: Sequence[Sequence[str]]) -> list[fmpq]:
    terms: dict[fmpq, fmpq] = {}
    for row in rows:
        if len(row) != 2:
            raise InputError(f"expected an index and a term, not {excerpt(' '.join(row))}")
        index, term = map(_term, row)
        if terms.setdefault(index, term) != term:
            raise InputError(f"two different terms have the index {excerpt(index)}")
    first = min(terms)
    for n in range(len(terms)):
        if first + n not in terms:
            raise InputError(f"the term of index {excerpt(first + n)} is missing")
    return as_terms(terms[index] for index in sorted(terms))


def as_terms(values: Iterable[Any]) -> list[fmpq]:
    """Exact terms, from text or from the numbers of Python, NumPy, SymPy or Sage."""
    terms = []
    for value in values:
        terms.append(_term(value))
        if len(terms) > MAX_TERMS:
            raise InputError(f"there are more terms than the limit of {MAX_TERMS}")
    return terms


def _term(value: Any) -> fmpq:
    """Terms may be far longer than other numbers, so whole numbers and fractions do not go through `as_rational`."""
    if isinstance(value, int | fmpz | fmpq) and not isinstance(value, bool):
        return fmpq(value)
    if not isinstance(value, str):
        return as_fmpq(as_rational(value, "a term"))
    if len(value) > MAX_TERM_DIGITS:
        raise InputError(f"a term is longer than the limit of {MAX_TERM_DIGITS} digits")
    exact = _EXACT.fullmatch(value.strip())
    if not exact or (exact[2] and not exact[2].strip("0")):
        raise InputError(f"a term must be a whole number or a fraction, not {excerpt(value)}")
    decimals = exact[3] or ""
    places = len(decimals) - int(exact[4] or 0)
    if places < 0:
        raise InputError(f"the term {excerpt(value)} is rounded; give all its digits, as text if in a spreadsheet")
    return fmpq(fmpz(exact[1].lstrip("+") + decimals), fmpz(exact[2] or "1") * fmpz(10) ** places)


def from_terms(terms: Sequence[fmpq]) -> Parsed:
    """The guessed operator of sum_n terms[n] phi^n."""
    result = guess(tuple(terms))
    description = f"a guess from the first {result.used} terms, which {result.spare} spare terms confirm"
    return Parsed(result.rows, Origin(description, result.spare))
