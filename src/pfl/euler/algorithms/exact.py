"""Exceptional primes, at which the calibrated D and C cannot be taken on trust: 2, 3, p <= C, and p in a denominator.

U is expanded from exact rationals, and its denominator and degree are factors at this prime alone.
A factor is given only if the numerator visibly terminates and the whole table meets the Weil bounds.
"""

from functools import lru_cache
from math import ceil

from pfl.arith.weil import congruences
from pfl.euler.factor import Factor
from pfl.euler.field import field_factors
from pfl.euler.lifting import lift
from pfl.frobenius.engines.exact import ExactExpansion, OutOfReach
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.reference import evaluate
from pfl.frobenius.precision import digits_needed, unbounded_expansion
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.frobenius.structure.frame import Frame

_MOST_TERMS = 1200
_MAX_BLOCKS = 64
# A numerator that terminates and leaves a factor ambiguous is worth this many times more.
_FOR_MORE_DIGITS = 2
_SPARE_DIGITS = 12
_LEAST_TAIL = 24
# Over a number field, so many times p terms at most.
_MOST_FIELD_CROSSINGS = 24
# The Weil window of a2 is up to 4 p^(b-1) wide, which passes p^b at these primes.
_EXTRA_DIGITS = {2: 2, 3: 1}
_WITHOUT_FACTOR = {"conifold": Status.SINGULAR, "other": Status.SINGULAR, "apparent": Status.APPARENT}


@lru_cache(maxsize=32)
def by_exact_rationals(reduction: Reduction) -> dict[int, Factor] | None:
    """The factor at each residue of F_p^*, or None if nothing can be verified."""
    structure, p = reduction.mum, reduction.p
    if structure.field:
        return _over_a_field(reduction)
    if any(base % p == 0 for base in structure.roots):
        return None
    factors = _in_frame(reduction, structure.frame)
    kinds = reduction.kinds
    is_settled = factors and all(
        factor.coefficients or kinds.get(x) in ("other", "apparent") for x, factor in factors.items()
    )
    if is_settled or not structure.frame.basis:
        return factors
    # A power of p in the regular basis costs digits. The paper's basis keeps them, but has poles at apparent points.
    plain = _in_frame(reduction, structure.frame.plain)
    if not (factors and plain):
        return factors or plain
    if any(factor.coefficients and plain[x].coefficients and factor != plain[x] for x, factor in factors.items()):
        return None
    return {x: plain[x] if plain[x].coefficients else factor for x, factor in factors.items()}


def _in_frame(reduction: Reduction, frame: Frame) -> dict[int, Factor] | None:
    structure, p = reduction.mum, reduction.p
    tail, digits = max(2 * p, _LEAST_TAIL), structure.operator.order + _EXTRA_DIGITS.get(p, 0)
    blocks = ceil(frame.C + 1 + tail / p)
    factors = None
    most = min(_MAX_BLOCKS, _MOST_TERMS // p)
    while blocks <= most or factors:
        try:
            expansion = ExactExpansion(structure, frame, p, blocks, tail, digits + _SPARE_DIGITS)
            factors = _lifted(reduction, expansion, digits) or factors
        except (Inconsistent, OutOfReach):
            return factors
        longer = min(blocks * 3 // 2, _FOR_MORE_DIGITS * most) if factors else min(2 * blocks, most)
        # More terms allow higher poles, and so more digits.
        if longer == blocks or (factors and not _wants_digits(reduction, factors)):
            break
        blocks = longer
    return factors


def _wants_digits(reduction: Reduction, factors: dict[int, Factor]) -> bool:
    kinds = reduction.kinds
    return any(factor.status is Status.AMBIGUOUS and kinds.get(x) != "conifold" for x, factor in factors.items())


def _lifted(reduction: Reduction, expansion: ExactExpansion, least_digits: int) -> dict[int, Factor] | None:
    """Raises the precision while some factor is ambiguous and the numerator still terminates."""
    structure, p = expansion.structure, expansion.p
    kinds = reduction.kinds
    factors: dict[int, Factor] = {}
    # A conifold needs fewer digits than a smooth point, and with more it becomes a pole.
    for wanted in range(structure.operator.order - 1, least_digits + _SPARE_DIGITS + 1):
        digits = wanted + expansion.shift
        fraction = expansion.terminating(digits)
        if fraction is None:
            if wanted <= least_digits:
                return None
            break
        points = [x for x in range(1, p) if kinds.get(x) != "other" and int(fraction[1](x)) % p]
        for x, matrix in zip(points, evaluate(*fraction, p, digits, points), strict=True):
            known = congruences(matrix, p, digits, expansion.shift)
            factors[x] = lift(reduction, x, known)
        if wanted >= least_digits and all(factors[x].coefficients for x in points):
            break
    return {x: factors.get(x) or Factor(_WITHOUT_FACTOR[kinds[x]]) for x in range(1, p)}


def _over_a_field(reduction: Reduction) -> dict[int, Factor] | None:
    """Only where nothing but the number of terms stands in the recurrence's way."""
    p, planned = reduction.p, unbounded_expansion(reduction, digits_needed(reduction), whole_table=True)
    if planned is None or not p <= planned.crossings <= _MOST_FIELD_CROSSINGS:
        return None
    try:
        blocks, digits = planned.crossings + 1, planned.digits
        expansion = ExactExpansion(reduction.mum, planned.frame, p, blocks, planned.tail, digits)
        if expansion.shift or (fraction := expansion.terminating(digits)) is None:
            return None
        points = [x for x in range(1, p) if not reduction.is_singular(x) and int(fraction[1](x)) % p]
        factors = field_factors(reduction, points, evaluate(*fraction, p, digits, points))
    except (Inconsistent, OutOfReach):
        return None
    return {x: factors.get(x) or Factor(_WITHOUT_FACTOR[reduction.kinds[x]]) for x in range(1, p)}
