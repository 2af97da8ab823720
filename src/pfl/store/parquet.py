"""Euler factors and other tables in Parquet. docs/outputs.md defines the format."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from pfl.base.errors import CheckError
from pfl.base.records import from_json, to_json
from pfl.euler.tables import FactorColumns, FactorOrStatus
from pfl.frobenius.status import Status, has_factor
from pfl.store.files import BLANK_SEAL, DamagedFile, MissingFile, Provenance, atomically, verify

_ROW_GROUP = 1 << 18
# Over a number field the columns have other names, so that no reader takes them for a1 and a2.
_FIELD_COLUMNS = ["p", "phi", "status", "n", "m", "k", "radicand"]


@dataclass(frozen=True)
class FactorRows:
    """Factors with their primes and points. `phi` holds residues in a table, and text for rational points."""

    p: NDArray[np.int64]
    phi: NDArray[Any]
    columns: FactorColumns

    @staticmethod
    def of_point(phi: Fraction, outcomes: dict[int, FactorOrStatus], over_field: bool = False) -> "FactorRows":
        return FactorRows(
            np.array(list(outcomes), np.int64),
            np.full(len(outcomes), str(phi), object),
            FactorColumns.of([*outcomes.values()], over_field),
        )

    def take(self, rows: Any) -> "FactorRows":
        return FactorRows(self.p[rows], self.phi[rows], self.columns.take(rows))

    def to_arrow(self, traces_only: bool = False) -> pa.Table:
        size, columns = len(self.p), self.columns
        valid = pa.py_buffer(np.packbits(has_factor(columns.status), bitorder="little"))
        status = pa.DictionaryArray.from_arrays(_array(pa.int8(), columns.status), _texts(Status))
        table = pa.Table.from_arrays(
            [
                _array(pa.int64(), self.p),
                _texts(self.phi) if self.phi.dtype == object else _array(pa.int64(), self.phi),
                status,
                _array(pa.int64(), columns.a1, valid),
                pa.Array.from_buffers(
                    pa.decimal128(38, 0), size, [valid, pa.py_buffer(np.ascontiguousarray(columns.a2, np.int64))]
                ),
                _array(pa.int8(), columns.sign, valid),
            ],
            ["p", "phi", "status", "a1", "a2", "sign"],
        )
        if columns.radicand is not None and not traces_only:
            return table.append_column("radicand", _array(pa.int64(), columns.radicand, valid)).rename_columns(
                _FIELD_COLUMNS
            )
        return table.drop_columns(["a2", "sign"]) if traces_only else table

    @staticmethod
    def from_arrow(batch: pa.RecordBatch) -> "FactorRows":
        phi, status, radicand = batch["phi"], batch["status"], None
        if batch.schema.names == _FIELD_COLUMNS:
            batch, radicand = (
                batch.rename_columns(["p", "phi", "status", "a1", "a2", "sign", "radicand"]),
                batch["radicand"],
            )
        if not pa.types.is_dictionary(status.type):
            status = status.dictionary_encode()
        codes = np.array([Status(name).code for name in status.dictionary.to_pylist()], np.uint8)
        states = codes[_integers(status.indices)]
        known = has_factor(states)
        a1 = _integers(batch["a1"]).astype(np.int64) * known
        a2, sign = np.zeros((len(a1), 2), np.int64), np.zeros(len(a1), np.int8)
        if "a2" in batch.schema.names:
            a2, sign = _word_pairs(batch["a2"]) * known[:, None], _integers(batch["sign"]).astype(np.int8) * known
        radicands = None if radicand is None else np.where(known, _integers(radicand), 1)
        points = _integers(phi) if pa.types.is_integer(phi.type) else np.array(phi.to_pylist(), object)
        return FactorRows(_integers(batch["p"]), points, FactorColumns(states, a1, a2, sign, radicands))


# These go through buffers, because pyarrow's own conversions import pandas, which doubles a short job's time.
def _array(kind: pa.DataType, values: NDArray[Any], valid: pa.Buffer | None = None) -> pa.Array:
    cells = np.ascontiguousarray(values, _dtype(kind))
    return pa.Array.from_buffers(kind, len(values), [valid, pa.py_buffer(cells)])


def _texts(values: Iterable[str]) -> pa.Array:
    encoded = [value.encode() for value in values]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(encoded), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def _dtype(kind: pa.DataType) -> np.dtype[Any]:
    """The width comes from the type itself: releases of Arrow differ on that of a dictionary's indices."""
    if not pa.types.is_signed_integer(kind):
        raise CheckError(f"a stored column has the type {kind}, where integers belong")
    return np.dtype(f"int{kind.bit_width}")


