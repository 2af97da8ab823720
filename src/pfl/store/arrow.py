"""Columns to Arrow and back.

These go through buffers, because pyarrow's own conversions import pandas, which doubles a short job's time.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pfl.arith import wide
from pfl.base.errors import CheckError

Mask = NDArray[np.bool_]


def to_array(kind: pa.DataType, values: NDArray[Any], valid: Mask | None = None) -> pa.Array:
    """Integers of one width, null where they are not `valid`."""
    cells = np.ascontiguousarray(values, _dtype(kind))
    return pa.Array.from_buffers(kind, len(values), [_bitmap(valid), pa.py_buffer(cells)])


def from_array(array: pa.Array) -> NDArray[Any]:
    """The integers of a column. A null cell may hold anything."""
    dtype = _dtype(array.type)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def is_valid(array: pa.Array) -> Mask:
    """Which cells are not null."""
    if (bitmap := array.buffers()[0]) is None:
        return np.ones(len(array), bool)
    return np.unpackbits(np.frombuffer(bitmap, np.uint8), bitorder="little")[array.offset :][: len(array)].view(bool)


def to_texts(values: Iterable[str]) -> pa.Array:
    """A column of text."""
    encoded = [value.encode() for value in values]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(encoded), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def to_sparse_texts(texts: dict[int, str], size: int) -> pa.Array:
    """A column of ASCII text by row, which is null in the other rows."""
    rows, lengths = sorted(texts), np.zeros(size + 1, np.int32)
    lengths[1:][rows] = [len(texts[row]) for row in rows]
    offsets, data = np.cumsum(lengths, dtype=np.int32), "".join(texts[row] for row in rows).encode("ascii")
    return pa.Array.from_buffers(
        pa.string(), size, [_bitmap(lengths[1:] > 0), pa.py_buffer(offsets), pa.py_buffer(data)]
    )


def to_wide_array(values: wide.Wide, valid: Mask) -> pa.Array:
    """Integers of one word as int64, of two as decimals, and of more as text."""
    size, words = values.shape
    if words == 1:
        return to_array(pa.int64(), values[:, 0], valid)
    if words == 2:
        cells = pa.py_buffer(np.ascontiguousarray(values))
        return pa.Array.from_buffers(pa.decimal128(38, 0), size, [_bitmap(valid), cells])
    texts = map(str, wide.to_integers(values[valid]))
    return to_sparse_texts(dict(zip(np.flatnonzero(valid).tolist(), texts, strict=True)), size)


def from_wide_array(array: pa.Array, words: int, valid: Mask) -> wide.Wide:
    """The integers of such a column, with 0 where they are not `valid`."""
    if words == 1:
        values = from_array(array).astype(np.int64)[:, None]
    elif words == 2 and pa.types.is_decimal128(array.type) and not array.type.scale:
        values = np.frombuffer(array.buffers()[1], np.int64, 2 * len(array), 16 * array.offset).reshape(-1, 2)
    elif words > 2 and pa.types.is_string(array.type):
        values = wide.from_integers([int(text or 0) for text in array.to_pylist()], words)
    else:
        raise CheckError(f"a stored column has the type {array.type}, where integers of {words} words belong")
    return np.where(valid[:, None], values, 0)


def _bitmap(valid: Mask | None) -> pa.Buffer | None:
    return None if valid is None else pa.py_buffer(np.packbits(valid, bitorder="little"))


def _dtype(kind: pa.DataType) -> np.dtype[Any]:
    """The width comes from the type itself: releases of Arrow differ on that of a dictionary's indices."""
    if not pa.types.is_signed_integer(kind):
        raise CheckError(f"a stored column has the type {kind}, where integers belong")
    return np.dtype(f"int{kind.bit_width}")
