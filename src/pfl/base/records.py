"""Results are frozen dataclasses. This is the one place where they become JSON, and come back from it.

A rational or a `TextRecord` is text, a tuple is a list, and a field such as `class_` loses its underscore.
A field that is None by default is left out while it is None.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import Enum
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

Record = TypeVar("Record")
_PLAIN = {int, float, str, bool, NoneType}


class TextRecord:
    """A value whose JSON is its text, from which its class makes it again."""


def to_json(value: Any) -> Any:
    """Plain lists, dictionaries, numbers and text.

    >>> to_json({2: (Fraction(1, 3), None)})
    {'2': ['1/3', None]}
    """
    if type(value) in _PLAIN:
        return value
    if isinstance(value, Fraction | TextRecord):
        return str(value)
    if isinstance(value, list | tuple):
        return [item if type(item) in _PLAIN else to_json(item) for item in value]
    if isinstance(value, dict):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, Enum):
        return value.value
    present = [(f.name, getattr(value, f.name), f.default) for f in fields(value)]
    return {name.rstrip("_"): to_json(item) for name, item, default in present if not (item is default is None)}


def from_json(kind: type[Record], data: Any) -> Record:
    """Keys that the type does not have are passed over, so a file may hold its provenance beside a record."""
    record: Record = _reader(kind)(data)  # type: ignore[arg-type]
    return record


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    origin, arguments = get_origin(kind), get_args(kind)
    if is_dataclass(kind) and isinstance(kind, type):
        hints = get_type_hints(kind)
        readers = [(f.name, f.name.rstrip("_"), _reader(hints[f.name])) for f in fields(kind)]
        return lambda data: kind(**{name: read(data[key]) for name, key, read in readers if key in data})
    if origin is UnionType:
        present, *listing = (_reader(argument) for argument in arguments if argument is not NoneType)
        # The one union of two types is that of a rational and a `TextRecord` that lists several.
        return lambda data: None if data is None else (listing[0] if listing and "," in data else present)(data)
    if origin is dict:
        key_reader, item_reader = map(_reader, arguments)
        return lambda data: {key_reader(key): item_reader(item) for key, item in data.items()}
    if origin is list or (origin is tuple and arguments[-1] is ...):
        each = _reader(arguments[0])
        return lambda data: origin(map(each, data))
    if origin is tuple:
        return lambda data: tuple(_reader(item_type)(item) for item_type, item in zip(arguments, data, strict=True))
    return kind
