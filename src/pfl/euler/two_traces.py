"""A table of order 4 from two traces: a1 = -tr U, and a2 = p^3 + p tr V, where V is Frobenius for the exterior square.

That takes transforms of 2 + 3 digits, where the entries of U take 23, but the square's recurrence is longer.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pfl.base.errors import InputError
from pfl.base.progress import Progress, share
from pfl.euler.calibration.termination import least_poles
from pfl.euler.calibration.traces import trace_expansion, trace_truncation
from pfl.frobenius.engines.cost import Size, point_seconds, table_seconds, trace_table_seconds
from pfl.frobenius.engines.interface import Inconsistent, Transforming, denominator_modulo_p
from pfl.frobenius.precision import is_suspect
from pfl.frobenius.structure.frame import regular_frame, without_whole_shifts
from pfl.frobenius.structure.structure import Structure
from pfl.operators.exterior import exterior_square

# Below this a table takes less time than it does to set up two.
_LEAST_PRIME = 2000
# The C of the square's trace is about this many times the operator's, rounded up.
_LONGER = 1.25


class TwoTraces(NamedTuple):
    """`residues` are as an engine's table has them. They mean nothing at the singular residues in `lost`."""

    residues: NDArray[np.int64]
    lost: list[int]


@lru_cache(maxsize=64)
def square_structure(structure: Structure) -> Structure | None:
    """That of the exterior square in the engines' coordinate, modulo p^3. K does not show at that precision."""
    try:
        op = exterior_square(structure.frame.operator)
        poles = least_poles(regular_frame(without_whole_shifts(op))).poles
    except (InputError, Inconsistent):
        return None
    return Structure(op, Fraction(0), structure.roots, poles)


def pays(structure: Structure, p: int, threads: int) -> bool:
    """Whether the two traces can be had at p, and cost less than the entries."""
    frame = structure.frame
    if frame.operator.order != 4 or p < _LEAST_PRIME or is_suspect(structure, p):
        return False
    size = Size(4, frame.operator.degree, float(frame.slope), bool(frame.basis))
    budget = table_seconds(size, p, threads)
    if any(point.kind != "conifold" for point in structure.points):
        budget -= point_seconds(size, p)

    def seconds(own: float, of_square: float) -> float:
        sizes = Size(4, size.degree, own, False), Size(5, 2 * size.degree, of_square, False)
        return sum(trace_table_seconds(one, p, threads) for one in sizes)

    # The square is calibrated only where a guess of its C leaves hope.
    if seconds(size.slope / 2, math.ceil(_LONGER * size.slope - 0.1)) > budget:
        return False
    square = square_structure(structure)
    if square is None or is_suspect(square, p):
        return False
    return seconds(*(float(trace_truncation(one).slope) for one in (structure, square))) < budget


def two_traces(structure: Structure, p: int, engine: Transforming, progress: Progress = None) -> TwoTraces:
    square = square_structure(structure)
    assert square
    expansions = trace_expansion(structure, p), trace_expansion(square, p)
    a1 = engine.trace_table(expansions[0], share(progress, 0, 0.25))
    of_square = engine.trace_table(expansions[1], share(progress, 0.25, 1))
    residues = np.empty((p, 3), np.int64)
    residues[:, 0], over_p = a1, p * p - of_square
    kinds = structure.singular_residues(p)
    # The p^3 is Frobenius on the pairing, which degenerates at a conifold.
    over_p[[x for x, kind in kinds.items() if kind == "conifold"]] -= p * p
    # The two words of p times that. Since p < 2^30, the upper one is exact.
    residues[:, 1] = over_p * p
    residues[:, 2] = ((over_p >> 32) * p + ((over_p & 0xFFFFFFFF) * p >> 32)) >> 32
    poles = [denominator_modulo_p(expansion) for expansion in expansions]
    return TwoTraces(residues, [x for x, kind in kinds.items() if kind != "conifold" or not all(f(x) for f in poles)])
