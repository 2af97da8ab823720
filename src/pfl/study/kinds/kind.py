"""What a kind of result consists of.

A kind's module defines `KIND`. The plan loads every such module, and a job loads only the one that it is in.
So a module imports at its top what planning needs, and inside a job's function what that job needs.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pfl.analytic.reading import is_algebraic_text, items_of
from pfl.arith.rationals import as_rational, listed
from pfl.base.errors import InputError
from pfl.operators.operator import Operator
from pfl.store.files import read_json
from pfl.store.layout import Layout
from pfl.store.results import View
from pfl.store.settings import OperatorSettings, StudySettings
from pfl.study.plan.resources import Needs
from pfl.study.study import Study
from pfl.systems.point import AnyPoint, any_point

if TYPE_CHECKING:
    from pfl.study.config.document import Document, KeyPath

Settings = TypeVar("Settings", OperatorSettings, StudySettings)
Record = TypeVar("Record")
Wildcards = Any
"""Snakemake's object, with an attribute for each wildcard in the output of a rule."""


@dataclass(frozen=True)
class Keys:
    """The `values` at one `place` of a study file: under an operator's name, or at the top.

    `add_operator` adds the operator that some text names to the study, and returns its fingerprint.
    A point has so many `parameters`.
    """

    document: "Document"
    place: "KeyPath"
    values: dict[str, Any]
    add_operator: Callable[[str], str]
    parameters: int = 1

    def at(self, *keys: str | int) -> AbstractContextManager[None]:
        """A context that adds the line of a key to any complaint about its value."""
        return self.document.at(*self.place, *keys)

    def error(self, key: str, problem: str) -> InputError:
        """The error to raise about one key."""
        return self.document.error((*self.place, key), problem)

    def is_set(self, key: str) -> bool:
        """Whether a flag is present and true."""
        return str(self.values.get(key, "")).lower() in ("true", "yes", "on")

    def require_primes(self) -> None:
        """Refuses an operator that has no primes."""
        if "primes" not in self.values:
            raise self.document.error(self.place, "the key primes is missing")


def read_points(value: str | list[str] | None) -> tuple[Fraction, ...]:
    """The distinct rationals that a key lists, in its order."""
    return tuple(dict.fromkeys(as_rational(item) for item in listed(value or [])))


def listed_points(value: Any, parameters: int) -> list[Any]:
    """The items of a key that lists points. For a system, text or a flat list of rationals is a single point."""
    if parameters == 1:
        return items_of(value) if is_algebraic_text(value) else listed(value or [])
    if not value:
        return []
    is_single = isinstance(value, str) or all(isinstance(item, str) and "," not in item for item in value)
    return [value] if is_single else value


def read_any_points(value: Any, parameters: int) -> tuple[AnyPoint, ...]:
    """The same as `read_points`, for an operator or a system."""
    return tuple(dict.fromkeys(any_point(item, parameters) for item in listed_points(value, parameters)))


def _nothing(*arguments: Any) -> list[Any]:
    return []


def _unchanged(settings: Any, op: Operator) -> Any:
    return settings


@dataclass(frozen=True)
class Job:
    """What one rule does. The rule has the name of the function `run`.

    run        takes the layout, what the rule itself passes (settings, output, threads), and the `arguments`
    needs      the time, memory and threads to ask of a scheduler
    inputs     the files that it reads, other than its operator's structure or settings, which the rule names
    arguments  text for the command line
    """

    run: Callable[..., None]
    needs: Callable[[Study, Wildcards], Needs]
    inputs: Callable[[Study, Wildcards], Sequence[Path]] = _nothing
    arguments: Callable[[Study, Wildcards], Sequence[str]] = _nothing


@dataclass(frozen=True)
class Kind(Generic[Settings, Record]):
    """One kind of result, of each operator or of the whole study.

    key           the name of its module, of its module in `report` and of its template
    record        the type that each of its `paths` holds
    revision      raised when a correction changes results, which are then computed afresh. A path under `store/`
                  must contain it; files under `operators/` follow it by themselves. None if nothing is ever redone.
    read          the settings, with what the kind's keys say added
    is_asked      whether the settings ask for it
    paths         the files of its records, where it is asked for
    jobs          those that make its files
    other_files   what else its jobs make
    for_operator  the settings, completed once their operator is known
    view_files    the files in an operator's directory that must go when its settings change
    """

    key: str
    record: type[Record]
    revision: int | None
    read: Callable[[Keys, Settings], Settings]
    is_asked: Callable[[Settings], bool]
    paths: Callable[[Layout, Settings], list[Path]]
    jobs: tuple[Job, ...]
    other_files: Callable[[Layout, Settings], list[Path]] = _nothing
    for_operator: Callable[[Settings, Operator], Settings] = _unchanged
    view_files: tuple[str, ...] = ()

    def results(self, layout: Layout, settings: Settings) -> list[Path]:
        """The files of the records that the settings ask for, which the report waits for."""
        return self.paths(layout, settings) if self.is_asked(settings) else []

    def targets(self, layout: Layout, settings: Settings) -> list[Path]:
        """Every file of this kind that the settings ask for."""
        return self.other_files(layout, settings) + self.paths(layout, settings) if self.is_asked(settings) else []


def records(kind: Kind[OperatorSettings, Record], view: View) -> list[Record]:
    """The stored results of one kind, for one operator of a study."""
    return [
        view.read(path.name, kind.record) if path.parent == view.directory else read_json(path, kind.record)
        for path in kind.results(view.layout, view.entry)
    ]
