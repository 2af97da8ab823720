"""Euler factors and traces: whole `tables`, factors at `points`, and `traces` at points.

They are computed in blocks of primes, which are then joined for each operator.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import inf
from pathlib import Path
from typing import cast

import numpy as np

from pfl.analytic.reading import is_algebraic_text
from pfl.euler.calibration.summary import verify_given
from pfl.euler.context import Context
from pfl.fibres.scope import Feature
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.engines.estimates import forest_from
from pfl.frobenius.structure.system import AnyStructure
from pfl.operators.operator import Operator
from pfl.store import blocks
from pfl.store.files import write_json
from pfl.store.layout import ENGINE_REVISION, Layout
from pfl.store.results import Calibration, StoredOperator, View
from pfl.store.settings import OperatorSettings, point_slug
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards, listed_points, read_any_points
from pfl.study.plan import resources
from pfl.study.plan.resources import Needs
from pfl.study.study import Study
from pfl.systems.ideal import System
from pfl.systems.point import AnyPoint, stored_point

_SOURCES = ("points", "traces", "tables")
JOINED_FILES = ("operator.json", *(f"{source}.parquet" for source in _SOURCES))


def _read(keys: Keys, entry: OperatorSettings) -> OperatorSettings:
    if keys.is_set("tables") or {"points", "traces"} & keys.values.keys():
        keys.require_primes()
    with keys.at("points"):
        items = listed_points(keys.values.get("points"), keys.parameters)
        # The kind `ideals` reads the others.
        points = read_any_points([x for x in items if keys.parameters > 1 or not is_algebraic_text(x)], keys.parameters)
    with keys.at("traces"):
        traces = read_any_points(keys.values.get("traces"), keys.parameters)
    for key, program in (("pflfunction", "PFLFunction"), ("cycluster", "CYCluster")):
        if keys.is_set(key) and not keys.is_set("tables"):
            raise keys.error(key, f"{program}'s format holds whole tables; set tables: true")
    if traces and entry.engine != "native":
        raise keys.error("traces", "the reference engine computes whole factors; list these as points")
    return replace(
        entry,
        tables=keys.is_set("tables"),
        points=points,
        traces=traces,
        pflfunction=keys.is_set("pflfunction"),
        cycluster=keys.is_set("cycluster"),
    )


def _for_operator(entry: OperatorSettings, op: Operator) -> OperatorSettings:
    if not entry.points or entry.engine != "native":
        return entry
    return replace(
        entry, forest_from=forest_from(op, cast(tuple[Fraction, ...], entry.points), entry.primes.primes[-1])
    )


def sources(entry: OperatorSettings) -> list[str]:
    """Which of points, traces and tables a study asks for."""
    return [source for source in _SOURCES if getattr(entry, source)]


def point_series(phi: AnyPoint) -> str:
    """The name of the directory with the blocks of factors at a point."""
    return f"point_{point_slug(phi)}"


def trace_series(phi: AnyPoint) -> str:
    """The name of the directory with the blocks of traces at a point."""
    return f"trace_{point_slug(phi)}"


def block_paths(layout: Layout, entry: OperatorSettings, source: str) -> list[Path]:
    """The files of the blocks that cover an operator's points, traces or tables."""
    if source not in sources(entry):
        return []
    if source == "tables":
        names, cut = ["tables"], blocks.table_blocks(entry.primes, entry.parameters)
    elif source == "points":
        names, cut = [*map(point_series, entry.points)], blocks.point_blocks(entry.primes, entry.forest_from)
    else:
        names, cut = [*map(trace_series, entry.traces)], blocks.trace_blocks(entry.primes)
    return [path for series in names for path in layout.blocks(entry.fingerprint, entry.engine, series, cut)]


def _blocks(layout: Layout, entry: OperatorSettings) -> list[Path]:
    return [path for source in ("tables", "points", "traces") for path in block_paths(layout, entry, source)]


@cache
def _points_by_series(study: Study) -> dict[str, AnyPoint]:
    points = {point_series(phi): phi for entry in study.entries for phi in entry.points}
    return points | {trace_series(phi): phi for entry in study.entries for phi in entry.traces}


@cache
def _forest_starts(study: Study) -> dict[tuple[str, str], int]:
    """By fingerprint and series, the prime from which a block is one remainder forest."""
    entries = [entry for entry in study.entries if entry.forest_from]
    return {(entry.fingerprint, point_series(phi)): entry.forest_from for entry in entries for phi in entry.points}


