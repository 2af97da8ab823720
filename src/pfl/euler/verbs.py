"""A table, some points, or traces: of an operator or of a system alike. Commands and studies start here."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from pfl.base.machine import require_memory
from pfl.base.progress import shares
from pfl.euler import points as of_operator
from pfl.euler.algorithms.lines import torus
from pfl.euler.choice import table_memory
from pfl.euler.columns import FactorColumns
from pfl.euler.context import DEFAULT, Context
from pfl.euler.factor import Factor
from pfl.euler.systems import require_table_memory, system_points, system_table, system_traces
from pfl.euler.table import tables as operator_tables
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.system import AnyStructure, SystemStructure
from pfl.systems.point import AnyPoint, Point

Result = TypeVar("Result")


def tables(
    structure: AnyStructure,
    primes: Sequence[int],
    use: Callable[[NDArray[Any], FactorColumns], Result],
    context: Context = DEFAULT,
) -> Iterator[Result]:
    """What `use` makes of each table: of the points of F_p^*, or rows of residues in (F_p^*)^m, and their factors."""
    if not isinstance(structure, SystemStructure):
        yield from operator_tables(
            structure, primes, lambda p, rows: use(np.arange(1, p), rows.take(slice(1, None))), context
        )
        return
    for p, progress in shares(primes, context.progress):
        columns = system_table(structure, p, context.reporting(progress))
        yield use(torus(structure.operator.parameters, p), columns)


def require_table(structure: AnyStructure, p: int, context: Context = DEFAULT) -> None:
    """Refuses a table that would not fit in memory."""
    if isinstance(structure, SystemStructure):
        require_table_memory(structure, p)
    else:
        require_memory(table_memory(Reduction(structure, p), context), lambda: f"the table at p = {p}")


def at_points(
    structure: AnyStructure, primes: Sequence[int], points: Sequence[AnyPoint], context: Context = DEFAULT
) -> list[dict[int, Factor]]:
    """For each point, the factor of its fibre at each of the rising primes."""
    if isinstance(structure, SystemStructure):
        return system_points(structure, primes, cast(Sequence[Point], points), context)
    return of_operator.at_points(structure, primes, cast(Sequence[Fraction], points), context)


def traces(structure: AnyStructure, primes: Sequence[int], phi: AnyPoint, context: Context = DEFAULT) -> FactorColumns:
    """The status and a1 at each of the rising primes."""
    if isinstance(structure, SystemStructure):
        return system_traces(structure, primes, cast(Point, phi), context)
    return of_operator.traces(structure, primes, cast(Fraction, phi), context)
