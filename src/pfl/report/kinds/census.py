"""The census. Equal L-functions are merged across the study, for one table and an export in the LMFDB's terms."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pfl.arith.characters import conrey_index
from pfl.fibres.census.merging import MergedEntry, merged
from pfl.fibres.census.result import CensusData
from pfl.fibres.scope import Feature
from pfl.report.describe import counted, gamma_shifts
from pfl.report.describe_atlas import bad_factors_text
from pfl.report.part import Part, Priority, Subject, WholeStudy, Writer
from pfl.report.tables import csv_text
from pfl.store.files import write_text
from pfl.store.outcome import Finding
from pfl.study.kinds.census import KIND
from pfl.study.kinds.kind import records

_HEADER = ["conductor", "sign", "rank", "first_zero", "bad_factors", "class", "hash", "points", "deligne_ratio"]
_LMFDB_COEFFICIENTS = range(2, 11)
# How many of the least conductors are named: for one operator, and across the study for each degree.
_LISTED_CONDUCTORS = 6


@dataclass(frozen=True)
class CensusOverview:
    """The whole study. Of the `candidates`, so many `points` have one of its different L-`functions`."""

    functions: int
    figure: str
    points: int
    candidates: int
    undecided: int


def _export(writer: Writer) -> CensusData:
    (census,) = records(KIND, writer.view)
    return census


def _findings(subject: Subject, census: CensusData) -> Iterator[Finding]:
    if census.points:
        text = f"conductors {', '.join(str(point.conductor) for point in census.points[:_LISTED_CONDUCTORS])}"
        if len(census.points) > _LISTED_CONDUCTORS:
            text += f" and {len(census.points) - _LISTED_CONDUCTORS} more"
        yield subject.finding(Priority.LEAST_CONDUCTOR, "census", "census", None, text)
    if census.undecided:
        reason = f"{len(census.undecided)} undecided, which may have a conductor up to {census.max_conductor}"
        yield subject.miss(Priority.SUMMARY, "census", "census", None, reason)
    elif not census.points:
        yield subject.miss(Priority.SUMMARY, "census", "census", None, _none_text(census.max_conductor))


def _none_text(bound: int) -> str:
    return f"no point covered has a conductor up to {bound}"


def _highlights(censuses: dict[Subject, CensusData]) -> Iterator[Finding]:
    """The least conductors of each degree, the highest degree first; then one line for each of the other outcomes."""
    subjects, entries = {subject.name: subject for subject in censuses}, _merged(censuses)
    for degree in sorted({len(entry.point.gamma) for entry in entries}, reverse=True):
        for entry in [entry for entry in entries if len(entry.point.gamma) == degree][:_LISTED_CONDUCTORS]:
            name, phi = entry.sources[0]
            yield subjects[name].finding(Priority.LEAST_CONDUCTOR, "census", "census", phi, _entry_text(entry))

    def summary(group: list[Subject], priority: Priority, text: str, is_result: bool) -> Finding:
        operators = group[0].name if len(group) == 1 else counted(len(group), "operator")
        return Finding(operators, "census", "census", None, text, is_result, int(priority))

    if fruitful := [subject for subject, census in censuses.items() if census.points]:
        text = f"{counted(len(entries), 'L-function')} in all, of conductor at most {entries[-1].point.conductor}"
        yield summary(fruitful, Priority.LEAST_CONDUCTOR, text, True)
    for bound in sorted({census.max_conductor for census in censuses.values()}):
        group = {subject: census for subject, census in censuses.items() if census.max_conductor == bound}
        if unfinished := [subject for subject, census in group.items() if census.undecided]:
            count = sum(len(group[subject].undecided) for subject in unfinished)
            text = f"{counted(count, 'point')} undecided, which may have a conductor up to {bound}"
            yield summary(unfinished, Priority.LEAST_CONDUCTOR, text, False)
        if empty := [subject for subject, census in group.items() if not (census.points or census.undecided)]:
            yield summary(empty, Priority.LEAST_CONDUCTOR, _none_text(bound), False)


def _entry_text(entry: MergedEntry) -> str:
    point = entry.point
    text = f"conductor {point.conductor}, degree {len(point.gamma)}, sign {point.sign:+d}"
    if point.rank is not None:
        text += f", rank {point.rank}"
    if point.components:
        text += f"; it factors as {' and '.join(point.components)}"
    if len(entry.sources) > 1:
        text += f"; also at {counted(len(entry.sources) - 1, 'other point')}"
    return text


def _merged(censuses: dict[Subject, CensusData]) -> list[MergedEntry]:
    return merged({subject.name: census for subject, census in censuses.items()})


def _overview(study: WholeStudy, censuses: dict[Subject, CensusData]) -> CensusOverview | None:
    """Writes census.csv, census-undecided.csv, census-lmfdb.jsonl and the figure."""
    if not censuses:
        return None
    from pfl.report import figures

    exports, entries = study.exports, _merged(censuses)
    rows = [_row(entry) for entry in entries]
    undecided = [
        [subject.name, point.phi, point.reason] for subject, census in censuses.items() for point in census.undecided
    ]
    write_text(exports.path("census.csv"), csv_text(_HEADER, rows))
    write_text(exports.path("census-undecided.csv"), csv_text(["operator", "phi", "reason"], undecided))
    write_text(exports.path("census-lmfdb.jsonl"), "".join(json.dumps(_lmfdb(entry)) + "\n" for entry in entries))
    figure = figures.save(figures.census([entry.point for entry in entries]), exports, "census")
    points = sum(len(census.points) for census in censuses.values())
    excluded = sum(len(census.excluded) for census in censuses.values())
    return CensusOverview(len(rows), figure, points, points + excluded + len(undecided), len(undecided))


def _sources(entry: MergedEntry) -> list[str]:
    return [f"{name} at {phi}" for name, phi in entry.sources]


def _row(entry: MergedEntry) -> list[Any]:
    point = entry.point
    return [
        point.conductor,
        point.sign,
        point.rank,
        point.first_zero,
        bad_factors_text(point.factors),
        point.class_,
        point.hash,
        "; ".join(_sources(entry)),
        point.deligne and point.deligne.ratio,
    ]


def _lmfdb(entry: MergedEntry) -> dict[str, Any]:
    """The gamma factors and the A_n are arithmetic. The a_n are analytic: divided by n^analytic_normalization."""
    point = entry.point
    known = {n: point.coefficients[n - 1] for n in _LMFDB_COEFFICIENTS if n <= len(point.coefficients)}
    return {
        "conductor": point.conductor,
        "degree": len(point.gamma),
        "motivic_weight": point.weight,
        "analytic_normalization": point.weight / 2,
        "gamma_factors": gamma_shifts(point.gamma),
        "self_dual": True,
        "root_number": str(point.sign),
        "central_character": point.character and f"{point.conductor}.{conrey_index(point.character, point.conductor)}",
        "order_of_vanishing": point.rank,
        "z1": point.first_zero,
        "trace_hash": point.hash,
        "st_group": point.class_,
        "bad_primes": [factor.p for factor in point.factors],
        "bad_lfactors": [
            [factor.p, factor.coefficients] for factor in point.factors if factor.source != "undetermined"
        ],
        **{f"A{n}": value for n, value in known.items()},
        **{f"a{n}": [value / n ** (point.weight / 2), 0] for n, value in known.items()},
        "origin": "; ".join(_sources(entry)),
    }


PART = Part(
    KIND,
    "census",
    _export,
    _findings,
    _highlights,
    _overview,
    equations=lambda census: len(census.points),
    feature=Feature.CENSUS,
)
