"""A study as the rules see it: the inputs and the task of each job. The Snakefile holds no logic of its own."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial
from math import inf
from pathlib import Path
from typing import Any

from pfl import __version__
from pfl.base.machine import require_memory
from pfl.base.records import to_json
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.calibration.summary import summary, verify_given
from pfl.frobenius.engines.cost import table_bytes
from pfl.frobenius.engines.estimates import estimated_size
from pfl.store.blocks import Block
from pfl.store.exports import Exports
from pfl.store.layout import (
    ENGINE_REVISION,
    LFUNCTION_REVISION,
    MISSING_FILES,
    SCAN_REVISION,
    STUDY,
    Layout,
    lfunction_key,
    point_series,
    trace_series,
)
from pfl.store.settings import ListedOperator, OperatorSettings, StudySettings, digest
from pfl.study.config.study import Study
from pfl.study.plan import resources
from pfl.study.plan.resources import Needs

AGGREGATES = ("operator.json", "points.parquet", "tables.parquet", "traces.parquet")
# With more operators than this, calibrating them all would delay the start; their own jobs report instead.
_MOST_CALIBRATED_EARLY = 20
_LONGEST_GROUPED_SECONDS = 300


class Plan:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.layout = Layout(study.results)
        self.entries = {entry.slug: entry for entry in study.entries if entry.fingerprint}
        self.lfunctions = {
            (entry.fingerprint, lfunction_key(task)): task
            for entry in self.entries.values()
            for task in entry.lfunctions
        }
        self.points = {point_series(phi): str(phi) for entry in self.entries.values() for phi in entry.points}
        self.points |= {trace_series(phi): str(phi) for entry in self.entries.values() for phi in entry.traces}
        self.euler_blocks = cache(self._euler_blocks)
        self.settings_file = cache(self._settings_file)
        self.block_needs = cache(self._block_needs)
        self.view_needs = cache(lambda slug: resources.view_needs(self.entries[slug]))
        self._forests = {
            (entry.fingerprint, point_series(phi)): entry.forest_from
            for entry in study.entries
            for phi in entry.points
            if entry.forest_from
        }
        self._size = cache(lambda fingerprint: estimated_size(study.operators[fingerprint]))

    def verify(self) -> None:
        """What the first jobs would refuse: an operator with no structure, or a wrong C or K."""
        named = [entry for entry in self.entries.values() if not entry.from_file]
        for entry in named if len(named) <= _MOST_CALIBRATED_EARLY else []:
            if not self.settings_file(entry.slug).exists():
                structure = calibrate(self.study.operators[entry.fingerprint])
                if entry.C is not None or entry.K is not None:
                    verify_given(summary(structure), entry.name, entry.C, entry.K)

    def require_memory(self) -> None:
        """For a run on this machine."""
        for entry in self.entries.values():
            if entry.tables and not self.layout.table_blocks(entry)[-1].exists():
                p, order = entry.primes.primes[-1], self.study.operators[entry.fingerprint].order
                require_memory(table_bytes(order, p), partial("the table of {} at p = {}".format, entry.name, p))

    def _settings(self, owner: str) -> OperatorSettings | StudySettings:
        if owner != STUDY:
            return self.entries[owner]
        study = self.study
        listed = tuple(ListedOperator(entry.name, entry.slug, entry.refusal) for entry in study.entries)
        return StudySettings(listed, study.paper, study.memory_figure, study.warnings)

    def _settings_file(self, owner: str) -> Path:
        revisions = [__version__, ENGINE_REVISION, SCAN_REVISION, LFUNCTION_REVISION]
        return self.layout.settings(owner, digest([self._settings(owner), revisions]))

    def settings_files(self) -> list[Path]:
        return [self.settings_file(owner) for owner in (STUDY, *self.entries)]

    def settings_text(self, owner: str) -> str:
        return "{}" if owner.startswith(MISSING_FILES) else json.dumps(to_json(self._settings(owner)))

    def operator_text(self, fingerprint: str) -> str:
        return json.dumps(to_json(replace(self.study.operators[fingerprint], name="")))

    def lfunction_text(self, fingerprint: str, key: str) -> str:
        return json.dumps(to_json(self.lfunctions[fingerprint, key]))

    def name(self, fingerprint: str) -> str:
        return self.study.operators[fingerprint].name or fingerprint

    def lost_exports(self, owner: str) -> list[Path]:
        """If a table or a figure was deleted, a marker that is yet to be made, so that what needs it runs again."""
        loss = Exports(self.layout.root if owner == STUDY else self.layout.view(owner)).loss()
        return [self.layout.settings(MISSING_FILES + owner, loss)] if loss else []

    def structure_of(self, slug: str) -> Path:
        return self.layout.structure(self.entries[slug].fingerprint)

    def _euler_blocks(self, slug: str) -> list[Path]:
        entry = self.entries[slug]
        return self.layout.table_blocks(entry) + self.layout.point_blocks(entry) + self.layout.trace_blocks(entry)

    @cached_property
    def _surveys(self) -> dict[Path, Path]:
        return {
            block: self.layout.view(slug) / "scan.json"
            for slug, entry in self.entries.items()
            for block in self.layout.followed_blocks(entry)
        }

    def survey_of(self, wildcards: Any) -> Path:
        """The scan whose points a block follows."""
        return self._surveys[
            self.layout.block(wildcards.fingerprint, wildcards.engine, wildcards.series, wildcards.block)
        ]

    def followed(self, slug: str) -> list[Path]:
        entry = self.entries[slug]
        return [self.layout.view(slug) / "scan.json", *self.layout.followed_blocks(entry)] if entry.scan_height else []

    def lfunction_blocks(self, fingerprint: str, key: str) -> list[Path]:
        return self.layout.lfunction_blocks(fingerprint, self.lfunctions[fingerprint, key])

    def analyses(self, slug: str) -> list[Path]:
        entry, view = self.entries[slug], self.layout.view(slug)
        paths = [self.layout.lfunction(entry.fingerprint, lfunction_key(task)) for task in entry.lfunctions]
        if entry.special:
            paths.append(self.layout.special(entry.fingerprint))
        if entry.census:
            paths.append(self.layout.census(entry.fingerprint, entry.census))
        if entry.classify:
            paths.append(view / "sato_tate.json")
        if entry.scan_height:
            paths += [view / "scan.json", view / "scan.parquet"]
        return paths

    def targets(self) -> list[Path]:
        """Snakemake remakes a missing file only if it is asked for, or if something that needs it is missing too."""
        paths = []
        for slug, entry in self.entries.items():
            paths += [self.structure_of(slug), *self.euler_blocks(slug), *self.layout.scan_blocks(entry)]
            paths += [self.layout.view(slug) / name for name in (*AGGREGATES, "checks.json")]
            paths += self.followed(slug) + self.analyses(slug)
        return [*paths, *self.sections(), *self.measurements(), *self.settings_files()]

    def sections(self) -> list[Path]:
        return [self.layout.view(slug) / "section.json" for slug in self.entries]

    def measurements(self) -> list[Path]:
        return self.layout.measurements(self.study.memory_figure)

    def _block_needs(self, fingerprint: str, engine: str, series: str, block: str) -> Needs:
        own = Block.parse(block)
        is_forest = engine == "native" and own.high > own.low >= self._forests.get((fingerprint, series), inf)
        if is_forest or series.startswith("trace_"):
            op, phi = self.study.operators[fingerprint], Fraction(self.points[series])
            return resources.fibre_needs(op, phi, own, whole=is_forest)
        return resources.block_needs(self._size(fingerprint), engine, series, own)

    def needs_of_block(self, wildcards: Any) -> Needs:
        return self.block_needs(wildcards.fingerprint, wildcards.engine, wildcards.series, wildcards.block)

    def needs_of_view(self, wildcards: Any) -> Needs:
        return self.view_needs(wildcards.slug)

    def needs_of_lfunction(self, wildcards: Any) -> Needs:
        return resources.lfunction_needs(self.lfunctions[wildcards.fingerprint, wildcards.key].limit)

    def needs_of_special(self, wildcards: Any) -> Needs:
        return resources.special_needs(self._size(wildcards.fingerprint))

    def needs_of_census(self, wildcards: Any) -> Needs:
        return resources.census_needs(self._size(wildcards.fingerprint), int(wildcards.bound))

    def block_group(self, wildcards: Any) -> str:
        """Short blocks travel together to a scheduler; a long one is a group of its own."""
        needs = self.needs_of_block(wildcards)
        if needs.seconds >= _LONGEST_GROUPED_SECONDS or needs.threads > 1:
            return f"block-{digest(list(wildcards))}"
        # These wait for other blocks, so they cannot travel with them.
        return "follow_up" if wildcards.series.startswith("followed") else "blocks"
