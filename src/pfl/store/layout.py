"""The paths inside a results directory.

Under `store/`, a path names everything that its values depend on, so a file there never goes
stale. Under `operators/` are the study's views of it.
"""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from pfl.arith.primes import PrimeSet
from pfl.frobenius.engines.reference import VARIANTS
from pfl.store.blocks import followed_blocks, point_blocks, trace_blocks, trimmed_blocks, whole_blocks
from pfl.store.settings import LFunctionTask, MemoryFigure, OperatorSettings, digest, point_slug, prime_set

# Raise one of these when a correction changes results: all that depends on it is then computed afresh.
ENGINE_REVISION = 1
SCAN_REVISION = 1
LFUNCTION_REVISION = 4
# The owners of settings that are no operator. No slug starts with an underscore.
STUDY, MISSING_FILES = "_study", "_missing."


def point_series(phi: Fraction) -> str:
    return f"point_{point_slug(phi)}"


def trace_series(phi: Fraction) -> str:
    return f"trace_{point_slug(phi)}"


def lfunction_key(task: LFunctionTask) -> str:
    return f"{point_slug(task.phi)}-{digest([task.content, LFUNCTION_REVISION])}"


@dataclass(frozen=True)
class Layout:
    root: Path

    def store(self, fingerprint: str) -> Path:
        return self.root / "store" / f"{fingerprint}-r{ENGINE_REVISION}"

    def view(self, slug: str) -> Path:
        return self.root / "operators" / slug

    def structure(self, fingerprint: str) -> Path:
        return self.store(fingerprint) / "structure.json"

    def block(self, fingerprint: str, engine: str, series: str, block: object) -> Path:
        """`series` is `tables`, `point_...`, `trace_...`, `scan_...` or `followed_...`."""
        return self.store(fingerprint) / engine / series / f"{block}.parquet"

    def lfunction(self, fingerprint: str, key: str) -> Path:
        return self.store(fingerprint) / "lfunctions" / f"{key}.json"

    def special(self, fingerprint: str) -> Path:
        return self.store(fingerprint) / f"special-r{LFUNCTION_REVISION}.json"

    def census(self, fingerprint: str, bound: object) -> Path:
        return self.store(fingerprint) / f"census-r{LFUNCTION_REVISION}" / f"{bound}.json"

    def memory(self, fingerprint: str, key: str) -> Path:
        return self.store(fingerprint) / "memory" / f"{key}.json"

    def measurements(self, figure: MemoryFigure | None) -> list[Path]:
        if figure is None:
            return []
        keys = [f"{variant}-{p}" for variant in VARIANTS for p in figure.primes]
        keys += [f"native-{p}" for p in figure.native_primes]
        return [self.memory(figure.fingerprint, key) for key in keys]

    def settings(self, owner: str, key: str) -> Path:
        """A file that is replaced whenever its owner's settings change, which makes the views older than it."""
        return self.root / "settings" / owner / f"{key}.json"

    def log(self, rule: str, job: str) -> Path:
        return self.root / "logs" / rule / f"{job}.log"

    def blocks(self, fingerprint: str, engine: str, series: str, primes: PrimeSet, forest_from: int) -> list[Path]:
        cut = {"scan": trimmed_blocks, "trace": trace_blocks, "tables": whole_blocks}.get(series.partition("_")[0])
        blocks = cut(primes) if cut else point_blocks(primes, forest_from)
        return [self.block(fingerprint, engine, series, block) for block in blocks]

    def table_blocks(self, entry: OperatorSettings) -> list[Path]:
        return self._own_blocks(entry, "tables") if entry.tables else []

    def point_blocks(self, entry: OperatorSettings) -> list[Path]:
        return [path for phi in entry.points for path in self._own_blocks(entry, point_series(phi))]

    def trace_blocks(self, entry: OperatorSettings) -> list[Path]:
        return [path for phi in entry.traces for path in self._own_blocks(entry, trace_series(phi))]

    def lfunction_blocks(self, fingerprint: str, task: LFunctionTask) -> list[Path]:
        series = trace_series(task.phi) if task.from_traces else point_series(task.phi)
        return self.blocks(fingerprint, task.engine, series, prime_set(((2, task.limit),)), task.forest_from)

    def scan_blocks(self, entry: OperatorSettings) -> list[Path]:
        return self._own_blocks(entry, f"scan_{entry.scan_height}_r{SCAN_REVISION}") if entry.scan_height else []

    def followed_blocks(self, entry: OperatorSettings) -> list[Path]:
        """Each holds the points that the scan followed when it was computed, so more primes leave it as it is."""
        shown = digest(sorted(map(str, entry.scan_show)))
        series = f"followed_{entry.scan_height}_r{SCAN_REVISION}_{shown}"
        by_traces = entry.order < 4 and entry.engine == "native"
        blocks = followed_blocks(entry.primes, by_traces) if entry.scan_height else []
        return [self.block(entry.fingerprint, entry.engine, series, block) for block in blocks]

    def _own_blocks(self, entry: OperatorSettings, series: str) -> list[Path]:
        return self.blocks(entry.fingerprint, entry.engine, series, entry.primes, entry.forest_from)
