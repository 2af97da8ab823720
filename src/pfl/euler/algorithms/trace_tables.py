"""The traces of many points at the same primes, read off tables of a1 alone."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pfl.euler.calibration.traces import trace_expansion
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.mum import MumStructure


def by_trace_tables(
    structure: MumStructure, points: Sequence[Fraction], primes: NDArray[np.int64], regular: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """a1 for each point and each prime at which `regular` is true. Every one is held to the Weil bound."""
    pairs = [structure.coordinate(phi).as_integer_ratio() for phi in points]
    traces = np.zeros(regular.shape, np.int64)
    for column in np.flatnonzero(regular.any(axis=0)).tolist():
        p, rows = int(primes[column]), np.flatnonzero(regular[:, column]).tolist()
        reduction = Reduction(structure, p)
        try:
            table = NATIVE.trace_table(trace_expansion(structure, p))
        except Inconsistent as error:
            raise reduction.failure(error) from None
        values = table[[pairs[row][0] * pow(pairs[row][1], -1, p) % p for row in rows]] * reduction.character
        if int(np.abs(values).max()) > structure.type.bound(p, 1):
            raise reduction.failure("a trace is outside the Weil bounds")
        traces[rows, column] = values
    return traces
