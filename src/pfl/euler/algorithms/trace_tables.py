"""The traces of many points at the same primes, read off tables of a1 alone."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pfl.euler.calibration.traces import trace_expansion
from pfl.euler.choice import packs_of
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
    columns = np.flatnonzero(regular.any(axis=0)).tolist()
    tables = chain.from_iterable(_tables(structure, pack) for pack in packs_of(primes[columns].tolist()))
    for column, table in zip(columns, tables, strict=True):
        p, rows = int(primes[column]), np.flatnonzero(regular[:, column]).tolist()
        reduction = Reduction(structure, p)
        values = table[[pairs[row][0] * pow(pairs[row][1], -1, p) % p for row in rows]] * reduction.character
        if int(np.abs(values).max()) > structure.type.bound(p, 1):
            raise reduction.failure("a trace is outside the Weil bounds")
        traces[rows, column] = values
    return traces


def _tables(structure: MumStructure, pack: Sequence[int]) -> list[NDArray[np.int64]]:
    try:
        return NATIVE.trace_tables([trace_expansion(structure, p) for p in pack])
    except Inconsistent as error:
        if len(pack) == 1:
            raise Reduction(structure, pack[0]).failure(error) from None
    # Alone, a prime tells that it is the one.
    return [table for p in pack for table in _tables(structure, [p])]
