"""Everything that may name a system: the catalogue, text, a list of generators, and files. Else it is an operator."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flint import fmpq_poly

from pfl.arith.characters import as_twist, fundamental
from pfl.base.errors import InputError, excerpt, warn
from pfl.base.textfiles import read_text
from pfl.notation import database
from pfl.notation.catalogue import SYSTEMS
from pfl.notation.parse import DEFAULT_CHOICES
from pfl.notation.parsed import Parsed
from pfl.notation.readings import Choices
from pfl.notation.sources import is_file, locate, resolve
from pfl.notation.systems import is_system, parse_system
from pfl.operators.operator import Operator
from pfl.systems.ideal import System, by_power_of_z, terms_of

_LABEL = re.compile(r"(?P<label>[\w.-]+)(?:\s*[:,\t]\s*(?P<rest>.*)|\s*)")


def chosen_operator(source: Any, twist: Any, mum: Any, reading: Any) -> Operator | System:
    """What a user's source and options name."""
    op = resolve_any(source, choices=Choices.of(reading, mum))
    return replace(op, twist=fundamental(op.twist * as_twist(twist)))


def resolve_any(
    source: Any, directory: Path = Path(), choices: Choices = DEFAULT_CHOICES, databases: Sequence[Path] = ()
) -> Operator | System:
    """The system that the source names, or else its operator. A system in one parameter is an operator."""
    system = _system(source, directory, choices)
    if system is None:
        return resolve(source, directory, choices, databases)
    if system.parameters == 1:
        return _as_operator(system, choices)
    if choices.chart is not None:
        raise InputError("a system is expanded at z = 0, so no other MUM point can be chosen")
    return system


def systems_in(path: Path) -> dict[str, str]:
    """The text of each system of a file by its label; or nothing, if the file holds operators.

    A label starts a line. Its generators follow it after a colon, or on the next lines. With no label at all, the
    file is one system and gives it its name.
    """
    lines = [kept for line in read_text(path).split("\n") if (kept := re.split("[#%]", line)[0].strip())]
    if not is_system("\n".join(lines)):
        return {}
    entries: dict[str, list[str]] = {}
    label = path.stem
    for line in lines:
        if (match := _LABEL.fullmatch(line)) and not re.fullmatch(r"(?:t|T|theta|θ)_?[0-9]", match["label"]):
            label, line = match["label"], match["rest"] or ""
            if label in entries:
                raise InputError(f"{path}: the label {label} already names another system")
        entries.setdefault(label, []).append(line)
    return {label: "\n".join(text).strip() for label, text in entries.items()}


def _system(source: Any, directory: Path, choices: Choices) -> System | None:
    if isinstance(source, System):
        return source
    if isinstance(source, list | tuple) and source and all(_is_expression(item) for item in source):
        texts = [*map(str, source)]
        return parse_system(texts, "", choices) if is_system(";".join(texts)) else None
    if not isinstance(source, str):
        return None
    text = source.strip()
    if text.lower() in SYSTEMS:
        return parse_system(SYSTEMS[text.lower()], text.lower(), DEFAULT_CHOICES)
    name, _, label = (text, "", "") if is_file(text, directory) else text.rpartition(":")
    if name and is_file(name, directory):
        return _from_file(locate(name, directory), label.strip(), choices)
    is_name = re.fullmatch(r"[\w./~ -]+(?:\.[a-z]{3,4})?(?::[\w.-]+)?", text)
    return parse_system(text, "", choices) if not is_name and is_system(text) else None


def _is_expression(item: Any) -> bool:
    return isinstance(item, str) or hasattr(item, "free_symbols")


def _from_file(path: Path, label: str, choices: Choices) -> System | None:
    if not (entries := systems_in(path)):
        return None
    matches = [key for key in entries if key == label] or [key for key in entries if label.lower() in ("", key.lower())]
    if len(matches) != 1:
        known = ", ".join(list(entries)[:12]) + (", ..." if len(entries) > 12 else "")
        asked = f"has no system labelled {excerpt(label)}" if label else f"holds several; name one, as in {path}:LABEL"
        raise InputError(f"{path} {asked}. It has {known}")
    if not is_system(entries[matches[0]]):
        return None
    try:
        return parse_system(entries[matches[0]], matches[0], choices)
    except InputError as error:
        raise InputError(f"{path}, {matches[0]}: {error}") from None


def _as_operator(system: System, choices: Choices) -> Operator:
    if len(system.generators) > 1:
        raise InputError("several generators need several parameters, and these have one")
    parts = {k: terms_of(polynomial) for (k,), polynomial in by_power_of_z(system.generators[0]).items()}
    order = max(j for part in parts.values() for (j,) in part)
    rows = [fmpq_poly([parts.get(k, {}).get((j,), 0) for j in range(order + 1)]) for k in range(max(parts) + 1)]
    return Parsed(rows).operator(system.name, choices.chart)


def database_label(source: Any) -> str:
    """The label in the database of the operator that the source names."""
    if any(entry.label == source for entry in database.entries()):
        return str(source)
    op = resolve_any(source)
    if not isinstance(op, Operator) or not (match := database.identify(op)):
        raise InputError(f"{excerpt(source)} is no operator of the database")
    if match.scale != 1:
        warn(f"the operator is {match.description}; the points are those of {match.label}")
    return match.label
