"""How a remainder forest is laid out, within its memory: its batches of primes, its trees and its digits."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pfl.frobenius import _kernel, tuning
from pfl.frobenius.engines.fibre_size import FibreSize
from pfl.frobenius.precision import LEAST_LARGE_PRIME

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
        planned_bits = max(digit_bits, _LEAST_DIGIT_BITS)
        groups = [ahead / planned_bits / room + 0.5]
        groups += [(2 ** (above - below) / sparsity + 1) / 2 for above, below in pairwise(heights)]
        block_steps = max(1, min(most_steps, block_room * planned_bits / bits))
        return ForestShape(digit_bits, block_room, heights, most_steps, block_steps, groups, tree_bytes)


def _power_of_two(least: float) -> int:
    return 1 << max(0, math.ceil(math.log2(least)))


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


def fibre_bytes(size: FibreSize, primes: NDArray[np.int64], threads: int = 1) -> float:
    """The peak memory of a forest for these primes."""
    states = min(_SHARE_OF_STATES * MOST_BYTES, float(_states_bytes(size, primes)[-1]))
    return states + ForestShape.of(size, primes, MOST_BYTES, threads).tree_bytes
