"""Everything that may name an operator."""

import difflib
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pfl.base.errors import InputError, excerpt
from pfl.notation import catalogue, files, sage
from pfl.notation.lists import list_rows
from pfl.notation.parse import DEFAULT_CHOICES, parse
from pfl.notation.readings import Choices
from pfl.notation.symbolic import sympy_element
from pfl.operators.mum import at_mum_point, original_rows
from pfl.operators.operator import Operator

DATABASE_VARIABLE = "PFL_DATABASE"
_WHERE_TO_GET = (
    "The files are data/operators/*.json of the repository cycluster-database/cycluster-preview on GitHub, "
    "or the older AESZ list in ericpipha/CYO_topological_data"
)


def resolve(
    source: Any, directory: Path = Path(), choices: Choices = DEFAULT_CHOICES, databases: Sequence[Path] = ()
) -> Operator:
    """A name, a label, text, `FILE`, `FILE:LABEL`, a coefficient list, or an object of SymPy or Sage."""
    if isinstance(source, str) and (known := catalogue.lookup(source)):
        source = known
    if isinstance(source, Operator):
        if choices.chart in (None, source.chart):
            return source
        return replace(at_mum_point(original_rows(source), source.name, choices.chart), twist=source.twist)
    if isinstance(source, str):
        return _from_text(source, directory, choices, databases)
    if sage.is_from_sage(source):
        return _from_sage(source, choices)
    if isinstance(source, list | tuple) or getattr(source, "ndim", 0) > 0:
        if len(source) and all(isinstance(item, str) for item in source):
            return parse(f"[{', '.join(source)}]", "", choices)
        return at_mum_point(list_rows(source), "", choices.chart)
    if "sympy" in sys.modules and isinstance(source, sys.modules["sympy"].Basic):
        element = sympy_element(source.as_expr() if hasattr(source, "as_expr") else source)
        return at_mum_point(element.polynomial_rows(), "", choices.chart)
    raise InputError(f"an operator must be a name, an expression, FILE:LABEL or a list, not {excerpt(source)}")


def _from_sage(source: Any, choices: Choices) -> Operator:
    if hasattr(source, "rows"):
        return resolve([list(row) for row in source.rows()], choices=choices)
    if sage.is_ore_polynomial(source):
        return parse(sage.ore_text(source), "", replace(choices, readings=frozenset(["z-acted-on"])))
    if "diff(" in str(source):
        return parse(str(source), "", choices)
    is_equation = hasattr(source, "is_relational") and source.is_relational()
    return resolve(sage.as_sympy(source.lhs() - source.rhs() if is_equation else source), choices=choices)


def locate(name: str, directory: Path) -> Path:
    """A file beside the study that names it, or else in the working directory."""
    path = Path(name).expanduser() if name.startswith("~/") else Path(name)
    try:
        return directory / path if (directory / path).exists() else path
    except (OSError, ValueError):
        raise InputError(f"{excerpt(name)} is not a usable file name") from None


def _from_text(source: str, directory: Path, choices: Choices, databases: Sequence[Path]) -> Operator:
    text = source.strip()
    if _is_file(text, directory):
        return files.only_operator(locate(text, directory), choices)
    if ":" in text.rstrip(":") and not re.search(r":=|\\:|\\label", text):
        name, _, label = text.rpartition(":")
        path = locate(name, directory)
        return files.find_entry(files.read_entries(path), label, path).operator(choices)
    if re.fullmatch(r"[A-Za-z0-9_. -]{0,40}", text) and not re.search("theta", text):
        named = [Path(name).expanduser() for name in os.environ.get(DATABASE_VARIABLE, "").split(os.pathsep) if name]
        return _from_databases(text, [*databases, *named], choices)
    if re.fullmatch(r"[\w./~ -]+\.[a-z]{3,4}", text):
        raise InputError(f"there is no file {text}")
    return parse(source, "", choices)


def _is_file(text: str, directory: Path) -> bool:
    try:
        return locate(text, directory).is_file()
    except (InputError, OSError, ValueError):
        return False


def _from_databases(label: str, databases: Sequence[Path], choices: Choices) -> Operator:
    for path in databases:
        if files.matching_labels(entries := files.read_entries(path), label):
            return files.find_entry(entries, label, path).operator(choices)
    missing = f"the catalogue has no operator {excerpt(label)}"
    if databases:
        missing += f", and nor has {' or '.join(map(str, databases))}"
    elif re.fullmatch(r"(?i)(?:AESZ ?)?[0-9.]+", label):
        raise InputError(
            f"{missing}. Name a database in {DATABASE_VARIABLE}, or under `database` in a study. {_WHERE_TO_GET}"
        )
    close = difflib.get_close_matches(label.lower(), catalogue.NAMES, 3)
    hint = f"did you mean {' or '.join(close)}?" if close else f"the catalogue has {', '.join(catalogue.NAMES)}"
    raise InputError(f"{missing}; {hint}")
