"""Factors at some residues of one prime, from the whole matrix U at each. It takes time p for each, and no memory."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from pfl.arith.weil import congruences
from pfl.euler.algorithms.exact import by_exact_rationals
from pfl.euler.algorithms.local_solutions import by_local_solutions
from pfl.euler.context import Context
from pfl.euler.factor import Factor
from pfl.euler.field import field_factors
from pfl.euler.lifting import lift
from pfl.frobenius.engines.interface import Engine, Expansion, denominator_modulo_p
from pfl.frobenius.precision import digits_needed, expansion_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status


def by_matrices(
    reduction: Reduction, points: Sequence[int], context: Context, whole_table: bool = False
) -> dict[int, Factor] | None:
    """The factor at each residue, or None if the recurrence cannot run at this prime."""
    digits = digits_needed(reduction, any(map(reduction.is_singular, points)))
    if (expansion := expansion_at(reduction, digits, whole_table, context.engine.nadd)) is None:
        return None
    factors = beyond_the_matrix(reduction, expansion, [x for x in reduction.kinds if x in points])
    rest = [x for x in points if x not in factors]
    matrices = context.engine.matrices(expansion, rest, context.progress) if rest else []
    if reduction.structure.field:
        return factors | field_factors(reduction, rest, matrices)
    for x, matrix in zip(rest, matrices, strict=True):
        factors[x] = lift(reduction, x, congruences(matrix, reduction.p, digits))
    return factors


def by_all_matrices(reduction: Reduction, points: Sequence[int], context: Context) -> dict[int, Factor] | None:
    """The same for a small prime, where the Weil window is a weak check at one point and a strong one at all."""
    if (factors := _small_table(reduction, context.engine)) is None:
        return None
    if rest := [x for x in points if x not in factors]:
        factors |= by_matrices(reduction, rest, Context(context.engine), whole_table=True) or {}
    return {x: factors[x] for x in points}


@lru_cache(maxsize=64)
def _small_table(reduction: Reduction, engine: Engine) -> dict[int, Factor] | None:
    """The factors but where D vanishes or the point is neither smooth nor a conifold. Those can cost far more."""
    if (expansion := expansion_at(reduction, digits_needed(reduction), True, engine.nadd)) is None:
        return None
    denominator = denominator_modulo_p(expansion)
    plain = [x for x in range(1, reduction.p) if reduction.kinds.get(x) != "other" and denominator(x)]
    return by_matrices(reduction, plain, Context(engine), whole_table=True)


def beyond_the_matrix(
    reduction: Reduction, expansion: Expansion, points: Iterable[int], smooth_only: bool = False
) -> dict[int, Factor]:
    """What holds at those of these singular residues at which U gives no factor. Other means may still.

    `smooth_only` spares that further work.
    """
    denominator, is_rational = denominator_modulo_p(expansion), not reduction.structure.field
    factors = {}
    for x in points:
        kind, is_pole = reduction.kinds[x], not denominator(x)
        if kind == "apparent":
            if is_pole:
                exact = by_exact_rationals(reduction) if is_rational else None
                factors[x] = exact[x] if exact and exact[x].coefficients else Factor(Status.APPARENT)
        elif not is_rational or (kind == "other" and not reduction.is_tame_place(reduction.place(x))):
            factors[x] = Factor(Status.SINGULAR)
        elif is_pole or (kind == "other" and reduction.is_exceptional):
            place, factor = reduction.place(x), None
            if place and not smooth_only and reduction.is_tame_place(place):
                factor = by_local_solutions(reduction, place, x)
            factors[x] = factor or Factor(Status.SINGULAR)
    return factors
