"""A whole table from one Fourier transform for each entry of U that counts, in time p log p."""

from collections.abc import Sequence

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
from pfl.frobenius.engines.interface import Expansion
from pfl.frobenius.precision import LEAST_LARGE_PRIME, digits_needed, expansion_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status

# So many rows at a time stay in the cache.
_PIECE = 1 << 13


def by_entries(
    reductions: Sequence[Reduction], context: Context, smooth_only: bool = False
) -> list[FactorColumns | None]:
    """For each prime, the factors at x = 0, ..., p - 1; or None if the recurrence cannot run there."""
    expansions = [expansion_at(reduction, digits_needed(reduction), whole_table=True) for reduction in reductions]
    residues = iter(context.native.tables([*filter(None, expansions)], context.progress))
    return [
        _table(reduction, expansion, next(residues), context, smooth_only) if expansion else None
        for reduction, expansion in zip(reductions, expansions, strict=True)
    ]


def _table(
    reduction: Reduction, expansion: Expansion, residues: NDArray[np.int64], context: Context, smooth_only: bool
) -> FactorColumns:
    apart = beyond_the_matrix(reduction, expansion, reduction.kinds, smooth_only)
    if reduction.mum.field:
        return field_table(reduction, residues, apart)
    table = lifted_table(reduction, residues, apart)
    # When a1 = 0 the sign at a conifold shows only in the higher coefficients, which need the whole matrix.
    if not smooth_only and (unsettled := np.flatnonzero(table.status == Status.AMBIGUOUS.code).tolist()):
        factors = by_matrices(reduction, unsettled, Context(context.engine)) or {}
        table.put(list(factors), list(factors.values()))
    return table


def lifted_table(reduction: Reduction, residues: NDArray[np.int64], apart: dict[int, Factor]) -> FactorColumns:
    """The factors that the rows of `Native.tables` give, but where `apart` has them already."""
    type, p = reduction.mum.type, reduction.p
    lower = [residues[:, :1], residues[:, 1:]][: type.half]
    table = FactorColumns(type, np.broadcast_to(np.int64(p), p), np.zeros(p, np.uint8), lower, table_signs(reduction))
    factors = {0: Factor(Status.MUM), **apart}
    for x in sorted(
        {*filter(reduction.is_singular, reduction.kinds), *_doubtful_rows(table, residues)} - factors.keys()
    ):
        values = [wide.to_integer(column[x]) for column in lower]
        factor = _conifold_factor(type.degree, p, values) if reduction.kinds.get(x) == "conifold" else None
        factors[x] = factor or lift(reduction, x, [(a, p ** (type.weight + k)) for k, a in enumerate(values)])
    table.put(list(factors), list(factors.values()))
    return table


def _doubtful_rows(table: FactorColumns, residues: NDArray[np.int64]) -> list[int]:
    """Those that floats do not show to be Weil polynomials of the full degree."""
    if table.type.degree == 4:
        return _kernel.doubtful_rows(residues)
    pieces = (table.take(slice(start, start + _PIECE)).surely_weil() for start in range(0, len(table), _PIECE))
    return np.flatnonzero(~np.concatenate([*pieces])).tolist()


def _conifold_factor(order: int, p: int, lower: list[int]) -> Factor | None:
    """The factor with these centred residues, where that needs no search."""
    if order == 3 and lower[0] == 0:
        # Frobenius over p is a rotation or a reflection of a plane. A rotation keeps its two isotropic lines. On one,
        # the Hodge line, its slope is 2, so its trace is a unit. Hence a1 = 0 is a reflection.
        return Factor(Status.CONIFOLD, (1, 0, -p * p))
    if order == 4 and p > LEAST_LARGE_PRIME:
        # It is (1 - uT) (1 - aT + p^3 T^2) with u = p or -p, so a1 = -u - a and a2 = p^3 + ua.
        a1, a2 = lower
        fitting = [u for u in (p, -p) if a2 == p**3 - u * (a1 + u) and (a1 + u) ** 2 <= 4 * p**3]
        if len(fitting) == 1:
            return Factor(Status.CONIFOLD, (1, a1, a2, -fitting[0] * p**3))
    return None


def table_signs(reduction: Reduction) -> NDArray[np.int8]:
    """The Legendre symbol of Y at each residue."""
    p, determinant, differences = reduction.p, reduction.determinant, []
    if not reduction.structure.determinant_factors:
        return np.ones(p, np.int8)
    for _ in range(determinant.degree() + 1):
        differences.append(int(determinant(0)))
        determinant = determinant.compose(nmod_poly([1, 1], p)) - determinant
    return _kernel.legendre_symbols(differences, p)
