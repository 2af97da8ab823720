"""The paths inside a results directory. Each kind of result names its own files within these directories.

Under `store/`, a path names everything that its values depend on, so a file there never goes
stale. Under `operators/` are the study's views of it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

# Raise this when a correction changes Euler factors: everything is then computed afresh.
ENGINE_REVISION = 1
# The owners of settings that are no operator. No slug starts with an underscore.
STUDY, MISSING_FILES = "_study", "_missing."


@dataclass(frozen=True)
class Layout:
    """The results directory `root`. An operator has a fingerprint in the store, and a slug in a study."""

    root: Path

    def store(self, fingerprint: str) -> Path:
        """The directory of all that was ever computed for an operator."""
        return self.root / "store" / f"{fingerprint}-r{ENGINE_REVISION}"

    def view(self, slug: str) -> Path:
        """The directory of what the present study asks of an operator."""
        return self.root / "operators" / slug

    def structure(self, fingerprint: str) -> Path:
        """The file of an operator's Frobenius structure, or of its refusal."""
        return self.store(fingerprint) / "structure.json"

    def section(self, slug: str) -> Path:
        """The file of an operator's part of the report."""
        return self.view(slug) / "section.json"

    def block(self, fingerprint: str, engine: str, series: str, block: object) -> Path:
        """The file of one block of primes in a `series`, such as `tables` or `point_m1`."""
        return self.blocks(fingerprint, engine, series, [block])[0]

    def blocks(self, fingerprint: str, engine: str, series: str, blocks: Iterable[object]) -> list[Path]:
        """The files of several blocks of one series."""
        directory = self.store(fingerprint) / engine / series
        return [directory / f"{block}.parquet" for block in blocks]

    def settings(self, owner: str, key: str) -> Path:
        """A file that is replaced whenever its owner's settings change, which makes the views older than it."""
        return self.root / "settings" / owner / f"{key}.json"

    def log(self, rule: str, job: str) -> Path:
        """The log of one job."""
        return self.root / "logs" / rule / f"{job}.log"


def place_of(block: Path) -> str:
    """A block's path within the store, which its header repeats."""
    return "/".join(block.parts[-4:])
