"""Euler factors and other tables in Parquet. docs/outputs.md defines the format."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from pfl.arith.weil import WeilType
from pfl.base.records import from_json, to_json
from pfl.euler.columns import FactorColumns, coefficient_words
from pfl.euler.factor import Factor
from pfl.exchange.text import coordinate_names
from pfl.frobenius.status import BY_CODE, Status, has_factor
from pfl.frobenius.structure.system import AnyStructure
from pfl.store.arrow import from_array, from_wide_array, is_valid, to_array, to_sparse_texts, to_texts, to_wide_array
from pfl.store.files import BLANK_SEAL, DamagedFile, MissingFile, Provenance, atomically, verify
from pfl.store.old_formats import stored_weight, unpacked_factor
from pfl.systems.point import AnyPoint, stored_point

_ROW_GROUP = 1 << 18
# Over a number field the columns have other names, so that no reader takes them for a1 and a2.
_FIELD_COLUMNS = ["n", "m", "k", "radicand"]


@dataclass(frozen=True)
class FactorRows:
    """Factors with their points. `phi` holds text for rational points, and in a table residues, or rows of them."""

    phi: NDArray[Any]
    columns: FactorColumns

    @property
    def p(self) -> NDArray[np.int64]:
        """The prime of each row."""
        return self.columns.p

    @staticmethod
    def of_point(structure: AnyStructure, phi: AnyPoint, factors: dict[int, Factor]) -> "FactorRows":
        """The rows of one point, from its factor at each prime."""
        columns = FactorColumns.of(structure, list(factors), list(factors.values()))
        return FactorRows(np.full(len(factors), str(phi), object), columns)

    def take(self, rows: Any) -> "FactorRows":
        """The rows that a slice, a mask or an array of indices chooses."""
        return FactorRows(self.phi[rows], self.columns.take(rows))

    def to_arrow(self) -> pa.Table:
        """The table that is stored."""
        columns, valid = self.columns, has_factor(self.columns.status)
        cells = {
            "p": to_array(pa.int64(), self.p),
            **self._coordinates(),
            "status": pa.DictionaryArray.from_arrays(to_array(pa.int8(), columns.status), to_texts(Status)),
        }
        lower = [to_wide_array(column, valid) for column in columns.lower]
        if columns.scaling is not None and columns.whole:
            root, radicand = columns.scaling.T
            scaling = [to_array(pa.int8(), root, valid), to_array(pa.int64(), radicand, valid)]
            cells |= zip(_FIELD_COLUMNS, lower + scaling, strict=True)
        else:
            cells |= {f"a{k}": array for k, array in enumerate(lower, 1)}
            if columns.whole:
                texts = {row: " ".join(map(str, a)) for row, a in columns.singular.items()}
                has_sign = valid.copy()
                has_sign[list(texts)] = False
                cells["sign"] = to_array(pa.int8(), columns.sign, has_sign)
                cells["polynomial"] = to_sparse_texts(texts, len(columns))
        return pa.Table.from_arrays(list(cells.values()), list(cells))

    def _coordinates(self) -> dict[str, pa.Array]:
        if self.phi.dtype == object:
            return {"phi": to_texts(self.phi)}
        columns = self.phi.T if self.phi.ndim > 1 else [self.phi]
        return {name: to_array(pa.int64(), x) for name, x in zip(coordinate_names(len(columns)), columns, strict=True)}

    @staticmethod
    def from_arrow(batch: pa.RecordBatch, header: Provenance) -> "FactorRows":
        """The rows of a stored table of any format."""
        status, names = batch["status"], batch.schema.names
        if not pa.types.is_dictionary(status.type):
            status = status.dictionary_encode()
        codes = np.array([Status(name).code for name in status.dictionary.to_pylist()], np.uint8)
        type, states = factor_type(header), codes[from_array(status.indices)]
        known, over_field = has_factor(states), "radicand" in names
        columns = FactorColumns(type, from_array(batch["p"]), states, [], np.ones(len(states), np.int8))
        columns.whole = over_field or "sign" in names
        stored = _FIELD_COLUMNS if over_field else [name for name in names if re.fullmatch("a[0-9]", name)]
        for name, words in zip(stored, coefficient_words(type), strict=False):
            columns.lower.append(from_wide_array(batch[name], words, known))
        if over_field:
            root, radicand = from_array(batch["k"]), from_array(batch["radicand"])
            columns.scaling = np.stack([np.where(known, root, 0), np.where(known, radicand, 1)], axis=1)
        elif columns.whole:
            has_sign = is_valid(batch["sign"]) if "polynomial" in names else states == Status.SMOOTH.code
            columns.sign[:] = np.where(has_sign, from_array(batch["sign"]), 1)
            for row in np.flatnonzero(known & ~has_sign).tolist():
                if "polynomial" in names:
                    columns.singular[row] = tuple(map(int, batch["polynomial"][row].as_py().split()))
                else:
                    cells = (int(batch[name][row].as_py()) for name in ("p", "a1", "a2", "sign"))
                    columns.singular[row] = unpacked_factor(type.degree, BY_CODE[states[row]], *cells)
        if "phi" not in names:
            coordinates = [from_array(batch[name]) for name in coordinate_names(header.parameters or 1)]
            return FactorRows(np.stack(coordinates, axis=1), columns)
        phi = batch["phi"]
        return FactorRows(
            from_array(phi) if pa.types.is_integer(phi.type) else np.array(phi.to_pylist(), object), columns
        )


def factor_type(header: Provenance) -> WeilType:
    """The degree and the weight of a file's smooth factors."""
    assert header.order
    return WeilType(header.order, stored_weight(header))