def _integers(array: pa.Array) -> NDArray[Any]:
    dtype = _dtype(array.type)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def _word_pairs(array: pa.Array) -> NDArray[np.int64]:
    """The low and the high word of each 128-bit integer."""
    if not pa.types.is_decimal128(array.type) or array.type.scale:
        raise CheckError(f"a stored column has the type {array.type}, where 128-bit integers belong")
    return np.frombuffer(array.buffers()[1], np.int64, 2 * len(array), 16 * array.offset).reshape(-1, 2)


def integer_table(columns: dict[str, NDArray[np.int64]]) -> pa.Table:
    return pa.Table.from_arrays([_array(pa.int64(), values) for values in columns.values()], list(columns))


def write_tables(path: Path, header: Provenance, tables: Iterable[pa.Table]) -> None:
    """Streams at least one table, all of one schema, into a sealed file."""
    with atomically(path, sealed=True) as partial:
        pieces = iter(tables)
        waiting = [next(pieces)]
        schema = waiting[0].schema.with_metadata({"pfl": json.dumps(to_json(header))})
        repeated = [name for name in ("p", "status", "sign", "class", "reason") if name in schema.names]
        with pq.ParquetWriter(partial, schema, compression="zstd", use_dictionary=repeated) as writer:
            for table in pieces:
                if sum(map(len, waiting)) >= _ROW_GROUP:
                    writer.write_table(pa.concat_tables(waiting))
                    waiting = []
                waiting.append(table)
            writer.write_table(pa.concat_tables(waiting))
            writer.add_key_value_metadata({"pfl_seal": BLANK_SEAL})


def write_rows(path: Path, header: Provenance, pieces: Iterable[FactorRows], kind: str) -> None:
    """`kind` is tables, points or traces."""

    def tables() -> Iterator[pa.Table]:
        phi = np.zeros(0, np.int64 if kind == "tables" else object)
        yield FactorRows(np.zeros(0, np.int64), phi, FactorColumns.of([], header.field is not None)).to_arrow(
            kind == "traces"
        )
        for rows in pieces:
            for start in range(0, len(rows.p), _ROW_GROUP):
                yield rows.take(slice(start, start + _ROW_GROUP)).to_arrow(kind == "traces")

    write_tables(path, header, tables())


def open_verified(path: Path, **expected: Any) -> tuple[pq.ParquetFile, Provenance]:
    """The file and its header, which must hold the expected values: a sound file may be in the wrong place."""
    if not path.exists():
        raise MissingFile(path)
    try:
        file = pq.ParquetFile(path, pre_buffer=False)
        header = json.loads(file.metadata.metadata[b"pfl"])
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise DamagedFile(path, "it is not a complete result file") from None
    verify(path, header, expected)
    return file, from_json(Provenance, header)


def read_rows(path: Path, **expected: Any) -> Iterator[FactorRows]:
    return rows_of(open_verified(path, **expected)[0])


def rows_of(file: pq.ParquetFile) -> Iterator[FactorRows]:
    for group in range(file.num_row_groups):
        for batch in file.read_row_group(group, use_threads=False).to_batches(_ROW_GROUP):
            if len(batch):
                yield FactorRows.from_arrow(batch)


def read_integers(path: Path, **expected: Any) -> NDArray[np.int64]:
    table = open_verified(path, **expected)[0].read(use_threads=False).combine_chunks()
    return np.array([_integers(column.chunk(0)) for column in table.columns])


def by_point(pieces: Iterable[FactorRows]) -> dict[Fraction, dict[int, FactorOrStatus]]:
    outcomes: dict[str, dict[int, FactorOrStatus]] = {}
    for rows in pieces:
        for index, (p, phi) in enumerate(zip(rows.p.tolist(), rows.phi, strict=True)):
            outcomes.setdefault(phi, {})[p] = rows.columns.outcome(index)
    return {Fraction(phi): own for phi, own in outcomes.items()}
