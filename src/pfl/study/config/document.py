"""A study file as validated plain data that remembers its line numbers."""

import difflib
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from pfl.base.assets import asset
from pfl.base.errors import InputError, excerpt
from pfl.base.textfiles import read_text

KeyPath = tuple[str | int, ...]
_MOST_NODES = 1_000_000
_MOST_DEPTH = 12
_BACKSLASHES = "between double quotes YAML reads \\t in \\theta as a tab; put LaTeX in single quotes"


class Document:
    """Scalars stay text, keys may have any letter case, and a key with no value counts as absent."""

    def __init__(self, path: Path, overrides: dict[str, str], text: str | None = None) -> None:
        """`text` stands for the content of the file, if it is given."""
        self.path = path
        self._lines: dict[KeyPath, int] = {}
        self._schema = yaml.safe_load(asset("workflow/schemas/config.schema.yaml").read_text(encoding="utf-8"))
        root = _composed(path, read_text(path) if text is None else text)
        self.data = self._convert(root, (), self._schema) | {key.lower(): value for key, value in overrides.items()}
        validator = jsonschema.Draft202012Validator(self._schema)
        errors = sorted(validator.iter_errors(self.data), key=lambda error: error.validator != "additionalProperties")
        if errors:
            raise self._explain(errors[0])

    def error(self, place: Sequence[str | int], problem: str) -> InputError:
        """The error to raise about the value at a place, with its line."""
        known = next((tuple(place[:n]) for n in range(len(place), 0, -1) if tuple(place[:n]) in self._lines), None)
        where = f", line {self._lines[known]}" if known else ""
        return InputError(f"{self.path}{where} ({' > '.join(map(str, place)) or 'top level'}): {problem}")

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Adds the place to any complaint about the value there."""
        try:
            yield
        except InputError as error:
            raise self.error(place, str(error)) from None

    def _convert(self, node: yaml.Node, place: KeyPath, schema: dict[str, Any]) -> Any:
        self._lines.setdefault(place, node.start_mark.line + 1)
        if len(self._lines) > _MOST_NODES or len(place) > _MOST_DEPTH:
            raise self.error(place[:3], "the study is too large or too deeply nested")
        if isinstance(node, yaml.ScalarNode):
            if node.style == '"' and re.search(r"[\a\b\t\v\f\r\x1b][a-z]", node.value):
                raise self.error(place, _BACKSLASHES)
            return node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*place, i), schema.get("items", {})) for i, item in enumerate(node.value)]
        properties, others = schema.get("properties", {}), schema.get("additionalProperties") or {}
        spellings = {key.lower(): key for key in properties}
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.error(place, "a key must be plain text")
            if key_node.value == "<<":
                for parent in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    inherited = self._convert(parent, (*place, "<<"), schema)
                    if not isinstance(inherited, dict):
                        raise self.error(place, "<< must refer to a mapping")
                    merged = inherited | merged
                continue
            key = spellings.get(key_node.value.strip().lower(), key_node.value.strip())
            self._lines[(*place, key)] = key_node.start_mark.line + 1
            if key in mapping:
                raise self.error((*place, key), "this key appears twice")
            if key not in properties or not value.tag.endswith(":null"):
                mapping[key] = self._convert(value, (*place, key), properties.get(key, others))
        return merged | mapping

    def _explain(self, error: Any) -> InputError:
        place = tuple(error.absolute_path)
        if error.validator == "additionalProperties":
            known = list(error.schema["properties"])
            key = next(key for key in error.instance if key not in known)
            close = difflib.get_close_matches(key, known, 1)
            hint = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"
            if key.lstrip("-")[:1].isdigit():
                hint = "inside { }, a comma ends a value, so put a list in [ ]"
            return self.error((*place, key), f"unknown key {excerpt(key)}; {hint}")
        if error.validator == "required":
            return self.error(
                place, f"the key {next(k for k in error.validator_value if k not in error.instance)} is missing"
            )
        return self.error(
            place, f"expected {error.schema.get('description', 'another value')}, not {excerpt(error.instance)}"
        )


def _composed(path: Path, text: str) -> yaml.MappingNode:
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        where = f", line {mark.line + 1}" if mark else ""
        escaped = "double-quoted" in (getattr(error, "context", None) or "") and "escape" in str(problem)
        hint = _BACKSLASHES if escaped else "indent with spaces, and put an operator in single quotes"
        raise InputError(f"{path}{where}: not valid YAML ({problem}); {hint}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path} must be a mapping with the key operators")
    return root
