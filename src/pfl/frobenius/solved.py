"""U at one prime, for a structure whose U(0) is solved for: the scalar, and the precision that gets enough digits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from math import ceil

import numpy as np
from flint import fmpz_mat, nmod_poly

from pfl.arith.rationals import valuation
from pfl.base.progress import Progress
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Engine, Inconsistent
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.frobenius.termination import ExpansionPlan, Numerator, Undetermined, Weights, no_weights, terminating_numerator

# The tail of a small prime has at least so many terms.
_LEAST_TAIL = 24
_SHORT_TAIL = 12
# After each failure the poles rise by the next of these, and the series gets more digits.
_FURTHER_POLES = (0, 0, 1, 3, 8)
_MOST_ATTEMPTS = 7
# Plain Python takes over where the kernel's words end, for so many terms at most.
_MOST_REFERENCE_TERMS = 3000


class OutOfReach(Inconsistent):
    """The digits that are wanted pass the kernel's words."""


@dataclass(frozen=True)
class Frobenius:
    """U is the `numerator`'s value times one of the `scalars`, over p^shift. That product is right to `digits`.

    There are several scalars where the determinant on more than one chain fixes it, and so only up to a root of unity.
    """

    numerator: Numerator
    scalars: tuple[int, ...]
    shift: int
    digits: int

    def matrix(self, index: int) -> fmpz_mat:
        """p^shift U at one of the numerator's points, with the first scalar."""
        return self.numerator.value(index) * self.scalars[0]


def frobenius_at(
    reduction: Reduction,
    digits: Callable[[int], int],
    lifts: Callable[[int], Sequence[int]],
    engine: Engine,
    progress: Progress = None,
    keep_terms: bool = False,
    weights: Weights = no_weights,
) -> Frobenius:
    """U to as many digits as `digits` asks for, given the shift. The plan grows until the tail confirms them."""
    structure, p = reduction.structure, reduction.p
    assert isinstance(structure, SolvedStructure)
    wanted = digits(0) + structure.constants.lost_digits
    hardship = 1 if reduction.is_exceptional or p < LEAST_LARGE_PRIME else 0
    failure: Inconsistent = OutOfReach("the precision that it needs is out of reach")
    for _ in range(_MOST_ATTEMPTS):
        plan = plan_for(structure, p, wanted, hardship)
        if not _is_within_reach(structure, p, plan, keep_terms):
            break
        try:
            numerator = terminating_numerator(
                structure.connection, p, plan, lifts, engine, progress, keep_terms, weights
            )
            frobenius = normalised(structure, numerator)
        except Undetermined as error:
            failure, wanted, hardship = error, wanted + structure.type.weight + 1, max(hardship, 1)
            continue
        except Inconsistent as error:
            failure, hardship = error, hardship + 1
            if hardship == len(_FURTHER_POLES):
                break
            continue
        if reduction.is_exceptional:
            # The poles were not calibrated for this prime, so the last digit is not trusted.
            frobenius = replace(frobenius, digits=frobenius.digits - 1)
        if (missing := digits(frobenius.shift) - frobenius.digits) <= 0:
            return frobenius
        wanted += missing
    raise failure


def plan_for(structure: SolvedStructure, p: int, digits: int, hardship: int = 0) -> ExpansionPlan:
    """The calibrated plan for a tail that vanishes to so many digits, or with `hardship` a more generous one.

    The guard is not left to the tail, since a change of U(0) can hide an error in its last digit. Let Y be the series
    with the true U(0) before it. By variation of constants, a rounding error is multiplied by Y^-1, integrated, and
    multiplied by Y. For each power of p that the terms pass, Y^-1 costs w digits and the integral one.
    """
    constants, connection, weight = structure.constants, structure.connection, structure.type.weight
    extent, scale = constants.extent(digits), constants.scale_digits
    tail_blocks, tail_terms = 1, _SHORT_TAIL + structure.engine_operator.degree if constants.short_tail else p
    if hardship:
        extent = extent.raised(_FURTHER_POLES[hardship])
        extent = replace(extent, blocks=extent.blocks + _FURTHER_POLES[hardship])
        tail_blocks, tail_terms = 2 + ceil(_LEAST_TAIL / p), p
    denominator = max((r - s).denominator for r, s in product(connection.exponents, repeat=2))
    powers = next(k for k in count(1) if p**k > denominator * (extent.blocks + tail_blocks + 1))
    guard = (weight + 1) * (2 * powers - 1)
    if hardship:
        scale += (weight + 1) * (powers - 1 + hardship) + valuation(connection.divisor * connection.index, p)
        guard += scale
    return ExpansionPlan(digits, extent, scale, guard, tail_blocks, tail_terms)


def _is_within_reach(structure: SolvedStructure, p: int, plan: ExpansionPlan, keep_terms: bool) -> bool:
    # The denominators of E^-1 add at most as many digits as the scale has.
    if _kernel.residue_words(p, plan.digits + plan.guard + 2 * plan.scale):
        return True
    return not keep_terms and p * (plan.extent.blocks + plan.tail_blocks) <= _MOST_REFERENCE_TERMS


def normalised(structure: SolvedStructure, numerator: Numerator) -> Frobenius:
    """With the scalar that gives V the determinant p^(n (w + 1 - k) / 2) on the feet of n normalising chains of size k.

    For even n the sign of that determinant is not ours to choose, and the scalars are given up to sign.
    """
    p, chains = numerator.p, structure.normalising
    n, feet = len(chains), np.ix_(*[[chain.start for chain in chains]] * 2)
    determinant, *others = (
        int(fmpz_mat((numerator.V + error)[feet].tolist()).det()) for error in [0, *numerator.errors]
    )
    if not determinant:
        raise Undetermined("U(0) is not invertible to the digits at hand")
    power = valuation(determinant, p)
    digits = min(
        [numerator.digits, *(valuation(other - determinant, p) - power for other in others if other != determinant)]
    )
    if digits < 1:
        raise Undetermined("the scalar of U(0) is not known to one digit")
    twice_level = 2 * power - n * (structure.type.weight + 1 - chains[0].size)
    if twice_level % (2 * n):
        raise Inconsistent("U(0) has no determinant of the right weight")
    shift, unit = numerator.unit_level + twice_level // (2 * n) - numerator.level, determinant // p**power
    if n % 2:
        scalars = _inverse_roots(unit, n, p, digits)
    else:
        scalars = [x for x in _inverse_roots(unit * unit, 2 * n, p, digits) if 2 * _leading_digit(numerator, x) < p]
    if not scalars:
        raise Inconsistent("the scalar of U(0) is no p-adic number")
    # A basis in which U is divisible by p would only give more digits.
    return Frobenius(numerator, tuple(x * p ** max(0, -shift) for x in scalars), max(0, shift), digits)


def _inverse_roots(unit: int, n: int, p: int, digits: int) -> list[int]:
    """The x with x^n unit = 1 modulo p^digits, by Newton's iteration. There is none to trust where p divides n."""
    if n % p == 0:
        return []
    modulus, roots = p**digits, sorted(int(x) for x, _ in nmod_poly([-1, *[0] * (n - 1), unit % p], p).roots())
    for _ in range(digits.bit_length()):
        roots = [(x + x * (1 - unit * pow(x, n, modulus)) * pow(n, -1, modulus)) % modulus for x in roots]
    return roots


def _leading_digit(numerator: Numerator, scalar: int) -> int:
    """That of the first unit in V, by which one of two signs is taken whatever the plan was."""
    p = numerator.p
    return next(x * scalar % p for x in numerator.V.ravel().tolist() if x % p)
