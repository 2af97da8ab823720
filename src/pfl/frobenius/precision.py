"""How many digits and terms of U a prime needs."""

from pfl.arith.rationals import residue
from pfl.frobenius.engines.interface import Expansion
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.structure import Structure

# From here on, every value in the Weil window is its own centred residue: 8 p^(3/2) < p^2.
LEAST_LARGE_PRIME = 64
# Above this the Weil window is so small a share of the residues that a shorter tail is check enough.
_LONG_TAIL_UP_TO = 1000
_LEAST_TAIL = 8
_LONGEST_SUSPECT_TAIL = 4096


def digits_needed(order: int, p: int, conifold: bool) -> int:
    """B. Below order 4 a smooth factor needs one digit fewer than the sign at a conifold does."""
    if order < 4 and p > LEAST_LARGE_PRIME and not conifold:
        return order - 1
    return order


def expansion_at(structure: Structure, p: int, digits: int, whole_table: bool, nadd: int = 0) -> Expansion | None:
    """How the engines expand U at p, or None if only exact rationals can."""
    expansion = expansion_in(structure.frame, structure, p, digits, whole_table, nadd)
    return expansion if expansion and expansion.crossings < p else None


def expansion_in(
    frame: Frame, structure: Structure, p: int, digits: int, whole_table: bool, nadd: int = 0
) -> Expansion | None:
    """The same in a given frame, and even if its terms pass p^2, where the recurrence has denominators."""
    frame = frame if frame.divisor % p else frame.plain
    if p < 5 or frame.divisor % p == 0 or structure.divisor % p == 0:
        return None
    degree = frame.degree(p)
    # A tail longer than the operator's degree holds a whole step of the recurrence.
    tail = max(_LEAST_TAIL, frame.operator.degree + 2)
    suspect = is_suspect(structure, p)
    if suspect:
        tail = max(tail, min(2 * p, _LONGEST_SUSPECT_TAIL))
    elif not whole_table and p > _LONG_TAIL_UP_TO:
        tail = min(tail, p - 1 - degree % p)  # crossing a multiple of p would cost b digits
    gamma = [residue(c, p**digits) for c in structure.gamma(p, digits)]
    return Expansion(frame, p, digits, degree, tail + nadd, gamma, short_tail=not suspect and p > _LONG_TAIL_UP_TO)


def is_suspect(structure: Structure, p: int) -> bool:
    """Whether the pole orders found at other primes may be too low at this one."""
    if p <= 7 or not structure.frame.keeps_points_apart(p):
        return True
    exponents = (r for point in structure.points for r in point.exponents)
    return any(r.denominator % p == 0 or 2 * abs(r.numerator) >= p * r.denominator for r in exponents)


def is_tame(structure: Structure, p: int) -> bool:
    """Whether the singular points stay apart modulo p, and the order of each monodromy is prime to p."""
    return structure.wild_number % p != 0
