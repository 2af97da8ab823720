"""Reading back what earlier jobs stored."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pfl.errors import InputError
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import Operator
from pfl.study.config.settings import OperatorSettings
from pfl.study.store.files import DamagedFile, provenance, read_json
from pfl.study.store.layout import ENGINE_REVISION, Layout
from pfl.study.store.parquet import FactorRows, read_rows


def read_entry(settings: str) -> OperatorSettings:
    return OperatorSettings(**read_json(Path(settings))["settings"])


def read_operator(layout: Layout, fingerprint: str) -> Operator:
    record = read_json(layout.operator(fingerprint))
    return Operator(tuple(map(tuple, record["coefficients"])), record["name"])


def read_calibration(layout: Layout, fingerprint: str) -> dict[str, Any]:
    record = read_json(layout.structure(fingerprint))
    if record["fingerprint"] != fingerprint:
        raise DamagedFile(layout.structure(fingerprint), "it belongs to another operator")
    return record


def read_structure(layout: Layout, fingerprint: str) -> Structure | None:
    """None for an operator that was refused."""
    record = read_calibration(layout, fingerprint)
    return None if "refusal" in record else Structure.from_json(read_operator(layout, fingerprint), record["structure"])


def entry_structure(layout: Layout, entry: OperatorSettings) -> Structure | None:
    """A refusal stops the study, unless the operator is one of a file's many."""
    record = read_calibration(layout, entry.fingerprint)
    if "refusal" in record and not entry.from_file:
        raise InputError(record["refusal"]["reason"])
    return read_structure(layout, entry.fingerprint)


def header(layout: Layout, kind: str, fingerprint: str, **details: Any) -> dict[str, Any]:
    """The provenance of a result: its operator, the parameters found for it, and the software."""
    record = read_calibration(layout, fingerprint)
    found = {key: record.get("summary", {}).get(key) for key in ("C", "K", "D", "scale")}
    operator = {key: record[key] for key in ("operator", "order", "fingerprint")}
    return provenance(kind, **operator, **found, engine_revision=ENGINE_REVISION, **details)


def place_of(block: Path) -> str:
    """A block's path within the store, which its header repeats."""
    return "/".join(block.parts[-4:])


def block_rows(paths: Iterable[Path], primes: list[int]) -> Iterator[FactorRows]:
    """The rows of whole blocks, trimmed to the primes."""
    wanted = np.array(primes)
    for path in paths:
        for rows in read_rows(path, place=place_of(path)):
            keep = wanted[np.searchsorted(wanted, rows.p).clip(max=len(wanted) - 1)] == rows.p
            yield rows if keep.all() else rows.take(keep)
