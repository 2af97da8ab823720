"""The tables and figures that the report writes among a user's own files, and the list that tells them apart."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pfl.study.store.files import DamagedFile, MissingFile, Provenance, read_json, write_json, write_text

_LIST = ".written.json"
_POINT = r"(?:m?[0-9]+(?:_[0-9]+)?|h[0-9a-f]{16})"
# Results of pfl 1.0.0 have no list. These are all the names that it wrote.
_UNLISTED = re.compile(
    rf"tables/(?:points|tables|scan_classes|scan_paramodular|sato_tate|hecke_{_POINT})\.(?:csv|tex)|tables/scan\.csv"
    rf"|tables/pflfunction_(?:outputs|log)\.txt|tables/lfunction_{_POINT}\.(?:json|gp)"
    rf"|figures/(?:tables_a1|tables_a1_a2|scan|(?:histogram|accuracy|z)_{_POINT})\.(?:png|pdf)"
    r"|(?:paper|memory)\.(?:csv|tex)|memory\.(?:png|pdf)"
)


@dataclass(frozen=True)
class WrittenFiles:
    """The SHA-256 of each file, by its path from the list."""

    files: dict[str, str]


class Exports:
    """Every export goes through `path`, and `finish` then lists them."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._names: list[str] = []

    def path(self, name: str) -> Path:
        self._names.append(name)
        return self._directory / name

    def finish(self) -> None:
        self.remove_earlier()
        files = {name: _checksum(self._directory / name) for name in self._names}
        write_json(self._directory / _LIST, Provenance("files"), WrittenFiles(files))

    def remove_earlier(self) -> None:
        """Deletes what an earlier run wrote and this one has not. A file that was edited since is the user's."""
        for name, checksum in (self._listed() or {}).items():
            path = self._directory / name
            if name not in self._names and path.is_file() and _checksum(path) == checksum:
                path.unlink()
        (self._directory / _LIST).unlink(missing_ok=True)

    def remove_unlisted(self) -> None:
        """For a directory that pfl 1.0.0 wrote."""
        for pattern in ("*", "tables/*", "figures/*"):
            for path in self._directory.glob(pattern):
                if _UNLISTED.fullmatch(path.relative_to(self._directory).as_posix()) and path.is_file():
                    path.unlink()

    def loss(self) -> str | None:
        """If a listed file is gone, a name for that loss which no other has."""
        missing = [name for name in self._listed() or {} if not (self._directory / name).exists()]
        return str((self._directory / _LIST).stat().st_mtime_ns) if missing else None

    def _listed(self) -> dict[str, str] | None:
        try:
            return read_json(self._directory / _LIST, WrittenFiles).files
        except (MissingFile, DamagedFile):
            return None


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def withdraw_report(root: Path) -> None:
    """Takes back a report that no longer describes the study. It stays readable under another name."""
    with suppress(FileNotFoundError):
        page = (root / "report.html").read_text(encoding="utf-8")
        notice = '<p class="caution">This report is out of date: the study changed, or a later run failed.</p>'
        write_text(root / "report-outdated.html", re.sub(r'<p class="verdict">.*?</p>', notice, page, flags=re.DOTALL))
    for name in ("report.html", "summary.csv", "summary.tex"):
        (root / name).unlink(missing_ok=True)
