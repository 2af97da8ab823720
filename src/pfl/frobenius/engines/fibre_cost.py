"""What one point costs at many primes, on either path. The nanoseconds are fitted to timings on one 2 GHz core."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pfl.frobenius import _kernel
from pfl.frobenius.structure.truncation import Truncation

MOST_BYTES = 1_500_000_000
# A forest holds its tree at every fourth level, two levels in the making, and their transforms.
_BYTES_PER_TREE_BYTE = 14
# An entry of the state, its product, their pieces, and two transforms of each at twice the length.
_BYTES_PER_STATE_LIMB = 72
# Two transform primes hold a product of this many limbs, with room for a batch that is cut late.
_MOST_MODULUS_LIMBS = 4_000_000


# The loop is vector code throughout, and the forest about two thirds.
_SLOWDOWNS = {"avx512": (1.5, 1.0), "avx2": (3.5, 1.3), "portable": (6.0, 2.5)}


@dataclass(frozen=True)
class FibreSize:
    """`depth` is the degree in z, and `bits` what the coefficients and the point add to each step."""

    order: int
    depth: int
    digits: int
    terms: int
    slope: float
    crossings: int
    bits: float
    vector_path: str = _kernel.vector_paths()[0]

    @staticmethod
    def of(truncation: Truncation, x: Fraction) -> "FibreSize":
        op = truncation.frame.operator
        largest = max(abs(c) for row in op.coefficients for c in row) * max(abs(x.numerator), x.denominator)
        slope = max(float(truncation.slope), 0.1)
        return FibreSize(
            op.order, op.degree, truncation.digits, truncation.terms, slope, truncation.crossings, math.log2(largest)
        )

    def precisions(self) -> list[int]:
        """The digits that a forest needs on each stretch of p terms, as it divides only at the end."""
        return [self.digits + self.order * m for m in range(self.crossings, -1, -1)]


def loop_seconds(size: FibreSize, primes: NDArray[np.int64]) -> float:
    """Infinite where the loop would round; `kernel/many_primes/prime_loop.hpp` has the bound."""
    b, largest = size.order, int(primes[-1])
    precisions = [min(digits, size.digits + b) for digits in size.precisions()]
    most, carried = precisions[0] + 3, 2 * (size.slope + 2)
    if largest >= 2**24 or (size.depth * (b + 1) * most + carried + 4) * (largest / 2 + 1) ** 2 >= 2**53:
        return math.inf
    nanoseconds = 0.0
    for m, digits in enumerate(precisions):
        padded = digits if digits <= 6 else -(-digits // 4) * 4
        products = size.depth * (b + 1) * padded * (padded + 1) / 2
        nanoseconds += min(1, size.slope - m) * (1.5 + size.terms * (0.055 * products + 0.35 * b * digits))
    setting_up = 2000 + 60 * size.depth * (b + 1) * most
    # A pack of 16 lanes costs the same however few are filled.
    return 1e-9 * (
        _SLOWDOWNS[size.vector_path][0] * nanoseconds * 16 * float(primes[::-16].sum()) + setting_up * len(primes)
    )


def forest_seconds(size: FibreSize, primes: NDArray[np.int64]) -> float:
    steps, d = size.slope * float(primes[-1]), size.depth
    step_limbs = (size.order * math.log2(steps + 2) + size.bits) / _kernel.LIMB_BITS
    entries = ((d + size.digits) * d + 1) * size.terms
    products = entries * (d + 0.5) * (size.terms + 1) / 2
    modulus = _modulus_limbs(size, primes)[-1]
    levels = math.log2(modulus / 32 + 2)
    leaves = products * (1 + 0.5 * (d <= 3)) * min(1, 3 / d) * (40 + 14 * step_limbs)
    tree = step_limbs * levels * (entries * (8 + levels) + 0.9 * products)
    descent = step_limbs * (1 + levels / 4) * (d + size.digits + 1) * size.terms * (d + 12) * (6 + levels)
    return 1e-9 * _SLOWDOWNS[size.vector_path][1] * steps * (leaves + tree + descent) + 3e-6 * len(primes) * (
        size.crossings + 1
    )


def _modulus_limbs(size: FibreSize, primes: NDArray[np.int64]) -> NDArray[np.float64]:
    """The length of the product of the moduli, up to each prime."""
    return np.cumsum(np.log2(primes)) * sum(size.precisions()) / _kernel.LIMB_BITS


def tree_bytes(most_bytes: int) -> int:
    return max(1, most_bytes // 3 // _BYTES_PER_TREE_BYTE)


def _state_bytes(size: FibreSize) -> int:
    return (size.depth + size.digits + 1) * size.terms * _BYTES_PER_STATE_LIMB


def forest_batches(size: FibreSize, primes: NDArray[np.int64], most_bytes: int) -> list[NDArray[np.int64]]:
    """Runs of primes whose state fits in two thirds of the memory. Each goes through the recurrence from its start."""
    limbs = _modulus_limbs(size, primes)
    count = math.ceil(limbs[-1] / min(2 * most_bytes / 3 / _state_bytes(size), _MOST_MODULUS_LIMBS))
    batches = np.split(primes, np.searchsorted(limbs, limbs[-1] * np.arange(1, count) / count))
    return [batch for batch in batches if len(batch)]


def fibre_seconds(size: FibreSize, primes: NDArray[np.int64]) -> float:
    forest = sum(forest_seconds(size, batch) for batch in forest_batches(size, primes, MOST_BYTES))
    return min(forest, loop_seconds(size, primes))


def fibre_bytes(size: FibreSize, primes: NDArray[np.int64]) -> float:
    limbs = float(_modulus_limbs(size, primes)[-1])
    tree = 8 * limbs * ((size.depth + size.digits) * size.depth + 1) * size.terms * _BYTES_PER_TREE_BYTE
    return min(MOST_BYTES, limbs * _state_bytes(size) + min(tree, MOST_BYTES / 3))
