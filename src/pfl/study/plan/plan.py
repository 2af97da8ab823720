"""A study as the rules see it: the inputs and the needs of each job. The Snakefile holds no logic of its own."""

import fcntl
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from pfl import __version__
from pfl.errors import CheckError, InputError
from pfl.frobenius.calibration.calibrate import calibrate
from pfl.frobenius.calibration.summary import summary, verify_given
from pfl.frobenius.engines.cost import table_bytes
from pfl.machine import require_memory
from pfl.study.config.settings import digest
from pfl.study.config.study import read_study
from pfl.study.plan.resources import Needs, block_needs, estimated_size
from pfl.study.store.blocks import Block
from pfl.study.store.files import read_json, write_json
from pfl.study.store.layout import (
    ENGINE_REVISION,
    LFUNCTION_REVISION,
    SCAN_REVISION,
    Layout,
    lfunction_key,
    point_series,
    primes_of,
)

STUDY = "_study"
AGGREGATES = ("operator.json", "points.parquet", "tables.parquet")
# With more operators than this, calibrating them all would delay the start; their own jobs report instead.
_MOST_CALIBRATED_EARLY = 20
_LONGEST_GROUPED_SECONDS = 300


class Plan:
    def __init__(self, path: Path, overrides: dict[str, Any]) -> None:
        self.study = read_study(path, overrides)
        self.layout = Layout(self.study.results)
        self.entries = {entry.slug: entry for entry in self.study.entries if entry.fingerprint}
        self.lfunctions = {
            (entry.fingerprint, lfunction_key(entry, task)): (entry, task)
            for entry in self.entries.values()
            for task in entry.lfunctions
        }
        self.euler_blocks = cache(self._euler_blocks)
        self.settings_file = cache(self._settings_file)
        self._block_needs = cache(block_needs)
        self._size = cache(lambda fingerprint: estimated_size(self.study.operators[fingerprint]))

    def verify(self) -> None:
        """What the first jobs would refuse: an operator with no structure, or a wrong C or K."""
        named = [entry for entry in self.entries.values() if not entry.from_file]
        for entry in named if len(named) <= _MOST_CALIBRATED_EARLY else []:
            if not self.settings_file(entry.slug).exists():
                structure = calibrate(self.study.operators[entry.fingerprint])
                if entry.C or entry.K:
                    verify_given(summary(structure), entry.name, entry.C, entry.K)

    def warning(self) -> str | None:
        """An operator with nothing but primes is analysed and cross-checked, so its run would seem to have worked."""
        idle = [
            entry.name for entry in self.entries.values() if not (entry.tables or entry.points or entry.scan_height)
        ]
        if not idle:
            return None
        names = ", ".join(idle) if len(idle) <= 3 else f"{idle[0]} and {len(idle) - 1} other operators"
        return f"no Euler factors are kept for {names}; set tables: true, or give points, lfunctions or a scan"

    def prepare(self, runs_here: bool) -> None:
        """Locks the results directory while this process lives, and writes what jobs read beside their inputs."""
        for entry in self.entries.values():
            if runs_here and entry.tables and not self.layout.blocks(entry, "tables")[-1].exists():
                p, order = primes_of(entry).primes[-1], self.study.operators[entry.fingerprint].order
                require_memory(table_bytes(order, p), partial("the table of {} at p = {}".format, entry.name, p))
        self.layout.root.mkdir(parents=True, exist_ok=True)
        self._lock = (self.layout.root / ".lock").open("w")
        try:
            fcntl.lockf(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"another run is writing to {self.layout.root}; wait for it to end") from None
        except OSError:
            pass  # the file system has no locks; every write is atomic all the same
        for fingerprint, op in self.study.operators.items():
            _write_if_changed(
                self.layout.operator(fingerprint), {"name": op.name, "coefficients": [*map(list, op.coefficients)]}
            )
        for phi in {phi for entry in self.entries.values() for phi in entry.points}:
            _write_if_changed(self.layout.task(point_series(phi)), {"points": [phi]})
        for (_, key), (entry, task) in self.lfunctions.items():
            _write_if_changed(self.layout.task(key), task | {"engine": entry.engine})
        for owner, settings in self._settings.items():
            _write_if_changed(self.layout.task(self.settings_file(owner).stem), {"settings": settings})

    @cached_property
    def _settings(self) -> dict[str, Any]:
        study = self.study
        listed = [{"name": entry.name, "slug": entry.slug, "refusal": entry.refusal} for entry in study.entries]
        whole = {
            "operators": listed,
            "paper": study.paper,
            "memory_figure": study.memory_figure,
            "unused_references": study.unused_references,
        }
        return {STUDY: whole} | {slug: entry.to_json() for slug, entry in self.entries.items()}

    def _settings_file(self, owner: str) -> Path:
        revisions = [__version__, ENGINE_REVISION, SCAN_REVISION, LFUNCTION_REVISION]
        return self.layout.settings(owner, digest([self._settings[owner], revisions]))

    def structure_of(self, slug: str) -> Path:
        return self.layout.structure(self.entries[slug].fingerprint)

    def _euler_blocks(self, slug: str) -> list[Path]:
        entry = self.entries[slug]
        tables = self.layout.blocks(entry, "tables") if entry.tables else []
        return tables + [path for phi in entry.points for path in self.layout.point_blocks(entry, phi)]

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
        return [self.layout.view(slug) / "scan.json"] * bool(entry.scan_height) + self.layout.followed_blocks(entry)

    def lfunction_blocks(self, fingerprint: str, key: str) -> list[Path]:
        entry, task = self.lfunctions[fingerprint, key]
        return self.layout.point_blocks(entry, task["phi"], task["limit"])

    def analyses(self, slug: str) -> list[Path]:
        entry, view = self.entries[slug], self.layout.view(slug)
        paths = [self.layout.lfunction(entry.fingerprint, lfunction_key(entry, task)) for task in entry.lfunctions]
        return (
            paths
            + [view / "sato_tate.json"] * entry.classify
            + [view / "scan.json", view / "scan.parquet"] * bool(entry.scan_height)
        )

    def targets(self) -> list[Path]:
        """Snakemake remakes a missing file only if it is asked for, or if something that needs it is missing too."""
        paths = []
        for slug, entry in self.entries.items():
            views = [self.layout.view(slug) / name for name in (*AGGREGATES, "checks.json")]
            scan = self.layout.scan_blocks(entry) if entry.scan_height else []
            paths += [self.settings_file(slug), self.structure_of(slug), *self.euler_blocks(slug), *scan, *views]
            paths += self.followed(slug) + self.analyses(slug)
        return [*paths, *self.sections(), *self.measurements(), self.settings_file(STUDY)]

    def sections(self) -> list[Path]:
        return [self.layout.view(slug) / "section.json" for slug in self.entries]

    def measurements(self) -> list[Path]:
        return self.layout.measurements(self.study.memory_figure)

    def needs(self, rule: str, wildcards: Any) -> Needs:
        """Blocks follow the cost model. The other rules' figures are generous bounds from the paper's study."""
        if rule == "block":
            points = 10 if wildcards.series.startswith("followed") else 1
            return self._block_needs(
                self._size(wildcards.fingerprint),
                wildcards.engine,
                wildcards.series,
                Block.parse(wildcards.block),
                points,
            )
        if rule == "lfunction":
            limit = self.lfunctions[wildcards.fingerprint, wildcards.key][1]["limit"]
            return Needs(120 + 400 * (limit / 1e5) ** 2, 500 + limit / 100)
        if rule == "memory":
            variant, p = wildcards.key.split("-")
            return (
                Needs(10, 300 + int(p) / 3000)
                if variant == "native"
                else Needs(10 + (int(p) / 1500) ** 3, 200 + (int(p) / 400) ** 2)
            )
        if rule == "view":
            entry = self.entries[wildcards.slug]
            primes = primes_of(entry).primes
            rows = sum(primes) * entry.tables + 100 * len(primes) * len(entry.points) + 500 * entry.scan_height**2
            return Needs(
                20 + 60 * bool(entry.scan_height) + 1e-6 * (rows + 2 * primes[-1]),
                400 + 1e-3 * entry.scan_height**2 + len(primes) * (len(entry.points) + 10) / 2000,
            )
        return Needs(10)

    def block_group(self, wildcards: Any) -> str:
        """Short blocks travel together to a scheduler; a long one is a group of its own."""
        needs = self.needs("block", wildcards)
        short = needs.seconds < _LONGEST_GROUPED_SECONDS and needs.threads == 1
        if not short:
            return f"block-{digest(list(wildcards))}"
        # These wait for other blocks, so they cannot travel with them.
        return "follow_up" if wildcards.series.startswith("followed") else "blocks"


def _write_if_changed(path: Path, content: dict[str, Any]) -> None:
    try:
        stored = read_json(path)
        if all(stored.get(key) == value for key, value in content.items()):
            return
    except (OSError, CheckError):
        pass  # it follows from the study, so it is simply written again
    write_json(path, "task", content)
