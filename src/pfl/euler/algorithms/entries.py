"""A whole table from one Fourier transform for each entry of U that counts, in time p log p."""

import numpy as np
from flint import nmod_poly
from numpy.typing import NDArray

from pfl.arith import wide
from pfl.euler.algorithms.matrices import beyond_the_matrix, by_matrices
from pfl.euler.columns import FactorColumns
from pfl.euler.context import Context
from pfl.euler.factor import Factor
from pfl.euler.field import field_table
from pfl.euler.lifting import lift
from pfl.frobenius import _kernel
from pfl.frobenius.precision import digits_needed, expansion_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status

# So many rows at a time stay in the cache.
_PIECE = 1 << 13


def by_entries(reduction: Reduction, context: Context, smooth_only: bool = False) -> FactorColumns | None:
    """The factors at x = 0, ..., p - 1, or None if the recurrence cannot run at this prime."""
    if (expansion := expansion_at(reduction, digits_needed(reduction), whole_table=True)) is None:
        return None
    apart = beyond_the_matrix(reduction, expansion, reduction.kinds, smooth_only)
    residues = context.native.table(expansion, context.progress)
    if reduction.mum.field:
        return field_table(reduction, residues, apart)
    table = lifted_table(reduction, residues, apart)
    # When a1 = 0 the sign at a conifold shows only in the higher coefficients, which need the whole matrix.
    if not smooth_only and (unsettled := np.flatnonzero(table.status == Status.AMBIGUOUS.code).tolist()):
        factors = by_matrices(reduction, unsettled, Context(context.engine)) or {}
        table.put(list(factors), list(factors.values()))
    return table


def lifted_table(reduction: Reduction, residues: NDArray[np.int64], apart: dict[int, Factor]) -> FactorColumns:
    """The factors that the rows of `Native.table` give, but where `apart` has them already."""
    type, p = reduction.mum.type, reduction.p
    lower = [residues[:, :1], residues[:, 1:]][: type.half]
    table = FactorColumns(type, np.broadcast_to(np.int64(p), p), np.zeros(p, np.uint8), lower, table_signs(reduction))
    doubtful = set(filter(reduction.is_singular, reduction.kinds))
    for start in range(0, p, _PIECE):
        doubtful.update((np.flatnonzero(~table.take(slice(start, start + _PIECE)).surely_weil()) + start).tolist())
    factors = {0: Factor(Status.MUM), **apart}
    for x in sorted(doubtful - factors.keys()):
        known = [(wide.to_integer(column[x]), p ** (type.weight + k)) for k, column in enumerate(lower)]
        # At a conifold of order 3, Frobenius over p is a rotation or a reflection of a plane. A rotation keeps its two
        # isotropic lines. On one, the Hodge line, its slope is 2, so its trace is a unit. Hence a1 = 0 is a reflection.
        if type.degree == 3 and reduction.kinds.get(x) == "conifold" and known[0][0] == 0:
            factors[x] = Factor(Status.CONIFOLD, (1, 0, -p * p))
        else:
            factors[x] = lift(reduction, x, known)
    table.put(list(factors), list(factors.values()))
    return table


def table_signs(reduction: Reduction) -> NDArray[np.int8]:
    """The Legendre symbol of Y at each residue."""
    p, determinant, differences = reduction.p, reduction.determinant, []
    if not reduction.structure.determinant_factors:
        return np.ones(p, np.int8)
    for _ in range(determinant.degree() + 1):
        differences.append(int(determinant(0)))
        determinant = determinant.compose(nmod_poly([1, 1], p)) - determinant
    return _kernel.legendre_symbols(differences, p)
