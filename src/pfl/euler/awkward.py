"""Primes at which the calibrated D and C cannot be taken on trust: 2, 3, p <= C, and p in a denominator.

U is expanded from exact rationals, and its denominator and degree are found at this prime alone.
A factor is given only if the numerator visibly terminates and the whole table meets the Weil bounds.
"""

from functools import lru_cache
from math import ceil

from pfl.arith.weil import congruences
from pfl.euler.lifting import lift
from pfl.euler.tables import FactorOrStatus
from pfl.frobenius.engines.exact import ExactExpansion, OutOfReach
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.reference import evaluate
from pfl.frobenius.status import Status
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.structure import Structure

_MOST_TERMS = 1200
_MAX_BLOCKS = 64
# A numerator that terminates and leaves a factor ambiguous is worth this many times more.
_FOR_MORE_DIGITS = 2
_SPARE_DIGITS = 12
_LEAST_TAIL = 24
# The Weil window of a2 is up to 4 p^(b-1) wide, which passes p^b at these primes.
_EXTRA_DIGITS = {2: 2, 3: 1}
_WITHOUT_FACTOR = {"conifold": Status.SINGULAR, "other": Status.SINGULAR, "apparent": Status.APPARENT}


@lru_cache(maxsize=32)
def awkward_outcomes(structure: Structure, p: int) -> dict[int, FactorOrStatus] | None:
    """The outcome at each residue of F_p^*, or None if nothing can be verified."""
    if any(base % p == 0 for base in structure.roots):
        return None
    outcomes = _in_frame(structure, structure.frame, p)
    kinds = structure.singular_residues(p)
    is_settled = outcomes and all(own.shape or kinds.get(x) in ("other", "apparent") for x, own in outcomes.items())
    if is_settled or not structure.frame.basis:
        return outcomes
    # A power of p in the regular basis costs digits. The paper's basis keeps them, but has poles at apparent points.
    plain = _in_frame(structure, structure.frame.plain, p)
    if not (outcomes and plain):
        return outcomes or plain
    if any(own.shape and plain[x].shape and own != plain[x] for x, own in outcomes.items()):
        return None
    return {x: plain[x] if plain[x].shape else own for x, own in outcomes.items()}


def _in_frame(structure: Structure, frame: Frame, p: int) -> dict[int, FactorOrStatus] | None:
    tail, digits = max(2 * p, _LEAST_TAIL), structure.operator.order + _EXTRA_DIGITS.get(p, 0)
    blocks = ceil(frame.slope + 1 + tail / p)
    outcomes = None
    most = min(_MAX_BLOCKS, _MOST_TERMS // p)
    while blocks <= most or outcomes:
        try:
            expansion = ExactExpansion(structure, frame, p, blocks, tail, digits + _SPARE_DIGITS)
            outcomes = _lifted(expansion, digits) or outcomes
        except (Inconsistent, OutOfReach):
            return outcomes
        longer = min(blocks * 3 // 2, _FOR_MORE_DIGITS * most) if outcomes else min(2 * blocks, most)
        # More terms allow higher poles, and so more digits.
        if longer == blocks or (outcomes and not _wants_digits(structure, p, outcomes)):
            break
        blocks = longer
    return outcomes


def _wants_digits(structure: Structure, p: int, outcomes: dict[int, FactorOrStatus]) -> bool:
    kinds = structure.singular_residues(p)
    return any(own.status is Status.AMBIGUOUS and kinds.get(x) != "conifold" for x, own in outcomes.items())


def _lifted(expansion: ExactExpansion, least_digits: int) -> dict[int, FactorOrStatus] | None:
    """Raises the precision while some factor is ambiguous and the numerator still terminates."""
    structure, p = expansion.structure, expansion.p
    kinds = structure.singular_residues(p)
    found: dict[int, FactorOrStatus] = {}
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
            found[x] = lift(structure, p, x, kinds.get(x) == "conifold", known)
        if wanted >= least_digits and all(found[x].shape for x in points):
            break
    return {x: found.get(x) or FactorOrStatus(_WITHOUT_FACTOR[kinds[x]]) for x in range(1, p)}
