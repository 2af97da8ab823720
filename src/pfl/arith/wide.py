"""Arrays of integers too wide for a word. Each row is one integer in two's complement, with its lowest word first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Wide = NDArray[np.int64]


def words_for(bound: int) -> int:
    """How many words hold every integer up to this size."""
    return bound.bit_length() // 64 + 1


def from_integers(values: Any, words: int) -> Wide:
    """The rows for a list or an array of integers."""
    if words == 1:
        return np.array(values, np.int64).reshape(-1, 1)
    if isinstance(values, np.ndarray) and values.dtype == np.int64:
        return np.stack([values, *[values >> 63] * (words - 1)], axis=1)
    data = bytearray().join(int(value).to_bytes(8 * words, "little", signed=True) for value in values)
    return np.frombuffer(data, "<i8").reshape(-1, words)


def to_integer(row: Wide) -> int:
    """The integer of one row."""
    return int.from_bytes(row.tobytes(), "little", signed=True)


def to_integers(array: Wide) -> NDArray[np.object_]:
    """The rows as Python integers."""
    values = array[:, -1].astype(object)
    for word in array.T[-2::-1]:
        values = (values << 64) + word.astype(np.uint64).astype(object)
    return values


def to_floats(array: Wide) -> NDArray[np.float64]:
    """The rows to a relative error of 2^-50. Each word is read as signed, so nothing cancels."""
    values = array[:, -1].astype(float)
    for word in array.T[-2::-1]:
        values = (values + (word < 0)) * 2.0**64 + word
    return values


def negated(array: Wide) -> Wide:
    """The negative of each row."""
    result, carry = ~array, np.ones(len(array), bool)
    for word in result.T:
        word += carry
        carry &= word == 0
    return result


def modulo(array: Wide, modulus: int) -> NDArray[np.int64]:
    """Each row modulo a number below 2^31."""
    values = array[:, -1] % modulus
    for word in array.T[-2::-1]:
        values = ((values + (word < 0)) * (2**64 % modulus) + word % modulus) % modulus
    return values
