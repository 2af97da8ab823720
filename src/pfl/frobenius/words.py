"""Integers in the forms that the kernel takes and gives."""

import struct
from collections.abc import Sequence

_MASK = 2**64 - 1


def to_words(x: int) -> tuple[int, int, int]:
    """The three words of a residue, lowest first."""
    return x & _MASK, x >> 64 & _MASK, x >> 128


def from_words(words: Sequence[int]) -> int:
    """The residue with these three words."""
    return words[0] | words[1] << 64 | words[2] << 128


def signed_limbs(values: Sequence[int], base: int, most: int) -> list[list[int]]:
    """Up to `most` balanced digits of each value, lowest first, as one list for each place.

    >>> signed_limbs([3, -26], 7, 5)
    [[3, 2], [0, 3], [0, -1]]
    """
    places: list[list[int]] = []
    while len(places) < most and (any(values) or not places):
        places.append([(x + base // 2) % base - base // 2 for x in values])
        values = [(x - digit) // base for x, digit in zip(values, places[-1], strict=True)]
    return places


def long_integer(x: int) -> tuple[int, ...]:
    """The balanced limbs of `kernel/arithmetic/long_integers.hpp`.

    >>> long_integer(3 * 2**32 - 1)
    (-1, 3)
    """
    count = (x.bit_length() + 33) // 32 if x else 0
    halves = int.from_bytes(b"\0\0\0\x80" * count, "little")
    return struct.unpack(f"<{count}i", ((x + halves) ^ halves).to_bytes(4 * count, "little"))
