"""The one place that chooses among the algorithms, by the cost model. The logger `pfl.choice` tells each choice."""

import logging
import math
from bisect import bisect
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import WeilType, hodge_slopes
from pfl.euler.algorithms.two_traces import square_structure
from pfl.euler.calibration.traces import trace_truncation
from pfl.euler.context import Algorithm, Context
from pfl.frobenius import tuning
from pfl.frobenius.engines.cost import Size, point_seconds, system_table_bytes, table_seconds, trace_table_seconds
from pfl.frobenius.engines.fibre_cost import fibre_seconds, forests_seconds, loop_seconds
from pfl.frobenius.engines.fibre_size import FibreSize
from pfl.frobenius.engines.forest_shape import ForestShape
from pfl.frobenius.engines.native import Native
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.solved import plan_for
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.frobenius.structure.structure import Structure
from pfl.frobenius.structure.truncation import Truncation, whole_truncation

# Of each run of partial sums, so many primes are computed again as whole matrices.
CHECKED_PRIMES = 3
# Over a number field the kernel's a1 must fit one word.
_LARGEST_FIELD_TRANSFORM = 2**21
_log = logging.getLogger("pfl.choice")


def for_table(reduction: Reduction, context: Context) -> Algorithm:
    """The algorithm for all the residues of one prime."""
    structure, p = reduction.structure, reduction.p
    if not isinstance(structure, MumStructure):
        by_points = (
            p < LEAST_LARGE_PRIME or not isinstance(context.engine, Native) or context.algorithm is Algorithm.SYSTEM
        )
        algorithm = Algorithm.SYSTEM if by_points else Algorithm.SYSTEM_TABLE
    elif context.algorithm in (Algorithm.MATRICES, Algorithm.ENTRIES, Algorithm.TWO_TRACES, Algorithm.EXACT):
        algorithm = context.algorithm
    elif p <= LEAST_LARGE_PRIME or not isinstance(context.engine, Native):
        algorithm = Algorithm.MATRICES
    elif structure.field:
        algorithm = Algorithm.ENTRIES if p < _LARGEST_FIELD_TRANSFORM else Algorithm.MATRICES
    else:
        algorithm = Algorithm.TWO_TRACES if _two_traces_pay(reduction, context.engine.threads) else Algorithm.ENTRIES
    _log.debug("the table at p = %d: %s", p, algorithm)
    return algorithm


def needs_table(reduction: Reduction, count: int, context: Context) -> bool:
    """Whether so many residues of one prime are best read off its whole table."""
    if context.algorithm in (Algorithm.ENTRIES, Algorithm.TWO_TRACES, Algorithm.EXACT, Algorithm.SYSTEM_TABLE):
        return True
    return count > tuning.POINTS_WORTH_A_TABLE and table_memory(reduction, context) < tuning.BYTES_FOR_POINTS


def threads_across_primes(structure: Structure, primes: Sequence[int], context: Context, whole: bool = True) -> int:
    """How many primes to compute at once. `whole` tables share their threads instead if they are few or large."""
    if not isinstance(context.engine, Native) or context.engine.threads == 1 or len(primes) < 2:
        return 1
    threads = context.engine.threads
    if not whole:
        # Ctrl-C waits for the primes that are under way.
        return threads if primes[-1] < tuning.LARGEST_PRIME_ON_A_THREAD else 1
    is_small = table_memory(Reduction(structure, primes[-1]), context) < tuning.BYTES_FOR_POINTS
    return threads if is_small and len(primes) >= threads else 1


