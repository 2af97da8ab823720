"""Result files: written whole or not at all, versioned, and sealed by a checksum of their bytes."""

import hashlib
import json
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

from pfl import __version__
from pfl.base.errors import CheckError, InputError
from pfl.base.records import Record, from_json, to_json

FORMAT_VERSION = 3
BLANK_SEAL = "pfl-sha256:" + "0" * 64
_SEAL = re.compile(rb"pfl-sha256:[0-9a-f]{64}")
_SEAL_WINDOW = 1 << 20
_HOST = hashlib.sha256(os.uname().nodename.encode()).hexdigest()[:8]
_ABANDONED_SECONDS = 7 * 24 * 3600


class DamagedFile(CheckError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"{path} is damaged: {problem}. Delete that file and run the workflow again to redo it.")


class MissingFile(CheckError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is missing. Run the workflow again to make it.")


@dataclass(frozen=True)
class Provenance:
    """Where a file came from. docs/outputs.md describes the fields; each kind of file has those that apply to it."""

    kind: str
    format_version: int = FORMAT_VERSION
    software: str = f"pfl-euler {__version__}"
    operator: str | None = None
    order: int | None = None
    weight: int | None = None
    fingerprint: str | None = None
    twist: int | None = None
    mum: str | None = None
    field: str | None = None
    C: Fraction | None = None
    K: Fraction | None = None
    D: str | None = None
    scale: str | None = None
    engine_revision: int | None = None
    engine: str | None = None
    place: str | None = None
    name: str | None = None
    primes: str | None = None
    settings: str | None = None
    height: int | None = None
    parameters: int | None = None


@contextmanager
def atomically(path: Path, sealed: bool = False) -> Iterator[Path]:
    """Yields a hidden name to write under. It takes the real name only once it is complete and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for leftover in path.parent.glob(f".{path.name}.*.part"):
        with suppress(OSError):
            if _is_abandoned(leftover):
                leftover.unlink()
    partial = path.with_name(f".{path.name}.{_HOST}-{os.getpid()}.part")
    try:
        yield partial
        with partial.open("r+b") as stream:
            if sealed:
                offset, _, actual = _seals(stream)
                stream.seek(offset)
                stream.write(actual)
                stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(
            error.errno, f"cannot write {path}: {os.strerror(error.errno) if error.errno else error}"
        ) from None
    finally:
        partial.unlink(missing_ok=True)


def _is_abandoned(partial: Path) -> bool:
    """A job that outlived a killed run may still be writing, here or on another node."""
    host, _, pid = partial.name.split(".")[-2].partition("-")
    if host == _HOST and pid.isdigit():
        try:
            os.kill(int(pid), 0)
        except ProcessLookupError:
            return True
    return time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS


def write_text(path: Path, text: str) -> None:
    """Writes a file in UTF-8, whole or not at all."""
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, provenance: Provenance, record: object) -> None:
    """Writes a sealed file, with the fields of the provenance and of the record at its top level."""
    content = to_json(provenance) | to_json(record) | {"seal": BLANK_SEAL}
    with atomically(path, sealed=True) as partial:
        partial.write_text(json.dumps(content) + "\n", encoding="utf-8")


def read_json(path: Path, record: type[Record], **expected: object) -> Record:
    """The record in a sealed file. `expected` are fields of its provenance: a sound file may be in the wrong place."""
    try:
        content = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise MissingFile(path) from None
    except ValueError:
        raise DamagedFile(path, "it is not valid JSON") from None
    verify(path, content, expected)
    try:
        return from_json(record, content)
    except TypeError:
        raise DamagedFile(path, "it holds the results of another job") from None


def verify(path: Path, header: Any, expected: dict[str, object]) -> None:
    """Raises unless a file is sound and as `expected`. The version comes first: later ones may be sealed otherwise."""
    version = header.get("format_version") if isinstance(header, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer release; this one reads up to {FORMAT_VERSION}. "
            "Upgrade pfl-euler."
        )
    with path.open("rb") as stream:
        _, stored, actual = _seals(stream)
    if stored != actual:
        raise DamagedFile(path, "its checksum does not match")
    if any(header.get(key) != value for key, value in expected.items()):
        raise DamagedFile(path, "it holds the results of another job")


def _seals(stream: IO[bytes]) -> tuple[int, bytes, bytes]:
    """Where the last seal is, what it says, and the SHA-256 of the file with that seal blank."""
    start = max(0, stream.seek(0, os.SEEK_END) - _SEAL_WINDOW)
    stream.seek(start)
    end = stream.read()
    seals = list(_SEAL.finditer(end))
    if not seals:
        return 0, b"", b"missing"
    checksum = hashlib.sha256()
    stream.seek(0)
    while (left := start - stream.tell()) > 0:
        checksum.update(stream.read(min(left, _SEAL_WINDOW)))
    checksum.update(end[: seals[-1].start()] + BLANK_SEAL.encode() + end[seals[-1].end() :])
    return start + seals[-1].start(), seals[-1][0], b"pfl-sha256:" + checksum.hexdigest().encode()
