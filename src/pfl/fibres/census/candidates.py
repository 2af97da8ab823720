"""The rational points at which a conductor can be small.

A tame prime at which the point meets a singular one enters the conductor, so the point and the values of the
singular factors must be made of few primes. That leaves low heights, and high powers of small primes.
"""

from fractions import Fraction
from itertools import accumulate, starmap
from math import gcd
from operator import mul

from flint import fmpq, fmpq_poly, fmpz

from pfl.base.caches import shared_cache
from pfl.fibres.factors import FibreFactors
from pfl.frobenius.inertia import tame_exponent
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.structure import Structure
from pfl.operators.singularities import singularities

_HEIGHT = 40
# Each prime with the largest size of its exponent.
_POWERS = {2: 24, 3: 12, 5: 8, 7: 2, 11: 1, 13: 1}
COVERED = (
    f"the rationals of height up to {_HEIGHT}, and +-p^a q^b with p = 2 or 3 and the exponents of "
    f"{', '.join(map(str, _POWERS))} at most {', '.join(map(str, _POWERS.values()))} in size"
)
_SIEVING_PRIMES = 2**20


@shared_cache()
def _proposed() -> list[tuple[int, int]]:
    """Numerators and denominators."""
    pairs = {(u, v) for u in range(1, _HEIGHT + 1) for v in range(1, _HEIGHT + 1) if gcd(u, v) == 1}
    powers = {p: [Fraction(p) ** e for e in range(-most, most + 1)] for p, most in _POWERS.items()}
    pairs |= {
        (x * y).as_integer_ratio() for p in (2, 3) for q in _POWERS if q > p for x in powers[p] for y in powers[q]
    }
    return [(sign * u, v) for u, v in pairs for sign in (1, -1)]


def proposed_count() -> int:
    """How many points `COVERED` describes."""
    return len(_proposed())


def small_conductor_candidates(structure: Structure, bound: int) -> list[Fraction]:
    """The smooth points among those proposed whose tame part is within the bound, by rising height."""
    wild = structure.wild_number * structure.operator.twist
    excepted, pairs = fmpz(abs(wild * structure.scale.numerator * structure.scale.denominator)), _proposed()
    excepted *= (structure.operator.chart.mum or Fraction()).denominator
    for point in sorted(singularities(structure.operator), key=lambda singularity: -singularity.degree):
        if point.kind != "apparent":
            f = fmpq_poly(list(structure.operator.chart.polynomial(point.factor)))
            pairs = [(u, v) for u, v in pairs if _may_be_small((f(fmpq(u, v)) * v**point.degree).p, excepted, bound)]
    points = [phi for phi in starmap(Fraction, pairs) if _has_small_tame_part(structure, phi, bound)]
    return sorted(points, key=lambda x: (max(abs(x.numerator), x.denominator), x))


def _may_be_small(value: fmpz, wild: fmpz, bound: int) -> bool:
    """A tame prime that divides the value exactly once is in the conductor. This never discards a small one."""
    value = abs(value)
    if not value:
        return False
    while (common := value.gcd(wild)) > 1:
        value //= value.gcd(common**16)
    if value <= bound:
        return True
    # What is left must be a small number times a powerful one.
    small = value.gcd(_primorial(bound) % value)
    repeated = small.gcd(value // small)
    if small // repeated > bound:
        return False
    while (common := value.gcd(small)) > 1:
        value //= common
    return value == 1 or value.is_perfect_power() or bound > _SIEVING_PRIMES


@shared_cache()
def _primorial(bound: int) -> fmpz:
    return fmpz.primorial_ui(min(bound, _SIEVING_PRIMES))


def _has_small_tame_part(structure: Structure, phi: Fraction, bound: int) -> bool:
    if structure.is_singular(phi):
        return False
    powers = (
        p ** (tame_exponent(Reduction(structure, p), phi) or 0)
        for p in reversed(FibreFactors(structure, phi).bad_primes)
    )
    return all(part <= bound for part in accumulate(powers, mul))
