"""How many digits and terms of U a prime needs."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import lcm

from pfl.arith.rationals import residue
from pfl.frobenius.engines.interface import Expansion
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.frame import Frame
from pfl.operators.singularities import Polynomial

# From here on, every value in the Weil window is its own centred residue: 8 p^(3/2) < p^2.
LEAST_LARGE_PRIME = 64
# Above this the Weil window is so small a share of the residues that a shorter tail is check enough.
_LONG_TAIL_UP_TO = 1000
_LEAST_TAIL = 8
_LONGEST_EXCEPTIONAL_TAIL = 4096


def digits_needed(reduction: Reduction, singular: bool = False) -> int:
    """The paper's B, to which U must be known.

    Where a1 fixes a smooth factor, that needs one digit fewer than the sign at a `singular` point does.
    """
    factors = reduction.mum.type
    if factors.half == 1 and reduction.p > LEAST_LARGE_PRIME and not singular:
        return factors.degree - 1
    return factors.degree


def expansion_at(reduction: Reduction, digits: int, whole_table: bool, nadd: int = 0) -> Expansion | None:
    """How the engines expand U at p, or None if only exact rationals can."""
    expansion = unbounded_expansion(reduction, digits, whole_table, nadd)
    return expansion if expansion and expansion.crossings < reduction.p else None


def unbounded_expansion(reduction: Reduction, digits: int, whole_table: bool, nadd: int = 0) -> Expansion | None:
    """The same even if its terms pass p^2, where the recurrence has denominators."""
    structure, p, frame = reduction.mum, reduction.p, reduction.mum.frame
    if field := structure.field:
        ramified = lcm(2, *(d for _, d in field.radicands), *(r.denominator for r in structure.powers.values()))
        if ramified * structure.operator.twist % p == 0:
            return None
        frame = _twisted_frame(frame, field.twisting(p), field.twisting_power)
    frame = frame if frame.divisor % p else frame.plain
    if p < 5 or frame.divisor % p == 0 or structure.divisor % p == 0:
        return None
    degree = frame.degree(p)
    # A tail longer than the operator's degree holds a whole step of the recurrence.
    tail = max(_LEAST_TAIL, frame.operator.degree + 2)
    if reduction.is_exceptional:
        tail = max(tail, min(2 * p, _LONGEST_EXCEPTIONAL_TAIL))
    elif not whole_table and p > _LONG_TAIL_UP_TO:
        tail = min(tail, p - 1 - degree % p)  # crossing a multiple of p would cost b digits
    initial = [residue(c, p**digits) for c in structure.initial(p, digits)]
    short_tail = not reduction.is_exceptional and p > _LONG_TAIL_UP_TO
    return Expansion(frame, p, digits, degree, tail + nadd, initial, short_tail)


@lru_cache(maxsize=64)
def _twisted_frame(frame: Frame, factors: tuple[Polynomial, ...], power: Fraction) -> Frame:
    poles = frame.poles | {f: frame.poles.get(f, 0) + int(power) for f in factors}
    return replace(frame.with_poles(poles), roots=dict.fromkeys(factors, Fraction(1, 2)))
