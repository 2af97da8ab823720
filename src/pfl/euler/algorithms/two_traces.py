"""A table of order 4 from two traces: a1 = -tr U, and a2 = p^3 + p tr V, where V is Frobenius for the exterior square.

That takes transforms of 2 + 3 digits, where the entries of U take 23, but the square's recurrence is longer.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from pfl.base.errors import InputError
from pfl.base.progress import share
from pfl.euler.algorithms.entries import lifted_table
from pfl.euler.algorithms.matrices import beyond_the_matrix, by_matrices
from pfl.euler.calibration.termination import least_poles
from pfl.euler.calibration.traces import trace_expansion
from pfl.euler.columns import FactorColumns
from pfl.euler.context import Context
from pfl.frobenius.engines.interface import Inconsistent, denominator_modulo_p
from pfl.frobenius.precision import digits_needed, expansion_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.frame import regular_frame, without_whole_shifts
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.exterior import exterior_square


@lru_cache(maxsize=64)
def square_structure(structure: MumStructure) -> MumStructure | None:
    """That of the exterior square in the engines' coordinate, modulo p^3. K does not show at that precision."""
    try:
        op = exterior_square(structure.frame.operator)
        poles = least_poles(regular_frame(without_whole_shifts(op))).poles
    except (InputError, Inconsistent):
        return None
    return MumStructure(op, Fraction(0), structure.roots, poles)


def by_two_traces(reduction: Reduction, context: Context, smooth_only: bool = False) -> FactorColumns | None:
    """The factors at x = 0, ..., p - 1. Traces have no tail to check, so the Weil bounds alone judge them."""
    structure, p, square = reduction.mum, reduction.p, square_structure(reduction.mum)
    if square is None or (whole := expansion_at(reduction, digits_needed(reduction), whole_table=True)) is None:
        return None
    expansions = trace_expansion(structure, p), trace_expansion(square, p)
    (a1,) = context.native.trace_tables(expansions[:1], share(context.progress, 0, 0.25))
    (of_square,) = context.native.trace_tables(expansions[1:], share(context.progress, 0.25, 1))
    residues = np.empty((p, 3), np.int64)
    residues[:, 0], over_p = a1, p * p - of_square
    # The p^3 is Frobenius on the pairing, which degenerates at a conifold.
    over_p[[x for x, kind in reduction.kinds.items() if kind == "conifold"]] -= p * p
    # The two words of p times that. Since p < 2^30, the upper one is exact.
    residues[:, 1] = over_p * p
    residues[:, 2] = ((over_p >> 32) * p + ((over_p & 0xFFFFFFFF) * p >> 32)) >> 32
    poles = [denominator_modulo_p(expansion) for expansion in expansions]
    apart = beyond_the_matrix(reduction, whole, reduction.kinds, smooth_only)
    lost = [x for x, kind in reduction.kinds.items() if kind != "conifold" or not all(f(x) for f in poles)]
    if lost := [x for x in lost if x not in apart]:
        apart |= by_matrices(reduction, lost, Context(context.engine)) or {}
    return lifted_table(reduction, residues, apart)
