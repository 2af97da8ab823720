"""The factors at the algebraic ones among a study's `points`, by prime ideals and in blocks of primes."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

from pfl.analytic.reading import is_algebraic_text, minimal_polynomial
from pfl.arith.primes import primes_between
from pfl.euler.context import Context
from pfl.euler.ideals import IdealFactors, at_ideals
from pfl.fibres.scope import Feature
from pfl.frobenius.engines.choice import engine_of
from pfl.operators.singularities import Polynomial
from pfl.store.blocks import Block, whole_blocks
from pfl.store.files import read_json, write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator
from pfl.store.settings import OperatorSettings, digest
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards, listed_points
from pfl.study.plan.resources import Needs, point_needs
from pfl.study.study import Study

REVISION = 1
# An ideal of degree f costs at most about this times f^3 as much as a rational point, and its sums this much for p f.
_SLOWDOWN, _MB_PER_TERM = 8, 4e-4


def _read(keys: Keys, entry: OperatorSettings) -> OperatorSettings:
    if keys.parameters > 1:
        return entry
    with keys.at("points"):
        points = filter(is_algebraic_text, listed_points(keys.values.get("points"), 1))
        return replace(entry, algebraic_points=tuple(dict.fromkeys(map(minimal_polynomial, points))))


def path(layout: Layout, fingerprint: str, engine: str, key: str, block: Block | str) -> Path:
    """The file of one block of primes. Its `key` stands for the point."""
    return layout.store(fingerprint) / f"ideals-r{REVISION}" / engine / key / f"{block}.json"


def _paths(layout: Layout, entry: OperatorSettings) -> list[Path]:
    keys, blocks = map(digest, entry.algebraic_points), whole_blocks(entry.primes)
    return [path(layout, entry.fingerprint, entry.engine, key, block) for key in keys for block in blocks]


@cache
def _points(study: Study) -> dict[str, Polynomial]:
    return {digest(point): point for entry in study.entries for point in entry.algebraic_points}


def _arguments(study: Study, job: Wildcards) -> list[str]:
    return [job.fingerprint, study.name(job.fingerprint), job.engine, json.dumps(_points(study)[job.key]), job.block]


def _needs(study: Study, job: Wildcards) -> Needs:
    block, degree = Block.parse(job.block), len(_points(study)[job.key]) - 1
    rational = point_needs(study.operators[job.fingerprint], job.engine, block, degree)
    return Needs(rational.seconds * _SLOWDOWN * degree**3, rational.megabytes + _MB_PER_TERM * block.high * degree)


def ideal_block(layout: Layout, fingerprint: str, name: str, engine: str, point: str, block: str) -> None:
    """Stores the factors at one point, whose polynomial comes as JSON. No prime is computed twice."""
    stored, polynomial, wanted = StoredOperator(layout, fingerprint, name), tuple(json.loads(point)), Block.parse(block)
    output, primes = path(layout, fingerprint, engine, digest(polynomial), block), set(primes_between(*wanted))
    rows = []
    for file in sorted(output.parent.glob("[0-9]*.json")):
        if (other := Block.parse(file.stem)).low <= wanted.high and wanted.low <= other.high:
            rows += [row for row in read_json(file, IdealFactors, fingerprint=fingerprint).rows if row.p in primes]
            primes -= {row.p for row in rows}
    if primes and (structure := stored.structure_for(Feature.IDEALS)):
        rows += at_ideals(structure, polynomial, sorted(primes), Context(engine_of(engine, 1)))
    write_json(output, stored.provenance("ideals"), IdealFactors(polynomial, tuple(sorted(rows, key=lambda x: x.p))))


KIND: Kind[OperatorSettings, IdealFactors] = Kind(
    key="ideals",
    record=IdealFactors,
    revision=REVISION,
    read=_read,
    is_asked=lambda entry: bool(entry.algebraic_points),
    paths=_paths,
    jobs=(Job(ideal_block, _needs, arguments=_arguments),),
)
