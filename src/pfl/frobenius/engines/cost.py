"""What a prime costs in time and memory, from counts of the kernel's operations."""

from dataclasses import dataclass
from math import ceil, log2

from pfl.frobenius.structure.truncation import TRACE_DIGITS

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


def _by_digits(digits: int, p: int) -> bool:
    """About where `kernel/transforms/digit_correlation.hpp` is exact."""
    return digits * log2(p) < 50 and p < _LARGEST_BY_DIGITS


def _recurrence_operations(size: Size, p: int, digits: int, crossings: int) -> float:
    """For each p terms. Up to the last multiple of p they have b digits more."""
    b = size.order
    limbs = crossings * _words(p, digits + b) + (size.slope - crossings) * _words(p, digits)
    return limbs * (0.5 * b * (b + 1) * size.degree + 3.5 * b * b + 8 * b)


def point_seconds(size: Size, p: int, points: int = 1) -> float:
    """The recurrence and the sums at each point, on one core of a 2 GHz Skylake."""
    b, words = size.order, _words(p, _digits(size.order))
    steps = _recurrence_operations(size, p, _digits(b), int(size.slope))
    sums = size.slope * b * b * words**2 * (1 + points)
    in_vector_code = points and not size.has_basis and words > 1 and p < 2**24
    return 1e-3 + (0.75e-9 if in_vector_code else 1.3e-9) * p * (steps + sums)


def table_seconds(size: Size, p: int, threads: int = 1) -> float:
    entries = _entry_digits(size.order)
    folding = len(entries) * (size.slope + 1) * ceil(size.slope + 1) / 2 * 5 * _words(p, _digits(size.order))
    return point_seconds(size, p, 0) + 1e-9 * p * folding + _transform_seconds(entries, p, threads)


def trace_table_seconds(size: Size, p: int, threads: int = 1) -> float:
    """For a table of a1 alone. The size has the C of the trace."""
    digits = TRACE_DIGITS[size.order]
    steps = _recurrence_operations(size, p, digits, max(0, ceil(size.slope) - 1))
    folding = size.order**2 * size.slope * (size.slope + 1) * _words(p, digits)
    return 5e-4 + 1.3e-9 * p * (steps + folding) + _transform_seconds([digits], p, threads)


def _transform_seconds(entries: list[int], p: int, threads: int) -> float:
    """`entries` are the digits of each. Threads share those of one precision."""
    length = _transform_length(p)
    transforms = sum(_transform_primes(p, digits) for digits in entries) * 2 + 3
    butterfly = 0.45 if length <= 2**20 else 0.9  # a longer transform waits for memory
    if _by_digits(max(entries), p):
        transforms, butterfly = sum(entries) + 2, 0.35 * (1.5 if p > _LARGEST_UNCUT else 1)
    assembly = 25 * len(entries) * _words(p, max(entries)) ** 2
    sharing = min(threads, max(1.5, len(entries) / 2))
    return 1e-9 * (p * assembly + butterfly * transforms * length * log2(length)) / sharing


def table_bytes(order: int, p: int, threads: int = 1) -> int:
    """The peak of a whole table: while the entries are folded, or while one precision is transformed."""
    entries, length = _entry_digits(order), _transform_length(p)
    wide, narrow = _words(p, _digits(order)), 1 + (max(entries) * log2(p) >= 63)
    peak = 8 * p * (len(entries) * wide + narrow)
    for digits in set(entries):
        alive = sum(other >= digits for other in entries) + (order >= 4) * (digits - 1) + 1.5
        buffers = _transform_primes(p, digits) * (1.25 + min(threads, 2 * entries.count(digits)))
        if _by_digits(max(entries), p):
            buffers = 4 * max(entries) * (1 + min(threads, entries.count(digits))) + 4
        peak = max(peak, int(8 * (p * narrow * alive + length * buffers)))
    return peak
