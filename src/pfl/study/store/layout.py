"""The paths inside a results directory.

Under `store/`, a path names everything that its values depend on, so a file there never goes
stale. Under `operators/` are the study's views of it.
"""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from pfl.frobenius.engines.reference import VARIANTS
from pfl.primes import PrimeSet
from pfl.study.config.settings import OperatorSettings, digest, point_slug
from pfl.study.store.blocks import trimmed_blocks, whole_blocks

# Raise one of these when a correction changes results: all that depends on it is then computed afresh.
ENGINE_REVISION = 1
SCAN_REVISION = 1
LFUNCTION_REVISION = 2


def primes_of(entry: OperatorSettings) -> PrimeSet:
    return prime_set(tuple((low, high) for low, high in entry.ranges))


@lru_cache(maxsize=64)
def prime_set(ranges: tuple[tuple[int, int], ...]) -> PrimeSet:
    """One shared object, so that hundreds of operators sieve their primes once."""
    return PrimeSet(ranges)


def point_series(phi: str) -> str:
    return f"point_{point_slug(phi)}"


def lfunction_key(entry: OperatorSettings, task: dict[str, Any]) -> str:
    content = task | {"forms": task["forms"].get("sha256"), "engine": entry.engine, "revision": LFUNCTION_REVISION}
    return f"{point_slug(task['phi'])}-{digest(content)}"


@dataclass(frozen=True)
class Layout:
    root: Path

    def store(self, fingerprint: str) -> Path:
        return self.root / "store" / f"{fingerprint}-r{ENGINE_REVISION}"

    def view(self, slug: str) -> Path:
        return self.root / "operators" / slug

    def operator(self, fingerprint: str) -> Path:
        return self.store(fingerprint) / "operator.json"

    def structure(self, fingerprint: str) -> Path:
        return self.store(fingerprint) / "structure.json"

    def block(self, fingerprint: str, engine: str, series: str, block: object) -> Path:
        """`series` is `tables`, `point_...`, `scan_...` or `followed_...`."""
        return self.store(fingerprint) / engine / series / f"{block}.parquet"

    def lfunction(self, fingerprint: str, key: str) -> Path:
        return self.store(fingerprint) / "lfunctions" / f"{key}.json"

    def memory(self, fingerprint: str, key: str) -> Path:
        return self.store(fingerprint) / "memory" / f"{key}.json"

    def measurements(self, figure: dict[str, Any]) -> list[Path]:
        keys = [f"{variant}-{p}" for variant in VARIANTS for p in figure.get("primes", [])]
        keys += [f"native-{p}" for p in figure.get("native_primes", [])]
        return [self.memory(figure["fingerprint"], key) for key in keys]

    def settings(self, owner: str, key: str) -> Path:
        """A file that is replaced whenever its owner's settings change, which makes the views older than it."""
        return self.root / "settings" / owner / f"{key}.json"

    def task(self, key: str) -> Path:
        """What a job needs to know beyond its wildcards. The key determines the content."""
        return self.root / "store" / "tasks" / f"{key}.json"

    def blocks(self, entry: OperatorSettings, series: str, primes: PrimeSet | None = None) -> list[Path]:
        cut = trimmed_blocks if series.startswith("scan_") else whole_blocks
        return [self.block(entry.fingerprint, entry.engine, series, block) for block in cut(primes or primes_of(entry))]

    def point_blocks(self, entry: OperatorSettings, phi: str, limit: int = 0) -> list[Path]:
        """The blocks of the entry's primes, or of every prime up to a limit."""
        return self.blocks(entry, point_series(phi), prime_set(((2, limit),)) if limit else None)

    def scan_blocks(self, entry: OperatorSettings) -> list[Path]:
        return self.blocks(entry, f"scan_{entry.scan_height}_r{SCAN_REVISION}")

    def followed_blocks(self, entry: OperatorSettings) -> list[Path]:
        """Each holds the points that the scan followed when it was computed, so more primes leave it as it is."""
        if not entry.scan_height:
            return []
        return self.blocks(entry, f"followed_{entry.scan_height}_r{SCAN_REVISION}_{digest(sorted(entry.scan_show))}")
