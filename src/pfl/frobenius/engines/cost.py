"""What a prime costs in time and memory, from counts of the kernel's operations."""

from dataclasses import dataclass
from math import ceil, log2

_LARGEST_UNCUT, _LARGEST_BY_DIGITS = 31_000, 300_000


@dataclass(frozen=True)
class Size:
    """What the cost depends on: the order, the degree in z, the C of the frame, and whether it changes the basis."""

    order: int
    degree: int
    slope: float
    has_basis: bool


def _words(p: int, digits: int) -> int:
    return ceil(digits / max(1, int(61 / log2(p))))


def _digits(order: int) -> int:
    return order if order >= 4 else order - 1


def _transform_length(p: int) -> int:
    return 1 << max(6, (p - 3).bit_length())


def _transform_primes(p: int, digits: int) -> int:
    return int((2 * digits + 1) * log2(p) - 1) // 50 + 1


def _entry_digits(order: int) -> list[int]:
    if order < 4:
        return [_digits(order)]
    needs = [order - (max(i, 1) if i == j else i + j) for i in range(order) for j in range(order)]
    return [digits for digits in needs if digits > 0]


def _by_digits(order: int, p: int) -> bool:
    """About where `kernel/digit_correlation.hpp` is exact."""
    return max(_entry_digits(order)) * log2(p) < 50 and p < _LARGEST_BY_DIGITS


def point_seconds(size: Size, p: int, points: int = 1) -> float:
    """The recurrence and the sums at each point, on one core of a 2 GHz Skylake."""
    b, crossings = size.order, int(size.slope)
    limbs = crossings * _words(p, _digits(b) + b) + (size.slope - crossings) * _words(p, _digits(b))
    step = 0.5 * b * (b + 1) * size.degree + 3.5 * b * b + 8 * b
    sums = size.slope * b * b * _words(p, _digits(b)) ** 2 * (1 + points)
    in_vector_code = points and not size.has_basis and _words(p, _digits(b)) > 1 and p < 2**24
    return 1e-3 + (0.75e-9 if in_vector_code else 1.3e-9) * p * (limbs * step + sums)


def table_seconds(size: Size, p: int) -> float:
    entries, length = _entry_digits(size.order), _transform_length(p)
    transforms = sum(_transform_primes(p, digits) for digits in entries) * 2 + 3
    folding = len(entries) * (size.slope + 1) * ceil(size.slope + 1) / 2 * 5 * _words(p, _digits(size.order))
    butterfly = 0.45 if length <= 2**20 else 0.9  # a longer transform waits for memory
    if _by_digits(size.order, p):
        transforms, butterfly = sum(entries) + 2, 0.35 * (1.5 if p > _LARGEST_UNCUT else 1)
    assembly = 25 * len(entries) * _words(p, max(entries)) ** 2
    return point_seconds(size, p, 0) + 1e-9 * (
        p * (folding + assembly) + butterfly * transforms * length * log2(length)
    )


def table_bytes(order: int, p: int, threads: int = 1) -> int:
    """The peak of a whole table: while the entries are folded, or while one precision is transformed."""
    entries, length = _entry_digits(order), _transform_length(p)
    wide, narrow = _words(p, _digits(order)), 1 + (max(entries) * log2(p) >= 63)
    peak = 8 * p * (len(entries) * wide + narrow)
    for digits in set(entries):
        alive = sum(other >= digits for other in entries) + (order >= 4) * (digits - 1) + 1.5
        buffers = _transform_primes(p, digits) * (1.25 + min(threads, 2 * entries.count(digits)))
        if _by_digits(order, p):
            buffers = 4 * max(entries) * (1 + min(threads, entries.count(digits))) + 4
        peak = max(peak, int(8 * (p * narrow * alive + length * buffers)))
    return peak