def packs_of(primes: Sequence[int], threads: int = 1) -> list[Sequence[int]]:
    """The rising primes in runs whose tables are computed together, enough of them for the threads.

    >>> packs_of([101, 103, 107, 109, 113, 1048573], threads=2)
    [[101, 103, 107], [109, 113], [1048573]]
    """
    small, size = bisect(primes, tuning.LARGEST_PRIME_IN_A_PACK), min(tuning.PACK, -(-len(primes) // threads) or 1)
    return [primes[k : min(k + size, small)] for k in range(0, small, size)] + [[p] for p in primes[small:]]


def table_memory(reduction: Reduction, context: Context) -> int:
    """The bytes that a whole table needs."""
    structure, p = reduction.structure, reduction.p
    if isinstance(structure, SolvedStructure):
        plan = plan_for(structure, p, structure.type.digits(p, hodge_slopes(structure.hodge)))
        return system_table_bytes(structure.operator.order, p, plan.extent.blocks, plan.scale + plan.digits + 1)
    return context.engine.table_bytes(structure.operator.order, p) * (2 if structure.field else 1)


def truncation_for(structure: Structure, primes: Sequence[int], context: Context, whole: bool) -> Truncation | None:
    """How far partial sums would go for `whole` factors or for traces, or None if they do not come into question."""
    is_asked_for = context.algorithm in (Algorithm.FOREST, Algorithm.LOOP)
    is_worth_it = context.algorithm is None and len(primes) >= tuning.LEAST_BLOCK and primes[-1] > LEAST_LARGE_PRIME
    if not isinstance(structure, MumStructure) or structure.field or not isinstance(context.engine, Native):
        return None
    if not (is_asked_for or is_worth_it):
        return None
    return whole_truncation(structure) if whole and structure.type.half > 1 else trace_truncation(structure)


def for_primes(
    structure: MumStructure,
    truncation: Truncation,
    phi: Fraction,
    primes: NDArray[np.int64],
    context: Context,
    count: int,
) -> Algorithm:
    """The algorithm for one point at its regular primes, where `count` points would share each matrix."""
    if not len(primes):
        return Algorithm.MATRICES
    if context.algorithm:
        return context.algorithm
    size, fibre, middle = (
        Size.of(structure.frame),
        FibreSize.of(truncation, structure.coordinate(phi)),
        int(primes.mean()),
    )
    shared = point_seconds(size, middle, min(count, tuning.POINTS_WORTH_A_TABLE)) / count
    budget = len(primes) * shared - CHECKED_PRIMES * point_seconds(size, middle)
    if count > 1:
        budget -= tuning.SECONDS_OF_CHECKS
    algorithm = Algorithm.MATRICES
    if budget > 0:
        loop, forest = loop_seconds(fibre, primes), forests_seconds(fibre, primes, context.native.forest_bytes)
        if not ForestShape.of(fibre, primes, context.native.forest_bytes).digit_bits:
            forest = math.inf
        if min(loop, forest) < budget:
            algorithm = Algorithm.LOOP if loop < forest else Algorithm.FOREST
    _log.debug("phi = %s at %d primes: %s", phi, len(primes), algorithm)
    return algorithm


def trace_tables_pay(
    structure: Structure, points: Sequence[Fraction], primes: NDArray[np.int64], context: Context
) -> bool:
    """Whether tables of a1 cost less than each point's own partial sums.

    Such a table costs about as much as the whole matrix at one point, to the same number of terms.
    """
    if not isinstance(structure, MumStructure):
        return False
    if context.algorithm:
        return context.algorithm is Algorithm.TRACE_TABLES
    truncation, op = trace_truncation(structure), structure.frame.operator
    table = point_seconds(Size(op.order, op.degree, float(truncation.C), False), int(primes.mean()))
    alone = fibre_seconds(FibreSize.of(truncation, structure.coordinate(points[-1])), primes)
    return len(primes) * table < len(points) * (alone + tuning.SECONDS_OF_CHECKS)


def _two_traces_pay(reduction: Reduction, threads: int) -> bool:
    structure, p, size = reduction.mum, reduction.p, Size.of(reduction.mum.frame)
    if structure.type != WeilType(4, 3) or p < tuning.LEAST_PRIME_FOR_TWO_TRACES or reduction.is_exceptional:
        return False
    budget = table_seconds(size, p, threads)
    if any(point.kind != "conifold" for point in structure.points):
        budget -= point_seconds(size, p)

    def seconds(of_operator: float, of_square: float) -> float:
        sizes = Size(4, size.degree, of_operator, False), Size(5, 2 * size.degree, of_square, False)
        return sum(trace_table_seconds(one, p, threads) for one in sizes)

    # The square is calibrated only where a guess of its C leaves hope.
    if seconds(size.C / 2, math.ceil(tuning.SQUARE_C_RATIO * size.C - 0.1)) > budget:
        return False
    square = square_structure(structure)
    if square is None or Reduction(square, p).is_exceptional:
        return False
    return seconds(*(float(trace_truncation(one).C) for one in (structure, square))) < budget
