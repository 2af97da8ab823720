"""One point at many primes, from partial sums of one series whose terms do not depend on p."""

import logging
from fractions import Fraction
from math import prod

import numpy as np
from numpy.typing import NDArray

from pfl.arith.characters import kronecker
from pfl.base.errors import CheckError
from pfl.base.machine import require_memory
from pfl.euler.columns import FactorColumns
from pfl.euler.context import Algorithm, Context
from pfl.frobenius.engines.fibre_cost import fibre_seconds, subspace_pays
from pfl.frobenius.engines.fibre_size import FibreSize
from pfl.frobenius.engines.forest_shape import fibre_bytes
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.partial_sums import residues_by_partial_sums
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.truncation import Truncation
from pfl.operators.constraints import Subspace, subspace_of_terms
from pfl.operators.operator import as_fmpq, label

# Work that is expected to take longer than this is announced.
_LONG_SECONDS = 10


def regular_primes(
    structure: MumStructure, truncation: Truncation, phi: Fraction, primes: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """The primes at which the calibration holds, D is a unit, and phi meets no singular point that it is not."""
    x = Fraction() if structure.operator.chart.is_pole(phi) else structure.coordinate(phi)
    if not x or (structure.is_singular(phi) and not structure.frame.denominator(as_fmpq(x))):
        return np.zeros(len(primes), bool)
    sizes = (max(int(2 * abs(r)), r.denominator) for r in structure.exponents)
    least = max(LEAST_LARGE_PRIME, int(truncation.C) + 2, *sizes)
    numbers = [
        structure.operator.twist,
        x.numerator,
        x.denominator,
        structure.divisor,
        structure.frame.discriminant,
        truncation.left[1][0],
        int(truncation.frame.denominator(as_fmpq(x)).p),
        *filter(None, structure.discriminant_values(phi)),
    ]
    exceptional = prod(numbers)
    return (primes > least) & np.array([exceptional % p != 0 for p in primes.tolist()], bool)


def by_partial_sums(
    structure: MumStructure,
    truncation: Truncation,
    phi: Fraction,
    primes: NDArray[np.int64],
    context: Context,
    in_forest: bool,
) -> FactorColumns:
    """The lower coefficients that the truncation gives, at `regular_primes`. They are not yet checked.

    A forest leaves out the few primes at which its smaller state does not reduce.
    """
    x = structure.coordinate(phi)
    size, subspace = FibreSize.of(truncation, x), None
    _announce(structure, size, primes, context.native.threads)
    if in_forest and (
        context.algorithm is Algorithm.FOREST or subspace_pays(size, primes, context.native.forest_bytes)
    ):
        subspace = subspace_of_terms(truncation.frame.operator)
    if subspace and (kept := [p for p in primes.tolist() if subspace.index % p]):
        primes = np.array(kept)
    elif in_forest:
        subspace = Subspace.whole(size.depth)
    try:
        residues = residues_by_partial_sums(
            structure, truncation, x, primes, context.native, subspace, context.progress
        )
    except Inconsistent as error:
        raise CheckError(f"{label(structure.operator)}, at phi = {phi}: {error}") from None
    columns = FactorColumns.smooth(structure.type, primes, len(primes))
    columns.status[:] = structure.status_of(phi).code
    columns.lower = [residues[:, :1], residues[:, 1:]][: structure.type.half]
    if structure.is_singular(phi) or not (truncation.has_a2 or structure.type.half == 1):
        columns = columns.traces()
    elif structure.determinant_factors:
        determinant = structure.determinant_value(phi)
        columns.sign[:] = [determinant.jacobi(p) for p in primes.tolist()]
    if (twist := structure.operator.twist) != 1:
        columns.twist(np.array([kronecker(twist, p) for p in primes.tolist()]))
    return columns


def _announce(structure: MumStructure, size: FibreSize, primes: NDArray[np.int64], threads: int) -> None:
    """Refuses what cannot fit in memory, and says what long work needs."""
    needed, seconds = int(fibre_bytes(size, primes, threads)), fibre_seconds(size, primes) / threads
    require_memory(needed, lambda: f"{label(structure.operator)} at the primes up to {primes[-1]}", "fewer need less")
    if seconds > _LONG_SECONDS:
        wait = f"{seconds / 60:.0f} minutes" if seconds > 150 else f"{round(seconds, -1):.0f} s"
        logging.getLogger("pfl").warning(
            f"This needs {len(primes):,} primes, up to {primes[-1]:,}: about {wait} and {needed / 1e6:.0f} MB."
        )