def _block_needs(study: Study, job: Wildcards) -> Needs:
    op, block = study.source(job.fingerprint), blocks.Block.parse(job.block)
    if isinstance(op, System):
        return resources.several_parameter_needs(op, job.engine, block, job.series)
    if job.series == "tables":
        return resources.table_needs(op, job.engine, block)
    start = _forest_starts(study).get((job.fingerprint, job.series), inf)
    is_forest = job.engine == "native" and block.high > block.low >= start
    if is_forest or job.series.startswith("trace_"):
        return resources.fibre_needs(op, cast(Fraction, _points_by_series(study)[job.series]), block, whole=is_forest)
    return resources.point_needs(op, job.engine, block, 1)


def _block_arguments(study: Study, job: Wildcards) -> list[str]:
    point = [] if job.series == "tables" else [str(_points_by_series(study)[job.series])]
    return [job.fingerprint, study.name(job.fingerprint), job.engine, *point]


def euler_block(
    layout: Layout, output: str, threads: str, fingerprint: str, name: str, engine: str, point: str = ""
) -> None:
    """Stores the factors at one block of primes: whole tables, or one point. That of a refused operator is empty."""
    from pfl.euler.verbs import at_points, tables
    from pfl.store.parquet import FactorRows, write_rows
    from pfl.store.rows import block_rows, stored_runs

    path, stored = Path(output), StoredOperator(layout, fingerprint, name)
    context = Context(engine_of(engine, int(threads)))

    def pieces(structure: AnyStructure) -> Iterator[FactorRows]:
        for primes, finished in stored_runs(path):
            if primes and finished:
                yield from block_rows(stored.structure, [finished], primes)
            elif point:
                (factors,) = at_points(structure, primes, [stored_point(point)], context)
                yield FactorRows.of_point(structure, stored_point(point), factors)
            else:
                yield from tables(structure, primes, FactorRows, context)

    rows = pieces(stored.any_structure) if stored.any_structure else ()
    write_rows(path, stored.block_provenance(path), rows, "points" if point else "tables")


def trace_block(
    layout: Layout, output: str, threads: str, fingerprint: str, name: str, engine: str, point: str
) -> None:
    """Stores a1 at one point and one block of primes. What a block of traces or factors has is not computed again."""
    from pfl.euler.verbs import traces
    from pfl.store.parquet import FactorRows, write_rows
    from pfl.store.rows import block_rows, stored_runs

    path, stored, phi = Path(output), StoredOperator(layout, fingerprint, name), stored_point(point)
    pieces: list[FactorRows] = []
    if structure := stored.system or stored.structure_for(Feature.TRACES):
        whole_factors = path.parent.with_name(point_series(phi))
        runs = [(primes, file) for primes, file in stored_runs(path, whole_factors) if primes]
        missing = [p for primes, finished in runs if not finished for p in primes]
        columns = traces(structure, missing, phi, Context(engine_of(engine, int(threads))))
        fresh = FactorRows(np.full(len(missing), point, object), columns)
        for primes, finished in runs:
            if finished:
                pieces += block_rows(stored.structure, [finished], primes)
            else:
                pieces.append(fresh.take((fresh.p >= primes[0]) & (fresh.p <= primes[-1])))
    write_rows(path, stored.block_provenance(path), pieces, "traces")


def aggregate(layout: Layout, settings: str) -> None:
    """Stores one operator's blocks, joined and trimmed to its primes."""
    from pfl.store.parquet import write_rows
    from pfl.store.rows import block_rows

    view = View(layout, settings)
    entry = view.entry
    if view.calibration.summary:
        verify_given(view.calibration.summary, entry.name, entry.C, entry.K)
    for source in _SOURCES:
        rows = block_rows(view.structure, block_paths(layout, entry, source), entry.primes.primes)
        write_rows(view.directory / f"{source}.parquet", view.provenance(source), rows, source)
    described = replace(view.calibration, structure=None, solved=None)
    write_json(view.directory / "operator.json", view.provenance("operator"), described)


KIND: Kind[OperatorSettings, Calibration] = Kind(
    key="factors",
    record=Calibration,
    revision=ENGINE_REVISION,
    read=_read,
    for_operator=_for_operator,
    # Every operator has the joined files, though they may hold no row.
    is_asked=lambda entry: True,
    paths=lambda layout, entry: [layout.view(entry.slug) / "operator.json"],
    other_files=lambda layout, entry: (
        [layout.view(entry.slug) / f"{source}.parquet" for source in _SOURCES] + _blocks(layout, entry)
    ),
    jobs=(
        Job(euler_block, _block_needs, arguments=_block_arguments),
        Job(trace_block, _block_needs, arguments=_block_arguments),
        Job(aggregate, resources.view_needs, inputs=lambda study, job: _blocks(study.layout, study.by_slug[job.slug])),
    ),
)
