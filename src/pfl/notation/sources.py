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
from pfl.notation import catalogue, database, files, sage
from pfl.notation.lists import is_list, list_rows
from pfl.notation.parse import DEFAULT_CHOICES, announced, is_description, parse
from pfl.notation.parsed import Parsed
from pfl.notation.readings import Choices
from pfl.notation.solutions import of_operator
from pfl.notation.symbolic import sympy_element
from pfl.notation.terms import as_terms, from_terms
from pfl.operators.mum import original_rows
from pfl.operators.operator import Operator

DATABASE_VARIABLE = "PFL_DATABASE"
_WHERE_TO_GET = "CYCluster's files are data/operators/*.json of cycluster-database/cycluster-preview on GitHub"
_FILE_NAME = re.compile(r"[\w./~ -]+\.[a-z]{3,4}")
_LABEL = re.compile(r"[A-Za-z0-9_. -]{0,40}|(?i:AESZ)?[ #]*~?[0-9]+\**")


def resolve(
    source: Any, directory: Path = Path(), choices: Choices = DEFAULT_CHOICES, databases: Sequence[Path] = ()
) -> Operator:
    """The operator of a name, a label, text, `FILE`, `FILE:LABEL`, a list, or an object of SymPy or Sage.

    A list of numbers holds terms, and a list of lists or of polynomials holds the P_k.
    """
    if isinstance(source, str) and (known := catalogue.lookup(source)):
        source = known
    if isinstance(source, Operator):
        if choices.chart in (None, source.chart):
            return source
        moved = Parsed(original_rows(source), source.origin).operator(source.name, choices.chart)
        return replace(moved, twist=source.twist)
    if isinstance(source, str):
        return _from_text(source, directory, choices, databases)
    if hasattr(source, "alpha_beta"):  # Sage's HypergeometricData
        return parse(f"alpha_beta={source.alpha_beta()}", "", choices)
    if sage.is_from_sage(source):
        return _from_sage(source, choices)
    if is_list(source):
        return _from_list(source, choices)
    if "sympy" in sys.modules and isinstance(source, sys.modules["sympy"].Basic):
        expression = source.as_expr() if hasattr(source, "as_expr") else source
        if is_description(str(expression)):
            return parse(str(expression), "", choices)
        return announced(of_operator(sympy_element(expression).polynomial_rows()).operator("", choices.chart))
    raise InputError(f"an operator must be a name, an expression, FILE:LABEL or a list, not {excerpt(source)}")


def _from_list(items: Any, choices: Choices) -> Operator:
    if len(items) and all(isinstance(item, str) for item in items):
        return parse(f"[{', '.join(items)}]", "", choices)
    holds_terms = len(items) and not any(map(is_list, items))
    parsed = from_terms(as_terms(items)) if holds_terms else of_operator(list_rows(items))
    return announced(parsed.operator("", choices.chart))


def _from_sage(source: Any, choices: Choices) -> Operator:
    if hasattr(source, "rows"):
        return resolve([list(row) for row in source.rows()], choices=choices)
    if sage.is_ore_polynomial(source):
        return parse(sage.ore_text(source), "", replace(choices, readings=frozenset(["z-acted-on"])))
    if "diff(" in str(source) or is_description(str(source)):
        return parse(str(source), "", choices)
    is_equation = hasattr(source, "is_relational") and source.is_relational()
    return resolve(sage.as_sympy(source.lhs() - source.rhs() if is_equation else source), choices=choices)


def locate(name: str, directory: Path) -> Path:
    """A file beside the study that names it, or else in the working directory; else for `aesz` the built-in one."""
    path = Path(name).expanduser() if name.startswith("~/") else Path(name)
    try:
        if name.lower() == database.NAME and not (directory / path).is_file() and not path.is_file():
            return database.PATH
        return directory / path if (directory / path).exists() else path
    except (OSError, ValueError):
        raise InputError(f"{excerpt(name)} is not a usable file name") from None


def _from_text(source: str, directory: Path, choices: Choices, databases: Sequence[Path]) -> Operator:
    text = source.strip()
    if is_file(text, directory):
        return files.only_operator(locate(text, directory), choices)
    name, _, label = text.rpartition(":")
    if ":" in text.rstrip(":") and not re.search(r":=|\\:|\\label", text) and _names_a_file(name, label, directory):
        path = locate(name, directory)
        return files.find_entry(files.read_entries(path), label, path).operator(choices)
    if _LABEL.fullmatch(text) and not re.search("theta", text):
        named = [Path(name).expanduser() for name in os.environ.get(DATABASE_VARIABLE, "").split(os.pathsep) if name]
        return _from_databases(text, [*databases, *named], choices)
    if _FILE_NAME.fullmatch(text):
        raise InputError(f"there is no file {text}")
    return parse(source, "", choices)


def _names_a_file(name: str, label: str, directory: Path) -> bool:
    """Before a colon there is a file, unless there is none and a formula follows, as after `Recurrence:`."""
    is_formula = re.search(r"[(\[{^/]|,.*,", label) or is_description(label)
    return is_file(name, directory) or bool(_FILE_NAME.fullmatch(name)) or not is_formula


def is_file(text: str, directory: Path) -> bool:
    """Whether the text names a file that `locate` finds."""
    try:
        return locate(text, directory).is_file()
    except (InputError, OSError, ValueError):
        return False


def _from_databases(label: str, databases: Sequence[Path], choices: Choices) -> Operator:
    for path in [*databases, database.PATH]:
        if files.matching_labels(entries := files.read_entries(path), label):
            return files.find_entry(entries, label, path).operator(choices)
    if is_description(label):
        return parse(label, "", choices)
    missing = f"the catalogue has no operator {excerpt(label)}"
    if databases:
        missing += f", and nor has {' or '.join(map(str, databases))}"
    elif re.fullmatch(r"(?i)(?:AESZ ?)?[0-9.]+", label):
        raise InputError(
            f"{missing}, and nor has the built-in AESZ database. "
            f"Name another in {DATABASE_VARIABLE}, or under `database` in a study. {_WHERE_TO_GET}"
        )
    close = difflib.get_close_matches(label.lower(), [*catalogue.NAMES, *catalogue.SYSTEMS], 3)
    hint = f"did you mean {' or '.join(close)}?" if close else f"the catalogue has {', '.join(catalogue.NAMES)}"
    raise InputError(f"{missing}; {hint}")
