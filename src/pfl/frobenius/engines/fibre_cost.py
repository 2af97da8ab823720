"""What one point costs at many primes, on either path."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pfl.frobenius import _kernel, tuning
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.structure.truncation import Truncation
from pfl.frobenius.tuning import MACHINE, Machine
from pfl.operators.constraints import relations_of_terms
from pfl.operators.operator import Operator

MOST_BYTES = 1_500_000_000
# A block is shorter than every prime of a forest. The kernel evaluates up to 16 blocks past the last cut.
_MOST_BLOCK_STEPS = LEAST_LARGE_PRIME
SPARE_STEPS = 17 * _MOST_BLOCK_STEPS
# A tree's room is about this share of the moduli that lie ahead of it, on average.
_ROOM_PER_MODULUS = 0.7
# The states may take this share of the memory. A digit is a float, and a spectrum has two doubles for each.
_SHARE_OF_STATES, _DIGIT_BYTES, _SPECTRUM_BYTES = 0.4, 4, 16
_LEAST_DIGIT_BITS, _TYPICAL_DIGIT_BITS = 11, 14


@dataclass(frozen=True)
class FibreSize:
    """`depth` is the degree in z, and `bits` what the coefficients and the point add to each step.

    A forest's state is smaller than the depth by the number of `relations` among the terms.
    """

    order: int
    depth: int
    digits: int
    terms: int
    C: float
    crossings: int
    bits: float
    vector_path: str = _kernel.vector_paths()[0]
    relations: int = 0

    @property
    def state(self) -> int:
        """How many terms a forest carries."""
        return self.depth - self.relations

    @property
    def state_entries(self) -> int:
        """How many numbers a forest's state has."""
        return (self.state + self.digits + 1) * self.terms

    @property
    def entries(self) -> int:
        """And how many a transition has."""
        return ((self.state + self.digits) * self.state + 1) * self.terms

    @property
    def block_products(self) -> int:
        """About how many products of polynomials a step of its block takes."""
        return (self.state + 1) * (self.depth + self.digits + 2)

    @staticmethod
    def of(truncation: Truncation, x: Fraction) -> "FibreSize":
        op = truncation.frame.operator
        C = max(float(truncation.C), 0.1)
        sizes = op.order, op.degree, truncation.digits, truncation.terms
        return FibreSize(*sizes, C, truncation.crossings, step_bits(op, x), relations=len(relations_of_terms(op)))

    def precisions(self) -> list[int]:
        """The digits that a forest needs on each stretch of p terms, as it divides only at the end."""
        return [self.digits + self.order * m for m in range(self.crossings, -1, -1)]


def step_bits(op: Operator, x: Fraction) -> float:
    """About how many bits the coefficients and the point add to a transition with each step."""
    leading, (u, v) = abs(op.coefficients[0][-1]), x.as_integer_ratio()
    sizes = [(k, abs(row[-1])) for k, row in enumerate(op.coefficients) if k and row[-1]]
    growth = max(((math.log2(size) - math.log2(leading)) / k for k, size in sizes), default=0)
    return max(growth + math.log2(max(abs(u), 1)), math.log2(v)) + math.log2(leading) / max(op.degree, 1)


