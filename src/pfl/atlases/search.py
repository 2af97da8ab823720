"""Searching the atlas that ships with pfl. No computation takes an answer from it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pfl.arith.rationals import as_integer
from pfl.atlases.record import AtlasData, AtlasLFunction
from pfl.base.errors import InputError, excerpt, warn
from pfl.base.records import from_json

PATH = Path(__file__).with_name("atlas.json")
_FORM_LABEL = re.compile(r"[0-9]+\.[0-9]+\.[a-z]+\.[a-z]+")

Entry = dict[str, Any]
"""One entry as it is in the file. Only those that match are made into records."""


@dataclass(frozen=True)
class Query:
    """Each condition that is not None must hold. `operator` is a label of the database."""

    conductors: range | None = None
    rank: int | None = None
    form: str | None = None
    operator: str | None = None

    @staticmethod
    def read(conductor: Any, rank: Any, form: Any, operator: str | None) -> "Query":
        """From a user's values. A conductor is a number, `A..B`, a pair or a range."""
        if form is not None and not _FORM_LABEL.fullmatch(form := str(form).strip().lower()):
            raise InputError(f"{excerpt(form)} is not the label of a newform, such as 14.4.a.a")
        conductors = None if conductor is None else _conductors(conductor)
        return Query(conductors, None if rank is None else as_integer(rank, "the rank"), form, operator)

    def has_function(self, entry: Entry) -> bool:
        """Whether an L-function matches. A form must be one of its pieces."""
        return (
            (self.conductors is None or entry["conductor"] in self.conductors)
            and (self.rank is None or entry["rank"] == self.rank)
            and (self.form is None or self.form in _FORM_LABEL.findall(" ".join(entry["components"])))
            and (self.operator is None or any(point["operator"] == self.operator for point in entry["points"]))
        )

    def has_fibre(self, entry: Entry) -> bool:
        """Whether a special fibre matches. It has no conductor and no rank."""
        return (
            self.conductors is None
            and self.rank is None
            and self.form in (None, *entry["forms"])
            and self.operator in (None, entry["operator"])
        )


def _conductors(value: Any) -> range:
    if isinstance(value, range):
        return value
    ends = value if isinstance(value, list | tuple) else str(value).split("..") if isinstance(value, str) else [value]
    numbers = [as_integer(end, "the conductor") for end in ends]
    if len(numbers) not in (1, 2) or not 1 <= numbers[0] <= numbers[-1]:
        raise InputError(f"a conductor is a positive number N, or A..B with A at most B; not {excerpt(value)}")
    return range(numbers[0], numbers[-1] + 1)


@cache
def _shipped() -> Entry:
    entries: Entry = json.loads(PATH.read_bytes())
    return entries


def search(query: Query) -> AtlasData:
    """The entries that match, with their operators. A twist stands alone if the first of its class does not match."""
    atlas, functions = _shipped(), list[Entry]()
    for first in atlas["lfunctions"]:
        functions += [first] if query.has_function(first) else filter(query.has_function, first["twists"])
    functions.sort(key=lambda entry: entry["conductor"])
    fibres = [*filter(query.has_fibre, atlas["fibres"])]
    names = {entry["operator"] for entry in [*fibres, *(point for x in functions for point in x["points"])]}
    names = {query.operator} if query.operator else names
    operators = [entry for entry in atlas["operators"] if entry["operator"] in names or query == Query()]
    if query.operator and not operators:
        warn(f"the atlas does not cover {query.operator}, which is refused or has no rational factors")
    return from_json(AtlasData, atlas | {"lfunctions": functions, "fibres": fibres, "operators": operators})


def occurrence(conductor: int, coefficients: Sequence[int]) -> AtlasLFunction | None:
    """The L-function with this conductor and these first Dirichlet coefficients, if the atlas has it."""
    for first in _shipped()["lfunctions"]:
        for entry in (first, *first["twists"]):
            listed = entry["coefficients"]
            if entry["conductor"] == conductor and listed == [*coefficients[: len(listed)]]:
                return from_json(AtlasLFunction, entry)
    return None
