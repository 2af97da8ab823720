"""A study as the rules see it: the targets, and each job's inputs and resources. The rules hold no logic."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from pfl import __version__
from pfl.base.machine import require_memory
from pfl.base.records import to_json
from pfl.euler.calibration.summary import summary, verify_given
from pfl.fibres.scope import calibrate_for
from pfl.frobenius.engines.cost import table_bytes, torus_table_bytes
from pfl.frobenius.structure.structure import Structure
from pfl.store.exports import Exports
from pfl.store.layout import MISSING_FILES, STUDY
from pfl.store.settings import OperatorSettings, StudySettings, digest
from pfl.study.kinds.factors import block_paths
from pfl.study.kinds.kind import Wildcards
from pfl.study.kinds.registry import KINDS, OPERATOR_KINDS, STUDY_KINDS
from pfl.study.plan.resources import Needs, estimated_lines
from pfl.study.study import Study

# With more operators than this, calibrating them all would delay the start; their own jobs report instead.
_MOST_CALIBRATED_EARLY = 20
_LONGEST_GROUPED_SECONDS = 300
_JOBS = {job.run.__name__: (kind, job) for kind in KINDS for job in kind.jobs}


class Plan:
    """An `owner` of settings is the slug of an operator, or `STUDY`."""

    def __init__(self, study: Study) -> None:
        self.study, self.layout, self.entries = study, study.layout, study.by_slug
        self.settings_file = cache(self._settings_file)
        self._needs: dict[tuple[object, ...], Needs] = {}

    def verify(self) -> None:
        """Raises what the first jobs would: that an operator has no structure, or a wrong C or K."""
        named = [entry for entry in self.entries.values() if not entry.from_file]
        if len(named) > _MOST_CALIBRATED_EARLY:
            return
        for entry in named:
            if not self.settings_file(entry.slug).exists():
                structure = calibrate_for(self.study.source(entry.fingerprint))
                if isinstance(structure, Structure) and (entry.C is not None or entry.K is not None):
                    verify_given(summary(structure), entry.name, entry.C, entry.K)

    def require_memory(self) -> None:
        """Refuses a study whose largest table does not fit in this machine."""
        for entry in self.entries.values():
            if entry.tables and not block_paths(self.layout, entry, "tables")[-1].exists():
                p = entry.primes.primes[-1]
                system = self.study.systems.get(entry.fingerprint)
                needed = (
                    torus_table_bytes(estimated_lines(system).order, system.parameters, p)
                    if system
                    else table_bytes(entry.order, p)
                )
                require_memory(needed, partial("the table of {} at p = {}".format, entry.name, p))

    def _settings(self, owner: str) -> OperatorSettings | StudySettings:
        return self.study.settings if owner == STUDY else self.entries[owner]

    def _settings_file(self, owner: str) -> Path:
        revisions = [__version__, *(kind.revision for kind in KINDS)]
        return self.layout.settings(owner, digest([self._settings(owner), revisions]))

    def settings_files(self) -> list[Path]:
        """The file of settings of the study, and of each operator."""
        return [self.settings_file(owner) for owner in (STUDY, *self.entries)]

    def settings_text(self, owner: str) -> str:
        """An owner's settings as JSON."""
        return "{}" if owner.startswith(MISSING_FILES) else json.dumps(to_json(self._settings(owner)))

    def operator_text(self, fingerprint: str) -> str:
        """An operator as JSON, without its name."""
        return json.dumps(to_json(replace(self.study.source(fingerprint), name="")))

    def view_files(self) -> list[str]:
        """The names of the files in an operator's directory that a change of its settings outdates."""
        return [name for kind in OPERATOR_KINDS for name in kind.view_files]

    def lost_exports(self, owner: str) -> list[Path]:
        """If a table or a figure was deleted, a marker that is yet to be made, so that what needs it runs again."""
        loss = Exports(self.layout.root if owner == STUDY else self.layout.view(owner)).loss()
        return [self.layout.settings(MISSING_FILES + owner, loss)] if loss else []

    def structure_of(self, slug: str) -> Path:
        """The file of an operator's Frobenius structure."""
        return self.layout.structure(self.entries[slug].fingerprint)

    def results_of(self, slug: str) -> list[Path]:
        """The files of the results of one operator, which its part of the report needs."""
        return [path for kind in OPERATOR_KINDS for path in kind.results(self.layout, self.entries[slug])]

    def report_inputs(self) -> list[Path]:
        """Each operator's part of the report, and the results of the study as a whole."""
        sections = [self.layout.section(slug) for slug in self.entries]
        return sections + [path for kind in STUDY_KINDS for path in kind.results(self.layout, self.study.settings)]

    def targets(self) -> list[Path]:
        """Every file of the study. Snakemake remakes a missing one only if it is asked for, or what needs it is."""
        paths = []
        for slug, entry in self.entries.items():
            paths.append(self.structure_of(slug))
            for kind in OPERATOR_KINDS:
                paths += kind.targets(self.layout, entry)
        for study_kind in STUDY_KINDS:
            paths += study_kind.targets(self.layout, self.study.settings)
        return paths + [self.layout.section(slug) for slug in self.entries] + self.settings_files()

    def job_name(self, rule: str) -> str:
        """What `python -m pfl.jobs` calls the job of a rule."""
        return f"{_JOBS[rule][0].key}.{rule}" if rule in _JOBS else rule

    def inputs(self, rule: str) -> Callable[[Wildcards], Sequence[Path]]:
        """The function from a rule's wildcards to its job's inputs."""
        return lambda wildcards: _JOBS[rule][1].inputs(self.study, wildcards)

    def arguments(self, rule: str) -> Callable[[Wildcards], Sequence[str]]:
        """The function from a rule's wildcards to its job's arguments."""
        return lambda wildcards: _JOBS[rule][1].arguments(self.study, wildcards)

    def needs(self, rule: str) -> Callable[[Wildcards], Needs]:
        """The function from a rule's wildcards to its job's needs, which Snakemake asks for many times."""
        estimate = _JOBS[rule][1].needs

        def remembered(wildcards: Wildcards) -> Needs:
            if (key := (estimate, *wildcards)) not in self._needs:
                self._needs[key] = estimate(self.study, wildcards)
            return self._needs[key]

        return remembered

    def block_group(self, rule: str, shared: str) -> Callable[[Wildcards], str]:
        """The function from a block's wildcards to its group: short blocks share one, and a long one goes alone."""
        needs_of = self.needs(rule)

        def group(wildcards: Wildcards) -> str:
            needs = needs_of(wildcards)
            is_long = needs.seconds >= _LONGEST_GROUPED_SECONDS or needs.threads > 1
            return f"block-{digest(list(wildcards))}" if is_long else shared

        return group