@dataclass(frozen=True)
class ForestShape:
    """The fields of the kernel's `ForestPlan` that follow from the sizes alone. No bits means that none is exact."""

    digit_bits: int
    block_room: int
    heights: list[int]
    most_steps: int
    block_steps: float
    """About how many of those fit the room."""
    groups: list[float]
    """How many states pass a node at each of the heights, on average."""
    tree_bytes: int

    @property
    def block_bits(self) -> int:
        """What a block may fill, with the kernel's margins."""
        return (self.block_room - 2) * self.digit_bits - 2

    @staticmethod
    def of(
        size: FibreSize, primes: NDArray[np.int64], most_bytes: int, threads: int = 1, block_room: int = 0
    ) -> "ForestShape":
        largest, logs = float(primes[-1]), np.log2(primes)
        steps, precisions = size.C * largest, size.precisions()
        bits = size.order * math.log2(steps / 8 + 2) + size.bits
        # The mean over all steps of the moduli ahead, and how many times a transition exceeds those within it.
        reach = sum(digits * max(0, 1 - m / size.C) for m, digits in enumerate(precisions))
        ahead = reach * float(logs @ primes) / largest
        span = min(steps, sum(max(0, size.C - m) for m in range(len(precisions))) * (largest - primes[0] + 1))
        block_room = max(block_room, _kernel.LEAST_ROOM, _power_of_two(3 * bits / _TYPICAL_DIGIT_BITS))
        room_bits = block_room * _TYPICAL_DIGIT_BITS
        # A block costs the square of its steps, and the forest the inverse.
        cube = tuning.BLOCK_BALANCE * steps * block_room * size.entries / size.block_products
        most_steps = max(1, min(_MOST_BLOCK_STEPS, round(cube ** (1 / 3))))
        sparsity = max(bits, room_bits / most_steps) * span / (sum(precisions) * float(logs.sum()))

        one_cut = _power_of_two((precisions[0] + size.order) * logs[-1] / _LEAST_DIGIT_BITS + 4)
        height = max(0, round(math.log2(_ROOM_PER_MODULUS * ahead / room_bits + 1e-9)))
        while True:
            stops = math.ceil(height / math.log2(max(4, 2.5 * sparsity)))
            heights = [height * stop // max(stops, 1) for stop in range(stops, -1, -1)]
            room = max(block_room << height, one_cut)
            numbers = _DIGIT_BYTES * size.entries * (len(heights) + 2)
            tree_bytes = threads * room * (numbers + _SPECTRUM_BYTES * (size.entries + size.state_entries + 6))
            digit_bits = _kernel.forest_digit_bits(room, (size.state + 1) * size.terms, int(steps) + 2 * SPARE_STEPS)
            if not height or (digit_bits and tree_bytes <= (1 - _SHARE_OF_STATES) * most_bytes):
                break
            height -= 1
        groups = [ahead / max(digit_bits, 1) / room + 0.5]
        groups += [(2 ** (above - below) / sparsity + 1) / 2 for above, below in pairwise(heights)]
        block_steps = max(1, min(most_steps, block_room * digit_bits / bits))
        return ForestShape(digit_bits, block_room, heights, most_steps, block_steps, groups, tree_bytes)


def _power_of_two(least: float) -> int:
    return 1 << max(0, math.ceil(math.log2(least)))


def loop_seconds(size: FibreSize, primes: NDArray[np.int64], machine: Machine = MACHINE) -> float:
    """The time of the loop with a prime in each lane. It is infinite where that would round."""
    b, largest = size.order, int(primes[-1])
    precisions = [min(digits, size.digits + b) for digits in size.precisions()]
    if not _kernel.loop_is_exact(largest, b, size.depth, precisions[0], math.ceil((size.C + 2) * largest)):
        return math.inf
    step_ns = 0.0
    for m, digits in enumerate(precisions):
        room = _kernel.loop_room(digits)
        products = size.depth * (b + 1) * room * (room + 1) / 2
        term_ns = machine.loop_product_ns * products + machine.loop_carry_ns * b * digits
        step_ns += min(1, size.C - m) * (machine.loop_step_ns + size.terms * term_ns)
    start_ns = machine.loop_start_ns + machine.loop_digit_ns * size.depth * (b + 1) * (precisions[0] + 3)
    # A pack of 16 lanes costs the same however few are filled.
    steps = 16 * float(primes[::-16].sum())
    return 1e-9 * (tuning.LOOP_SLOWDOWN[size.vector_path] * step_ns * steps + start_ns * len(primes))


def forest_seconds(
    size: FibreSize, primes: NDArray[np.int64], most_bytes: int = MOST_BYTES, machine: Machine = MACHINE
) -> float:
    """The time of one remainder forest. It is infinite where that would round."""
    shape, steps = ForestShape.of(size, primes, most_bytes), size.C * float(primes[-1])
    if not shape.digit_bits:
        return math.inf
    block_steps = shape.block_steps
    entries, states, terms = size.entries, size.state_entries, (size.state + 0.5) * (size.terms + 1) / 2

    def at(height: int, transforms: float, products: float) -> float:
        """For one digit, at the room of this height. Beyond the cache, a transform waits for memory."""
        room = shape.block_room << height
        waits = max(0, math.log2(16 * entries * room / tuning.CACHE_BYTES))
        each = machine.transform_ns + machine.transform_level_ns * math.log2(room) + machine.transform_wait_ns * waits
        return transforms * each + products * machine.spectrum_product_ns

    digit_ns = machine.horner_ns * entries * size.order * block_steps
    digit_ns += sum(at(height, 3 * entries, entries * terms) for height in range(shape.heights[0]))
    for height, groups in zip(shape.heights, shape.groups, strict=True):
        transforms = 2 * entries + (10 * groups + (6 if height else 0)) * states
        digit_ns += at(height, transforms, 2 * groups * states * terms)
    step_ns = tuning.FOREST_SLOWDOWN[size.vector_path] * digit_ns * shape.block_room / block_steps

    words = math.ceil(size.digits * math.log2(primes[-1]) / 62)
    last_steps = words**2 * block_steps * size.terms * (size.depth + 8)
    cut_ns = machine.cut_ns + machine.cut_entry_ns * states + machine.last_step_ns * last_steps
    start_ns = machine.block_ns * size.block_products * block_steps * (block_steps + 20)
    return 1e-9 * (start_ns + steps * step_ns + cut_ns * len(primes) * (size.crossings + 1))


def subspace_pays(size: FibreSize, primes: NDArray[np.int64], most_bytes: int) -> bool:
    """Whether the smaller state saves the forests more than it takes to find."""
    return _with_its_state(size, primes, most_bytes) < _with_its_state(replace(size, relations=0), primes, most_bytes)


def _states_bytes(size: FibreSize, primes: NDArray[np.int64]) -> NDArray[np.float64]:
    """What the primes up to each one take: their states and moduli, and their sums."""
    digits = np.log2(primes) * sum(size.precisions()) / _LEAST_DIGIT_BITS
    sums = (size.crossings + 1) * (16 + size.digits * size.terms * (8 if size.digits <= 2 else 24))
    return np.cumsum(_DIGIT_BYTES * digits * (size.state_entries + 2) + sums)


def forest_batches(size: FibreSize, primes: NDArray[np.int64], most_bytes: int) -> list[NDArray[np.int64]]:
    """Runs of primes whose states fit their share of the memory. Each goes through the recurrence from its start."""
    needed = _states_bytes(size, primes)
    count = math.ceil(needed[-1] / (_SHARE_OF_STATES * most_bytes))
    batches = np.split(primes, np.searchsorted(needed, needed[-1] * np.arange(1, count) / count))
    return [batch for batch in batches if len(batch)]


def _with_its_state(size: FibreSize, primes: NDArray[np.int64], most_bytes: int) -> float:
    """The time of as many forests as this memory calls for, and of finding their subspace."""
    finding = 1e-9 * MACHINE.subspace_ns * size.depth**4 if size.relations else 0
    return finding + sum(forest_seconds(size, batch, most_bytes) for batch in forest_batches(size, primes, most_bytes))


def forests_seconds(size: FibreSize, primes: NDArray[np.int64], most_bytes: int) -> float:
    """The time of the forests, in the subspace if that pays."""
    return min(_with_its_state(own, primes, most_bytes) for own in {size, replace(size, relations=0)})


def fibre_seconds(size: FibreSize, primes: NDArray[np.int64]) -> float:
    """The time of the faster path."""
    return min(forests_seconds(size, primes, MOST_BYTES), loop_seconds(size, primes))


def fibre_bytes(size: FibreSize, primes: NDArray[np.int64], threads: int = 1) -> float:
    """The peak memory of a forest for these primes."""
    states = min(_SHARE_OF_STATES * MOST_BYTES, float(_states_bytes(size, primes)[-1]))
    return states + ForestShape.of(size, primes, MOST_BYTES, threads).tree_bytes
