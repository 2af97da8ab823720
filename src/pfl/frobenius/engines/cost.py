"""What a prime costs in time and memory, from counts of the kernel's operations."""

from dataclasses import dataclass
from math import ceil, log2

from pfl.frobenius import _kernel, tuning
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.truncation import TRACE_DIGITS
from pfl.frobenius.tuning import MACHINE, Machine


@dataclass(frozen=True)
class Size:
    """What the cost depends on: the order, the degree in z, the C of the frame, and whether it changes the basis."""

    order: int
    degree: int
    C: float
    has_basis: bool

    @staticmethod
    def of(frame: Frame) -> "Size":
        """That of a calibrated frame."""
        return Size(frame.operator.order, frame.operator.degree, float(frame.C), bool(frame.basis))


def _words(p: int, digits: int) -> int:
    return ceil(digits / max(1, int(61 / log2(p))))


def _digits(order: int) -> int:
    return order if order >= 4 else order - 1


def _entry_digits(order: int) -> list[int]:
    if order < 4:
        return [_digits(order)]
    needs = [order - (max(i, 1) if i == j else i + j) for i in range(order) for j in range(order)]
    return [digits for digits in needs if digits > 0]


def _recurrence_operations(size: Size, p: int, digits: int, crossings: int) -> float:
    """For each p terms. Up to the last multiple of p they have b digits more."""
    b = size.order
    limbs = crossings * _words(p, digits + b) + (size.C - crossings) * _words(p, digits)
    return limbs * (0.5 * b * (b + 1) * size.degree + 3.5 * b * b + 8 * b)


def point_seconds(size: Size, p: int, points: int = 1, machine: Machine = MACHINE) -> float:
    """The time of the recurrence, and of the sums at so many points."""
    b, words = size.order, _words(p, _digits(size.order))
    steps = _recurrence_operations(size, p, _digits(b), int(size.C))
    sums = size.C * b * b * words**2 * (1 + points)
    in_vector_code = points and not size.has_basis and words > 1 and p < 2**24
    product_ns = machine.vector_product_ns if in_vector_code else machine.product_ns
    return 1e-9 * (machine.call_ns + product_ns * p * (steps + sums))


def table_seconds(size: Size, p: int, threads: int = 1, machine: Machine = MACHINE) -> float:
    """The time of a whole table from the entries of U."""
    entries = _entry_digits(size.order)
    folded = len(entries) * (size.C + 1) * ceil(size.C + 1) / 2 * _words(p, _digits(size.order))
    folding = 1e-9 * p * folded * machine.fold_ns
    return point_seconds(size, p, 0, machine) + folding + _transform_seconds(entries, p, threads, machine)


def trace_table_seconds(size: Size, p: int, threads: int = 1, machine: Machine = MACHINE) -> float:
    """The time of a table of a1 alone. The size has the C of the trace."""
    digits = TRACE_DIGITS[size.order]
    steps = _recurrence_operations(size, p, digits, max(0, ceil(size.C) - 1))
    folding = size.order**2 * size.C * (size.C + 1) * _words(p, digits)
    recurrence = 1e-9 * (machine.call_ns / 2 + machine.product_ns * p * (steps + folding))
    return recurrence + _transform_seconds([digits], p, threads, machine)


def _transform_seconds(entries: list[int], p: int, threads: int, machine: Machine) -> float:
    """`entries` are the digits of each. Threads share those of one precision."""
    length = _kernel.transform_length(p)
    transforms = sum(_kernel.transform_primes(p, digits) for digits in entries) * 2 + 3
    butterfly_ns = machine.butterfly_ns if length <= tuning.LONGEST_CACHED_TRANSFORM else machine.long_butterfly_ns
    if parts := _kernel.digit_parts(p, max(entries)):
        transforms, butterfly_ns = sum(entries) + 2, machine.complex_butterfly_ns * (1 + parts) / 2
    assembly_ns = machine.assembly_ns * len(entries) * _words(p, max(entries)) ** 2
    sharing = min(threads, max(1.5, len(entries) / 2))
    return 1e-9 * (p * assembly_ns + butterfly_ns * transforms * length * log2(length)) / sharing


def table_bytes(order: int, p: int, threads: int = 1) -> int:
    """The peak of a whole table: while the entries are folded, or while one precision is transformed."""
    entries, length = _entry_digits(order), _kernel.transform_length(p)
    wide, narrow = _words(p, _digits(order)), (1 if max(entries) * log2(p) < 63 else 2)
    peak = 8 * p * (len(entries) * wide + narrow)
    for digits in set(entries):
        alive = sum(other >= digits for other in entries) + (digits - 1 if len(entries) > 1 else 0) + 1.5
        buffers = _kernel.transform_primes(p, digits) * (1.25 + min(threads, 2 * entries.count(digits)))
        if _kernel.digit_parts(p, max(entries)):
            buffers = 4 * max(entries) * (1 + min(threads, entries.count(digits))) + 4
        peak = max(peak, int(8 * (p * narrow * alive + length * buffers)))
    return peak


def system_table_bytes(order: int, p: int, blocks: int, digits: int) -> int:
    """The peak of a first-order system's table: every term of its series, then U twice, and the lift in Python."""
    return p * (8 * order**2 * (blocks + 2) * _words(p, digits) + 150 * order)


def system_seconds(order: int, depth: int, p: int, blocks: int, digits: int, machine: Machine = MACHINE) -> float:
    """The time of a first-order system's series at one point. `depth` is the number of earlier terms in a step."""
    products = order**2 * (depth * (order + 1) / 2 + 8) * (_words(p, digits) ** 2 + 1)
    return 1e-9 * (order * machine.call_ns + machine.product_ns * p * blocks * products)


def torus_table_bytes(order: int, parameters: int, p: int) -> int:
    """The memory of a table in several parameters: its points, their residues and their lifts."""
    return (p - 1) ** parameters * (60 * parameters + 70 * order)
