"""The L-function at a point. One that is not found is a result; one whose functional equation fails stops the study."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from pfl.arith.primes import primes_between
from pfl.base.errors import CheckError, InputError
from pfl.base.records import from_json, to_json
from pfl.fibres.lfunction import FAILS, LFunctionData, not_found
from pfl.fibres.scope import Feature
from pfl.frobenius.status import Status
from pfl.frobenius.structure.system import AnyStructure, SystemStructure
from pfl.lseries.series import MAX_TERMS
from pfl.lseries.supplied import Supplied
from pfl.modular.paramodular import read_forms
from pfl.operators.operator import Operator
from pfl.store import blocks
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator
from pfl.store.settings import LFunctionTask, OperatorSettings, digest, point_slug, prime_set
from pfl.study.kinds.factors import point_series, trace_series
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards, listed_points
from pfl.study.plan.resources import Needs
from pfl.study.study import Study
from pfl.systems.point import AnyPoint, Point, any_point

# The special fibres and the census use the same search, so a correction to it raises their revisions too.
REVISION = 5
# With primes past this, the point of an L-function keeps its traces alone, unless it is listed in `points`.
_LARGEST_IMPLIED_POINT_PRIME = 2**17

_SEARCH_SECONDS, _SEARCH_MB = 120, 500
# PARI's check costs the square of the number of terms, until they are far more than the conductor needs.
_CHECK_SECONDS, _CHECK_TERMS, _MOST_CHECKED_TERMS = 400, 1e5, 5e5
_CHECKED_TERMS_PER_MB, _MOST_CHECK_MB = 100, 2000
_TERMS_PER_SECOND, _TERMS_PER_MB = 5000, 4000


def _read(keys: Keys, entry: OperatorSettings) -> OperatorSettings:
    """An L-function also asks for the factors at its point, or for the traces."""
    if "lfunctions" not in keys.values:
        return entry
    keys.require_primes()
    limit = entry.primes.primes[-1]
    if limit > MAX_TERMS:
        raise keys.error("lfunctions", f"an L-function takes primes up to {MAX_TERMS} at most")
    is_long = limit > _LARGEST_IMPLIED_POINT_PRIME and entry.engine == "native"
    tasks = []
    for phi, supplied in _supplied_by_point(keys).items():
        from_traces = phi not in entry.points and (is_long or phi in entry.traces)
        tasks.append(LFunctionTask(phi, limit, supplied, entry.engine, entry.forms, from_traces))
    points = dict.fromkeys([*entry.points, *(task.phi for task in tasks if not task.from_traces)])
    traces = dict.fromkeys([*entry.traces, *(task.phi for task in tasks if task.from_traces)])
    return replace(entry, lfunctions=tuple(tasks), points=tuple(points), traces=tuple(traces))


def _supplied_by_point(keys: Keys) -> dict[AnyPoint, Supplied]:
    asked = keys.values["lfunctions"]
    with keys.at("lfunctions"):
        items = [asked] if isinstance(asked, dict) else listed_points(asked, keys.parameters)
    supplied = {}
    for index, item in enumerate(items):
        with keys.at("lfunctions", index):
            given: dict[str, Any] = item if isinstance(item, dict) else {"at": item}
            phi = any_point(given["at"], keys.parameters)
            if phi in supplied:
                raise InputError(f"the point {phi} is listed twice")
            supplied[phi] = Supplied.read(
                given.get("conductor"),
                given.get("sign"),
                given.get("factors", {}),
                given.get("max_conductor"),
                given.get("seconds"),
            )
    return supplied


def _for_operator(entry: OperatorSettings, op: Operator) -> OperatorSettings:
    return replace(entry, lfunctions=tuple(replace(task, forest_from=entry.forest_from) for task in entry.lfunctions))


def _key(task: LFunctionTask) -> str:
    return f"{point_slug(task.phi)}-{digest([task.content, REVISION])}"


def path(layout: Layout, fingerprint: str, key: str) -> Path:
    """The file of one L-function. Its `key` names the point and all else that the result depends on."""
    return layout.store(fingerprint) / "lfunctions" / f"{key}.json"


def _blocks(layout: Layout, fingerprint: str, task: LFunctionTask) -> list[Path]:
    primes = prime_set(((2, task.limit),))
    if task.from_traces:
        return layout.blocks(fingerprint, task.engine, trace_series(task.phi), blocks.trace_blocks(primes))
    cut = blocks.point_blocks(primes, task.forest_from)
    return layout.blocks(fingerprint, task.engine, point_series(task.phi), cut)


@cache
def _tasks(study: Study) -> dict[tuple[str, str], LFunctionTask]:
    return {(entry.fingerprint, _key(task)): task for entry in study.entries for task in entry.lfunctions}


def _inputs(study: Study, job: Wildcards) -> list[Path]:
    return _blocks(study.layout, job.fingerprint, _tasks(study)[job.fingerprint, job.key])


def _arguments(study: Study, job: Wildcards) -> list[str]:
    return [job.fingerprint, study.name(job.fingerprint), json.dumps(to_json(_tasks(study)[job.fingerprint, job.key]))]


def _needs(study: Study, job: Wildcards) -> Needs:
    terms = _tasks(study)[job.fingerprint, job.key].limit
    check_seconds = _CHECK_SECONDS * (min(terms, _MOST_CHECKED_TERMS) / _CHECK_TERMS) ** 2
    check_mb = min(terms / _CHECKED_TERMS_PER_MB, _MOST_CHECK_MB)
    return Needs(
        _SEARCH_SECONDS + check_seconds + terms / _TERMS_PER_SECOND, _SEARCH_MB + check_mb + terms / _TERMS_PER_MB
    )


def lfunction(layout: Layout, fingerprint: str, name: str, task_text: str) -> None:
    """Stores the L-function of one task, which comes as JSON."""
    task, stored = from_json(LFunctionTask, json.loads(task_text)), StoredOperator(layout, fingerprint, name)
    if reason := stored.obstacle(Feature.L_FUNCTIONS):
        result = not_found(task.phi, reason)
    else:
        assert stored.any_structure
        try:
            result = _analysed(layout, stored.any_structure, task)
        except InputError as error:
            raise InputError(f"{name}, at phi = {task.phi}: {error}") from None
    if result.status == FAILS:
        raise CheckError(f"{name}, at phi = {task.phi}: {result.message}")
    write_json(path(layout, fingerprint, _key(task)), stored.provenance("lfunction"), result)


def _analysed(layout: Layout, structure: AnyStructure, task: LFunctionTask) -> LFunctionData:
    from pfl.fibres.analysis import analyse
    from pfl.fibres.factors import FibreFactors
    from pfl.fibres.system_fibre import SystemFibre
    from pfl.store.parquet import by_point
    from pfl.store.rows import block_rows

    paths = _blocks(layout, structure.operator.fingerprint, task)
    if isinstance(structure, SystemStructure):
        assert isinstance(task.phi, Point)
        pieces = list(block_rows(None, paths, primes_between(2, task.limit)))
        if task.from_traces:
            smooth = [rows.take(rows.columns.status == Status.SMOOTH.code) for rows in pieces]
            fibre = SystemFibre(
                structure, task.phi, None, {p: a1 for rows in smooth for p, a1 in rows.columns.a1_by_prime().items()}
            )
        else:
            fibre = SystemFibre(structure, task.phi, by_point(pieces)[task.phi])
        return analyse(fibre, task.limit, task.supplied, [])
    assert isinstance(task.phi, Fraction)
    pieces = list(block_rows(structure, paths, primes_between(2, task.limit)))
    forms = read_forms(Path(task.forms.path)) if task.forms and structure.hodge == (1, 1, 1, 1) else []
    if task.from_traces:
        generic = [rows.take(rows.columns.status == structure.status_of(task.phi).code) for rows in pieces]
        traces = {p: a1 for rows in generic for p, a1 in rows.columns.a1_by_prime().items()}
        factors = FibreFactors(structure, task.phi, stored_traces=traces)
    else:
        factors = FibreFactors(structure, task.phi, stored=by_point(pieces)[task.phi])
    return analyse(factors, task.limit, task.supplied, forms)


KIND: Kind[OperatorSettings, LFunctionData] = Kind(
    key="lfunctions",
    record=LFunctionData,
    revision=REVISION,
    read=_read,
    for_operator=_for_operator,
    is_asked=lambda entry: bool(entry.lfunctions),
    paths=lambda layout, entry: [path(layout, entry.fingerprint, _key(task)) for task in entry.lfunctions],
    jobs=(Job(lfunction, _needs, _inputs, _arguments),),
)
