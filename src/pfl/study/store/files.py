"""Result files: written whole or not at all, versioned, and sealed by a checksum of their bytes."""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from pfl import __version__
from pfl.errors import CheckError, InputError

FORMAT_VERSION = 1
BLANK_SEAL = "pfl-sha256:" + "0" * 64
_SEAL = re.compile(rb"pfl-sha256:[0-9a-f]{64}")
_SEAL_WINDOW = 1 << 20


class DamagedFile(CheckError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"{path} is damaged: {problem}. Delete that file and run the workflow again to redo it.")


@contextmanager
def atomically(path: Path, sealed: bool = False) -> Iterator[Path]:
    """Yields a hidden name to write under. It takes the real name only once it is complete and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for leftover in path.parent.glob(f".{path.name}.*.part"):
        leftover.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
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


def write_text(path: Path, text: str) -> None:
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def provenance(kind: str, **details: Any) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "software": f"pfl-euler {__version__}", "kind": kind, **details}


def write_json(path: Path, kind: str, content: dict[str, Any]) -> None:
    with atomically(path, sealed=True) as partial:
        partial.write_text(json.dumps({**provenance(kind), **content, "seal": BLANK_SEAL}) + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except ValueError:
        raise DamagedFile(path, "it is not valid JSON") from None
    verify(path, content)
    return dict(content)


def verify(path: Path, header: Any) -> None:
    """The version comes first: a later format may be sealed in another way."""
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


def _seals(stream: IO[bytes]) -> tuple[int, bytes, bytes]:
    """Where the last seal is, what it says, and the SHA-256 of the file with that seal blank."""
    start = max(0, stream.seek(0, os.SEEK_END) - _SEAL_WINDOW)
    stream.seek(start)
    end = stream.read()
    found = list(_SEAL.finditer(end))
    if not found:
        return 0, b"", b"missing"
    checksum = hashlib.sha256()
    stream.seek(0)
    while (left := start - stream.tell()) > 0:
        checksum.update(stream.read(min(left, _SEAL_WINDOW)))
    checksum.update(end[: found[-1].start()] + BLANK_SEAL.encode() + end[found[-1].end() :])
    return start + found[-1].start(), found[-1][0], b"pfl-sha256:" + checksum.hexdigest().encode()
