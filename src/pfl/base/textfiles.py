"""Reading text and CSV files as people save them."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from pfl.base.errors import InputError, excerpt, warn

MAX_FILE_BYTES = 200_000_000
_PIECE_BYTES = 1 << 20
_MOST_TITLE_LINES = 50
# A spreadsheet's #DIV/0! or #N/A is a damaged cell, not a comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends and spaces."""
    try:
        with path.open("rb") as stream:
            data = bytearray()
            # In pieces, since one read reserves all that it may return.
            while len(data) <= MAX_FILE_BYTES and (piece := stream.read(_PIECE_BYTES)):
                data += piece
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a usable file name") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1] or ["utf-8", "cp1252"]
    if len(encodings) > 1 and b"\0" in data[:64]:
        encodings = ["utf-16-le" if data[1:64:2].count(0) > data[0:64:2].count(0) else "utf-16-be"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
            return text.replace("\ufeff", "").replace("\xa0", " ")
    raise InputError(f"{path} is not a text file; save it as UTF-8")


def read_csv(path: Path, required: Sequence[str], optional: str) -> list[tuple[int, dict[str, str]]]:
    """The rows of a table, each with its line number and keyed by `column_name`.

    The header is the first line that holds every required column, under any common separator. A column
    that is not required and does not match the pattern `optional` is named in a warning.
    """
    lines = read_text(path).split("\n")
    for start, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for separator in ",;\t|":
            header = [column_name(cell) for cell in _cells(line, separator)]
            if not set(required) <= set(header):
                continue
            for number, title in enumerate(lines[:start], 1):
                if sum(map(bool, _cells(title, separator))) >= max(len(required), 3) and not _COMMENT.match(title):
                    warn(f"{path}, line {number}: a row above the header is not read")
            rows = _rows(path, header, "\n".join(lines[start + 1 :]), separator, start + 1)
            for name in header:
                if name and name not in required and not re.fullmatch(optional, name):
                    warn(f"{path}: the column {excerpt(name)} is not used")
            return rows
    raise InputError(f"{path} has no header row with the columns {', '.join(required)}")


def column_name(cell: str) -> str:
    """One spelling for each name, whatever its case, subscripts or LaTeX.

    >>> [column_name(cell) for cell in (" A_2", "a₂", "$a_{2}$", "a[2]", "φ", "L1 13", "Atkin-Lehner")]
    ['a2', 'a2', 'a2', 'a2', 'phi', 'l1_13', 'atkin_lehner']
    """
    name = re.sub(r"[$\\]", "", unicodedata.normalize("NFKC", cell)).strip().lower()
    name = re.sub(r"[\s_{}()\[\]-]+", "_", name).strip("_")
    return "phi" if name in ("φ", "varphi") else re.sub(r"^([al])_(?=[0-9])", r"\1", name)


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])


def _rows(path: Path, header: list[str], body: str, separator: str, offset: int) -> list[tuple[int, dict[str, str]]]:
    repeated = [name for name in header if name and header.count(name) > 1]
    if repeated:
        raise InputError(f"{path} has two columns named {repeated[0]}")
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    rows = []
    unnamed: set[int] = set()
    try:
        for raw in reader:
            cells, line = [cell.strip() for cell in raw], offset + reader.line_num
            is_header = column_name(cells[0]) == header[0] and [*map(column_name, cells)] == header if cells else False
            if not any(cells) or _COMMENT.match(cells[0]) or is_header:
                continue
            if any(cells[len(header) :]):
                raise InputError(f"{path}, line {line}: more cells than the header has columns")
            unnamed.update(place for place, cell in enumerate(cells) if cell and not header[place])
            rows.append((line, dict(zip(header, cells + [""] * len(header), strict=False))))
    except csv.Error as error:
        raise InputError(f"{path}, line {offset + reader.line_num}: {error}") from None
    for place in sorted(unnamed):
        warn(f"{path}: column {place + 1} has no name, and is not used")
    return rows
