"""Everything that may name an operator."""

import difflib
import re
import sys
from pathlib import Path
from typing import Any

from pfl.errors import InputError, excerpt
from pfl.notation import catalogue, files
from pfl.notation.parse import from_lists, from_sympy, parse
from pfl.operators.operator import Operator


def resolve(source: Any, directory: Path = Path()) -> Operator:
    """A catalogue name, an expression, `FILE:LABEL`, a coefficient list or a SymPy expression."""
    if isinstance(source, Operator):
        return source
    if isinstance(source, str):
        return _from_text(source, directory)
    if isinstance(source, list | tuple) or getattr(source, "ndim", 0) > 0:
        return from_lists(source)
    if "sympy" in sys.modules and isinstance(source, sys.modules["sympy"].Basic):
        return from_sympy(source.as_expr() if hasattr(source, "as_expr") else source)
    raise InputError(f"an operator must be a name, an expression, FILE:LABEL or a list, not {excerpt(source)}")


def locate(name: str, directory: Path) -> Path:
    """A file beside the study that names it, or else in the working directory."""
    path = Path(name).expanduser() if name.startswith("~/") else Path(name)
    try:
        return directory / path if (directory / path).exists() else path
    except (OSError, ValueError):
        raise InputError(f"{excerpt(name)} is not a usable file name") from None


def _from_text(source: str, directory: Path) -> Operator:
    text = source.strip()
    if known := catalogue.lookup(text):
        return known
    if ":" in text and not re.search(r":=|\\:|\\label", text):
        name, _, label = text.rpartition(":")
        path = locate(name, directory)
        return files.find_entry(files.read_entries(path), label, path).operator()
    if re.fullmatch(r"[A-Za-z0-9_. -]{0,40}", text) and not re.search("theta", text):
        close = difflib.get_close_matches(text.lower(), catalogue.NAMES, 3)
        hint = f"did you mean {' or '.join(close)}?" if close else f"it has {', '.join(catalogue.NAMES)}"
        raise InputError(f"the catalogue has no operator {excerpt(text)}; {hint}")
    return parse(source)
