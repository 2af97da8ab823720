"""What one point costs at many primes, on either path."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pfl.frobenius import _kernel, tuning
from pfl.frobenius.structure.truncation import Truncation
from pfl.frobenius.tuning import MACHINE, Machine
from pfl.operators.constraints import relations_of_terms

MOST_BYTES = 1_500_000_000
# A forest holds its tree at every fourth level, two levels in the making, and their transforms.
_BYTES_PER_TREE_BYTE = 14
# An entry of the state, its product, their pieces, and two transforms of each at twice the length.
_BYTES_PER_STATE_LIMB = 72
# Two transform primes hold a product of this many limbs, with room for a batch that is cut late.
_MOST_MODULUS_LIMBS = 4_000_000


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

    @staticmethod
    def of(truncation: Truncation, x: Fraction) -> "FibreSize":
        op = truncation.frame.operator
        largest = max(abs(c) for row in op.coefficients for c in row) * max(abs(x.numerator), x.denominator)
        C = max(float(truncation.C), 0.1)
        sizes = op.order, op.degree, truncation.digits, truncation.terms
        return FibreSize(*sizes, C, truncation.crossings, math.log2(largest), relations=len(relations_of_terms(op)))

    def precisions(self) -> list[int]:
        """The digits that a forest needs on each stretch of p terms, as it divides only at the end."""
        return [self.digits + self.order * m for m in range(self.crossings, -1, -1)]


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


def forest_seconds(size: FibreSize, primes: NDArray[np.int64], machine: Machine = MACHINE) -> float:
    """The time of one remainder forest."""
    steps, d = size.C * float(primes[-1]), size.state
    limbs = (size.order * math.log2(steps + 2) + size.bits) / _kernel.LIMB_BITS
    entries = ((d + size.digits) * d + 1) * size.terms
    products = entries * (d + 0.5) * (size.terms + 1) / 2
    levels = math.log2(_modulus_limbs(size, primes)[-1] / 32 + 2)
    leaves = (
        products
        * (1.5 if d <= 3 else 3 / d)
        * size.depth
        / d
        * (machine.leaf_product_ns + machine.leaf_limb_ns * limbs)
    )
    tree = limbs * levels * (machine.tree_transform_ns * entries * (8 + levels) + machine.tree_product_ns * products)
    passes = (1 + levels / 4) * (d + size.digits + 1) * size.terms * (d + 12) * (6 + levels)
    step_ns = tuning.FOREST_SLOWDOWN[size.vector_path] * (leaves + tree + machine.descent_ns * limbs * passes)
    return 1e-9 * (steps * step_ns + machine.forest_prime_ns * len(primes) * (size.crossings + 1))


def subspace_pays(size: FibreSize, primes: NDArray[np.int64], machine: Machine = MACHINE) -> bool:
    """Whether the smaller state saves a forest more than it takes to find."""
    saved = forest_seconds(replace(size, relations=0), primes) - forest_seconds(size, primes)
    return saved > 1e-9 * machine.subspace_ns * size.depth**4


def _modulus_limbs(size: FibreSize, primes: NDArray[np.int64]) -> NDArray[np.float64]:
    """The length of the product of the moduli, up to each prime."""
    return np.cumsum(np.log2(primes)) * sum(size.precisions()) / _kernel.LIMB_BITS


def tree_bytes(most_bytes: int) -> int:
    """How large one level of a tree may be, in a forest with this much memory."""
    return max(1, most_bytes // 3 // _BYTES_PER_TREE_BYTE)


def _state_bytes(size: FibreSize) -> int:
    return (size.state + size.digits + 1) * size.terms * _BYTES_PER_STATE_LIMB


def forest_batches(size: FibreSize, primes: NDArray[np.int64], most_bytes: int) -> list[NDArray[np.int64]]:
    """Runs of primes whose state fits in two thirds of the memory. Each goes through the recurrence from its start."""
    limbs = _modulus_limbs(size, primes)
    count = math.ceil(limbs[-1] / min(2 * most_bytes / 3 / _state_bytes(size), _MOST_MODULUS_LIMBS))
    batches = np.split(primes, np.searchsorted(limbs, limbs[-1] * np.arange(1, count) / count))
    return [batch for batch in batches if len(batch)]


def forests_seconds(size: FibreSize, primes: NDArray[np.int64], most_bytes: int) -> float:
    """The time of as many forests as this memory calls for."""
    return sum(forest_seconds(size, batch) for batch in forest_batches(size, primes, most_bytes))


def fibre_seconds(size: FibreSize, primes: NDArray[np.int64]) -> float:
    """The time of the faster path."""
    return min(forests_seconds(size, primes, MOST_BYTES), loop_seconds(size, primes))


def fibre_bytes(size: FibreSize, primes: NDArray[np.int64]) -> float:
    """The peak memory of a forest for these primes."""
    limbs = float(_modulus_limbs(size, primes)[-1])
    tree = 8 * limbs * ((size.state + size.digits) * size.state + 1) * size.terms * _BYTES_PER_TREE_BYTE
    return min(MOST_BYTES, limbs * _state_bytes(size) + min(tree, MOST_BYTES / 3))
