"""Reading text and CSV files as people save them."""

import codecs
import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from pfl.errors import InputError

MAX_FILE_BYTES = 200_000_000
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
            data = stream.read(MAX_FILE_BYTES + 1)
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


def read_csv(path: Path, required: Sequence[str]) -> list[tuple[int, dict[str, str]]]:
    """The rows of a table, each with its line number and keyed by lower-case column name.

    The header is the first line that holds every required column, under any common separator.
    """
    lines = read_text(path).split("\n")
    for start, line in enumerate(lines[:50]):
        for separator in ",;\t|":
            header = [cell.strip().lower() for cell in next(csv.reader([line[:100_000]], delimiter=separator), [])]
            if set(required) <= set(header):
                return _rows(path, header, "\n".join(lines[start + 1 :]), separator, start + 1)
    raise InputError(f"{path} has no header row with the columns {', '.join(required)}")


def _rows(path: Path, header: list[str], body: str, separator: str, offset: int) -> list[tuple[int, dict[str, str]]]:
    repeated = [name for name in header if name and header.count(name) > 1]
    if repeated:
        raise InputError(f"{path} has two columns named {repeated[0]}")
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    rows = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if not any(cells) or _COMMENT.match(cells[0]) or [cell.lower() for cell in cells] == header:
                continue
            if any(cells[len(header) :]):
                raise InputError(f"{path}, line {offset + reader.line_num}: more cells than the header has columns")
            rows.append((offset + reader.line_num, dict(zip(header, cells + [""] * len(header), strict=False))))
    except csv.Error as error:
        raise InputError(f"{path}, line {offset + reader.line_num}: {error}") from None
    return rows
