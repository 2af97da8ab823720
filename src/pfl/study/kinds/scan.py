"""The scan: the Sato-Tate class of every rational up to a height, and the factors at the points that stand out."""

from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np

from pfl.arith.primes import primes_between
from pfl.arith.rationals import as_integer
from pfl.base.errors import InputError
from pfl.fibres.scope import Feature
from pfl.frobenius.engines.choice import engine_of
from pfl.modular.paramodular import ParamodularMatch, read_forms
from pfl.satotate.attractors import MAX_SCAN_PRIME
from pfl.satotate.scan import MAX_HEIGHT, Rationals, partial_sums, sum_names
from pfl.store import blocks
from pfl.store.blocks import Block
from pfl.store.files import read_json, write_json
from pfl.store.layout import Layout, place_of
from pfl.store.results import StoredOperator, View
from pfl.store.settings import OperatorSettings, digest
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards, read_points
from pfl.study.plan import resources
from pfl.study.plan.resources import Needs
from pfl.study.study import Study

REVISION = 1
SUMMARY_FILE, TABLE_FILE = "scan.json", "scan.parquet"


@dataclass(frozen=True)
class ScanSummary:
    """Of the `points` of a scan: how many have each class, the first `special` ones, and those that are `followed`."""

    points: int
    followed: tuple[Fraction, ...] = ()
    counts: dict[str, int] = field(default_factory=dict)
    special: tuple[Fraction, ...] = ()
    special_count: int = 0
    matches: tuple[ParamodularMatch, ...] | None = None


def _read(keys: Keys, entry: OperatorSettings) -> OperatorSettings:
    if "scan" not in keys.values:
        return entry
    keys.require_primes()
    with keys.at("scan"):
        scan = keys.values["scan"]
        height, show = as_integer(scan["height"], "the height"), read_points(scan.get("show"))
        if not (1 <= height <= MAX_HEIGHT and entry.primes.primes[-1] <= MAX_SCAN_PRIME):
            raise InputError(f"a scan takes a height from 1 to {MAX_HEIGHT}, and primes up to {MAX_SCAN_PRIME}")
    return replace(entry, scan_height=height, scan_show=show)


def _sum_blocks(layout: Layout, entry: OperatorSettings) -> list[Path]:
    series = f"scan_{entry.scan_height}_r{REVISION}"
    return layout.blocks(entry.fingerprint, entry.engine, series, blocks.trimmed_blocks(entry.primes))


def followed_blocks(layout: Layout, entry: OperatorSettings) -> list[Path]:
    """The files of the factors at the followed points.

    Each holds the points that the scan followed when it was computed, so more primes leave it as it is.
    """
    series = f"followed_{entry.scan_height}_r{REVISION}_{digest(sorted(map(str, entry.scan_show)))}"
    by_traces = entry.order < 4 and entry.engine == "native"
    return layout.blocks(entry.fingerprint, entry.engine, series, blocks.followed_blocks(entry.primes, by_traces))


@cache
def _summaries_by_block(study: Study) -> dict[Path, Path]:
    return {
        block: study.layout.view(slug) / SUMMARY_FILE
        for slug, entry in study.by_slug.items()
        if entry.scan_height
        for block in followed_blocks(study.layout, entry)
    }


def _followed_summary(study: Study, job: Wildcards) -> list[Path]:
    return [_summaries_by_block(study)[study.layout.block(job.fingerprint, job.engine, job.series, job.block)]]


def _height_of(series: str) -> int:
    return int(series.split("_")[1])


def _sum_needs(study: Study, job: Wildcards) -> Needs:
    op = study.operators[job.fingerprint]
    return resources.table_needs(op, job.engine, Block.parse(job.block), _height_of(job.series))


def _follow_needs(study: Study, job: Wildcards) -> Needs:
    op = study.operators[job.fingerprint]
    return resources.point_needs(op, job.engine, Block.parse(job.block), resources.FOLLOWED_POINTS)


def _block_arguments(study: Study, job: Wildcards) -> list[str]:
    return [job.fingerprint, study.name(job.fingerprint), job.engine]