def integer_table(columns: dict[str, NDArray[np.int64]]) -> pa.Table:
    """A table with a column of int64 for each array."""
    return pa.Table.from_arrays([to_array(pa.int64(), values) for values in columns.values()], list(columns))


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
    """Streams factors into a sealed file. `kind` is tables, points or traces."""

    def tables() -> Iterator[pa.Table]:
        columns = FactorColumns.smooth(factor_type(header), [], 0, header.field is not None)
        residues = np.zeros((0, header.parameters) if header.parameters else 0, np.int64)
        empty = FactorRows(residues if kind == "tables" else np.zeros(0, object), columns)
        for rows in chain([empty], pieces):
            for start in range(0, max(len(rows.p), 1), _ROW_GROUP):
                piece = rows.take(slice(start, start + _ROW_GROUP))
                yield (FactorRows(piece.phi, piece.columns.traces()) if kind == "traces" else piece).to_arrow()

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
    """The factors in a file, in pieces. Its header must hold the `expected` values."""
    return rows_of(*open_verified(path, **expected))


def rows_of(file: pq.ParquetFile, header: Provenance) -> Iterator[FactorRows]:
    """The factors in an open file, in pieces."""
    for group in range(file.num_row_groups):
        for batch in file.read_row_group(group, use_threads=False).to_batches(_ROW_GROUP):
            if len(batch):
                yield FactorRows.from_arrow(batch, header)


def read_integers(path: Path, **expected: Any) -> NDArray[np.int64]:
    """The columns of a file of integers, as the rows of an array."""
    table = open_verified(path, **expected)[0].read(use_threads=False).combine_chunks()
    return np.array([from_array(column.chunk(0)) for column in table.columns])


def by_point(pieces: Iterable[FactorRows]) -> dict[Any, dict[int, Factor]]:
    """The factors by point, and then by prime."""
    outcomes: dict[str, dict[int, Factor]] = {}
    for rows in pieces:
        for index, (p, phi) in enumerate(zip(rows.p.tolist(), rows.phi, strict=True)):
            outcomes.setdefault(phi, {})[p] = rows.columns[index]
    return {stored_point(phi): by_prime for phi, by_prime in outcomes.items()}
