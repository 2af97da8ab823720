"""What one point costs at many primes, on either path."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pfl.frobenius import _kernel, tuning
from pfl.frobenius.engines.fibre_size import FibreSize
from pfl.frobenius.engines.forest_shape import MOST_BYTES, ForestShape, forest_batches
from pfl.frobenius.tuning import MACHINE, Machine


def loop_seconds(size: FibreSize, primes: NDArray[np.int64], machine: Machine = MACHINE) -> float:
    """The time of the loop with a prime in each lane. It is infinite where that would round."""
    b, largest = size.order, int(primes[-1])
    precisions = [min(digits, size.digits + b) for digits in size.precisions()]
    if not _kernel.loop_is_exact(largest, b, size.depth, precisions[0], math.ceil((size.C + 2) * largest)):
        return math.inf
    step_ns = 0.0
    for m, digits in enumerate(precisions):
        products = size.depth * (b + 1) * digits * (digits + 1) / 2
        term_ns = machine.loop_product_ns * products + machine.loop_carry_ns * b * digits
        step_ns += min(1, size.C - m) * (machine.loop_step_ns + size.terms * term_ns)
    start_ns = machine.loop_start_ns + machine.loop_digit_ns * size.depth * (b + 1) * (precisions[0] + 3)
    # A pack of 16 lanes costs the same however few are filled.
    steps = 16 * float(primes[::-16].sum())
    return 1e-9 * (tuning.LOOP_SLOWDOWN[size.vector_path] * step_ns * steps + start_ns * len(primes))


def forest_seconds(
    size: FibreSize, primes: NDArray[np.int64], most_bytes: int = MOST_BYTES, machine: Machine = MACHINE
) -> float:
    """The time of one remainder forest."""
    shape, steps = ForestShape.of(size, primes, most_bytes), size.C * float(primes[-1])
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