def scan_block(layout: Layout, output: str, threads: str, fingerprint: str, name: str, engine: str) -> None:
    """Stores one block's partial sums at every rational up to a height."""
    from pfl.store.parquet import integer_table, write_tables

    path, stored = Path(output), StoredOperator(layout, fingerprint, name)
    points, columns = Rationals(_height_of(path.parent.name)), {"primes": np.zeros(0, np.int64)}
    if structure := stored.structure_for(Feature.SCAN):
        sums = partial_sums(structure, points, primes_between(*Block.parse(path.stem)), engine_of(engine, int(threads)))
        columns = dict(zip(sum_names(structure.operator.order), sums, strict=True))
    provenance = replace(stored.block_provenance(path, "scan block"), height=points.height)
    write_tables(path, provenance, [integer_table(columns)])


def survey(layout: Layout, settings: str) -> None:
    """Stores the class of every point of a scan, and names the special ones."""
    import pyarrow as pa

    from pfl.satotate import survey as surveys
    from pfl.store.parquet import read_integers, write_tables

    view = View(layout, settings)
    entry, points = view.entry, Rationals(view.entry.scan_height)
    record, table = ScanSummary(len(points)), pa.table({"phi": pa.array([], pa.string())})
    if structure := view.structure_for(Feature.SCAN):
        sums = np.zeros((len(sum_names(structure.operator.order)), len(points)), np.int64)
        for path in _sum_blocks(layout, entry):
            sums += read_integers(path, place=place_of(path))
        surveyed, matches = surveys.survey(structure, points, sums), None
        if entry.forms and structure.operator.order == 4:
            matches = tuple(surveys.paramodular_matches(structure, points, read_forms(Path(entry.forms.path))))
        table = pa.table(surveyed.columns)
        record = ScanSummary(
            len(points),
            followed=tuple(sorted({*surveyed.special, *entry.scan_show}, key=str)),
            counts=dict(Counter(surveyed.columns["class"]).most_common()),
            special=tuple(surveyed.special),
            special_count=surveyed.special_count,
            matches=matches,
        )
    provenance = replace(view.provenance("scan"), height=entry.scan_height)
    write_tables(view.directory / TABLE_FILE, provenance, [table])
    write_json(view.directory / SUMMARY_FILE, provenance, record)


def follow_block(layout: Layout, output: str, summary: str, fingerprint: str, name: str, engine: str) -> None:
    """Stores the factors at one block of primes, for the points that the scan with this `summary` follows."""
    from pfl.euler.context import Context
    from pfl.euler.points import at_points
    from pfl.store.parquet import FactorRows, write_rows

    path, stored = Path(output), StoredOperator(layout, fingerprint, name)
    points, rows = read_json(Path(summary), ScanSummary).followed, []
    if structure := stored.structure_for(Feature.SCAN):
        factors = at_points(structure, primes_between(*Block.parse(path.stem)), points, Context(engine_of(engine)))
        rows = [FactorRows.of_point(structure, *pair) for pair in zip(points, factors, strict=True)]
    write_rows(path, stored.block_provenance(path), rows, "points")


KIND: Kind[OperatorSettings, ScanSummary] = Kind(
    key="scan",
    record=ScanSummary,
    revision=REVISION,
    read=_read,
    is_asked=lambda entry: entry.scan_height > 0,
    paths=lambda layout, entry: [layout.view(entry.slug) / SUMMARY_FILE],
    other_files=lambda layout, entry: [
        *_sum_blocks(layout, entry),
        layout.view(entry.slug) / TABLE_FILE,
        *followed_blocks(layout, entry),
    ],
    view_files=(SUMMARY_FILE, TABLE_FILE),
    jobs=(
        Job(scan_block, _sum_needs, arguments=_block_arguments),
        Job(survey, resources.view_needs, inputs=lambda study, job: _sum_blocks(study.layout, study.by_slug[job.slug])),
        Job(follow_block, _follow_needs, inputs=_followed_summary, arguments=_block_arguments),
    ),
)
