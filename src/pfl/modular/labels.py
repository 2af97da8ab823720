"""The LMFDB's labels of newforms, from its ordering of them. Nothing is looked up, and the work is bounded."""

from flint import fmpz

from pfl.arith.characters import discriminants, kronecker
from pfl.arith.pari.forms import new_dimension
from pfl.arith.primes import primes_between

# PARI splits a new space within these bounds in about two seconds.
_MOST_DIMENSION, _MOST_LEVEL_TIMES_WEIGHT = 60, 6000
# Distinct quadratic characters of any level within reach differ below this.
_ORDERING_VALUES = 2000
SHOWN_COEFFICIENTS = 12


def can_split(level: int, weight: int, character: int) -> bool:
    """Whether PARI can split this new space in a few seconds."""
    return level * weight <= _MOST_LEVEL_TIMES_WEIGHT and new_dimension((level, weight, character)) <= _MOST_DIMENSION


def label_of(level: int, weight: int, character: int, rank: int) -> str:
    """Newforms are ordered by dimension and then by traces, so the rational ones come first."""
    return f"{level}.{weight}.{_letters(_character_rank(level, character))}.{_letters(rank)}"


def _character_rank(level: int, d: int) -> int:
    """Characters are ordered by their order, then by their values at 1, 2, 3, ... Two first differ at a prime."""
    if d == 1:
        return 0
    primes = [p for p in primes_between(2, min(level, _ORDERING_VALUES)) if level % p]
    quadratic = [e for e in discriminants(int(p) for p, _ in fmpz(level).factor()) if e != 1 and level % e == 0]
    quadratic.sort(key=lambda e: [kronecker(e, p) for p in primes])
    return [1, *quadratic].index(d)


def _letters(rank: int) -> str:
    return (_letters(rank // 26) if rank >= 26 else "") + chr(ord("a") + rank % 26)
