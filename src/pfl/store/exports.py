"""The tables and figures that the report writes among a user's own files, and the list that tells them apart."""

import hashlib
import re
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path

from pfl.store.files import DamagedFile, MissingFile, Provenance, atomically, read_json, write_json, write_text
from pfl.store.old_formats import is_untouched_report_file

_LIST = ".written.json"
# Snakemake deletes these itself before it makes them again.
REPORT_FILES = ("report.html", "summary.csv", "summary.tex")
_KEPT = re.compile(r"(.*)\.edited(?:-[0-9]+)?(\.[a-z]+)")
_EMPTY = hashlib.sha256().hexdigest()


@dataclass(frozen=True)
class WrittenFiles:
    """The SHA-256 of each file, by its path from the list."""

    files: dict[str, str]


class Exports:
    """Every export goes through `path`, and `finish` then lists them. A user's version of one is kept beside it."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._names: list[str] = []
        self._copies: dict[str, Path] = {}

    def path(self, name: str) -> Path:
        """Where to write an export. If the user has edited the file that is there, a copy is kept first."""
        self._names.append(name)
        if copy := self._keep_if_edited(name):
            self._copies[name] = copy
        return self._directory / name

    def finish(self) -> tuple[str, ...]:
        """Lists the exports, deletes those of earlier runs, and returns their names."""
        self.remove_earlier()
        files = {name: _checksum(self._directory / name) for name in self._names}
        for name, copy in self._copies.items():
            if _checksum(copy) == files[name]:  # a job wrote it, and was killed before it made the list
                copy.unlink()
        write_json(self._directory / _LIST, Provenance("files"), WrittenFiles(files))
        return tuple(files)

    def keep_edited_report(self) -> None:
        """For the top directory, before anything can delete the report's files."""
        for name in REPORT_FILES:
            if name in self._listed or not is_untouched_report_file(self._directory / name):
                self._keep_if_edited(name)

    def _keep_if_edited(self, name: str) -> Path | None:
        """The new copy, if the file holds something that no run is known to have written, and no copy has yet."""
        path = self._directory / name
        if not path.is_file() or (checksum := _checksum(path)) in (self._listed.get(name), _EMPTY):
            return None
        copies = (path.with_stem(f"{path.stem}.edited{f'-{n}' if n > 1 else ''}") for n in count(1))
        copy = next(copy for copy in copies if not copy.exists() or _checksum(copy) == checksum)
        if copy.exists():
            return None
        with atomically(copy) as partial:
            shutil.copyfile(path, partial)
        print(f"Warning: {kept_notice(copy)}", file=sys.stderr)
        return copy

    def remove_earlier(self) -> None:
        """Deletes what an earlier run wrote and this one has not. A file that was edited since is the user's."""
        for name, checksum in self._listed.items():
            path = self._directory / name
            if name not in self._names and path.is_file() and _checksum(path) == checksum:
                path.unlink()
        (self._directory / _LIST).unlink(missing_ok=True)

    def loss(self) -> str | None:
        """If a listed file is gone or emptied, a name for that loss which no other has."""

        def is_lost(name: str) -> bool:
            path = self._directory / name
            return not path.is_file() or (not path.stat().st_size and self._listed[name] != _EMPTY)

        return str((self._directory / _LIST).stat().st_mtime_ns) if any(map(is_lost, self._listed)) else None

    @cached_property
    def _listed(self) -> dict[str, str]:
        try:
            return read_json(self._directory / _LIST, WrittenFiles).files
        except (MissingFile, DamagedFile):
            return {}


def kept_copies(root: Path) -> list[Path]:
    """The versions of exports that a user had edited."""
    copies = [*root.glob("*.edited*"), *root.glob("operators/*/*/*.edited*")]
    return sorted(path for path in copies if _KEPT.fullmatch(path.name))


def kept_notice(copy: Path) -> str:
    """The sentence that tells a user where an edited file went."""
    original = _KEPT.sub(r"\1\2", copy.name)
    return f"your edited {original} is kept as {copy}"


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def withdraw_report(root: Path) -> None:
    """Takes back a report that no longer describes the study. It stays readable under another name.

    Without study.json, `load_study` takes the directory for no finished study.
    """
    with suppress(FileNotFoundError):
        page = (root / "report.html").read_text(encoding="utf-8", errors="replace")
        notice = '<p class="caution">This report is out of date: the study changed, or a later run failed.</p>'
        write_text(root / "report-outdated.html", re.sub(r'<p class="verdict">.*?</p>', notice, page, flags=re.DOTALL))
    for name in ("study.json", *REPORT_FILES):
        (root / name).unlink(missing_ok=True)
