"""The catalogue of CYCluster: a JSON array whose entries have a label `nn` and the P_k in `pols_list`."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pfl.base.errors import InputError


@dataclass(frozen=True)
class CatalogueEntry:
    """`numbers` are its old AESZ numbers."""

    label: str
    text: str
    numbers: tuple[str, ...]


def load_json(text: str, path: Path) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} holds a number that is too long, or is nested too deeply") from None


def is_json(text: str) -> bool:
    return re.match(r'\s*(?:\[\s*)?\{\s*"', text) is not None


def catalogue_entries(text: str, path: Path) -> Iterator[CatalogueEntry]:
    content = load_json(text, path)
    for number, entry in enumerate(content if isinstance(content, list) else [content], 1):
        label, polynomials = (entry.get("nn"), entry.get("pols_list")) if isinstance(entry, dict) else (None, None)
        if not (
            isinstance(label, str)
            and isinstance(polynomials, list)
            and all(isinstance(polynomial, str | int) for polynomial in polynomials)
        ):
            raise InputError(f"{path}, entry {number}: expected the keys nn, a label, and pols_list, a list of text")
        yield CatalogueEntry(label, f"[{', '.join(map(str, polynomials))}]", old_numbers(str(entry.get("aesz") or "")))


def old_numbers(text: str) -> tuple[str, ...]:
    """The AESZ numbers in free text, such as `AESZ 22, 118` or `~67`."""
    return tuple(word for word in re.split(r"[\s,;=/]+", re.sub(r"~\s+", "~", text)) if re.search("[0-9]", word))
