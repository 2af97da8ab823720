"""The periods at the points that a study names."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

from pfl.analytic.reading import as_point, as_points, items_of
from pfl.analytic.result import DIGITS, Basis, PeriodData, digit_count
from pfl.base.errors import InputError
from pfl.base.records import from_json, to_json
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator
from pfl.store.settings import OperatorSettings, PeriodTask, digest
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards
from pfl.study.plan.resources import Needs, size_of
from pfl.study.study import Study

REVISION = 1
# The time grows as the degree, and past `_FITTED_DIGITS` nearly as the square of the digits.
_SECONDS, _SECONDS_PER_DEGREE, _FITTED_DIGITS, _MEGABYTES = 30, 5, 1000, 300


def _read(keys: Keys, entry: OperatorSettings) -> OperatorSettings:
    asked, tasks = keys.values.get("periods", []), []
    for index, item in enumerate(items_of(asked)):
        with keys.at("periods", *([index] if isinstance(asked, list) else [])):
            given = item if isinstance(item, dict) else {"at": item}
            digits, basis = digit_count(given.get("digits", DIGITS)), Basis.named(given.get("basis", Basis.RATIONAL))
            tasks.append(PeriodTask(as_point(given["at"]), digits, basis, tuple(as_points(given.get("path", [])))))
    return replace(entry, periods=tuple(dict.fromkeys(tasks)))


def _key(task: PeriodTask) -> str:
    return digest([task, REVISION])


def path(layout: Layout, fingerprint: str, key: str) -> Path:
    """The file of the periods at one point. Its `key` stands for the task."""
    return layout.store(fingerprint) / "periods" / f"{key}.json"


@cache
def _tasks(study: Study) -> dict[str, PeriodTask]:
    return {_key(task): task for entry in study.entries for task in entry.periods}


def _arguments(study: Study, job: Wildcards) -> list[str]:
    return [job.fingerprint, study.name(job.fingerprint), json.dumps(to_json(_tasks(study)[job.key]))]


def _needs(study: Study, job: Wildcards) -> Needs:
    seconds = _SECONDS + _SECONDS_PER_DEGREE * size_of(study.operators[job.fingerprint]).degree
    return Needs(seconds * max(1, _tasks(study)[job.key].digits / _FITTED_DIGITS) ** 2, _MEGABYTES)


def periods(layout: Layout, fingerprint: str, name: str, task_text: str) -> None:
    """Stores the periods of one task, which comes as JSON."""
    from pfl.analytic.periods import periods_at
    from pfl.fibres.complex_side import group_with

    task, stored = from_json(PeriodTask, json.loads(task_text)), StoredOperator(layout, fingerprint, name)
    result = PeriodData("", task.point.polynomial, task.basis, "", (), "", (), "The operator is refused.")
    if stored.structure:
        try:
            result = periods_at(group_with(stored.structure), task.point, task.digits, task.basis, task.path)
        except InputError as error:
            raise InputError(f"{name}, in periods: {error}") from None
    write_json(path(layout, fingerprint, _key(task)), stored.provenance("periods"), result)


KIND: Kind[OperatorSettings, PeriodData] = Kind(
    key="periods",
    record=PeriodData,
    revision=REVISION,
    read=_read,
    is_asked=lambda entry: bool(entry.periods),
    paths=lambda layout, entry: [path(layout, entry.fingerprint, _key(task)) for task in entry.periods],
    jobs=(Job(periods, _needs, arguments=_arguments),),
)
