"""The LMFDB's labels of newforms, from its ordering of them. Nothing is looked up, and the work is bounded."""

from functools import lru_cache
from math import gcd
from typing import Any

from flint import fmpz

from pfl.characters import discriminants
from pfl.pari import pari

# PARI splits a new space within these bounds in about two seconds.
_MOST_DIMENSION, _MOST_LEVEL_TIMES_WEIGHT = 60, 6000
# Distinct quadratic characters of any level within reach differ below this.
_ORDERING_VALUES = 2000
COMPARED_COEFFICIENTS, SHOWN_COEFFICIENTS = 30, 12


def can_split(level: int, weight: int, character: int) -> bool:
    return level * weight <= _MOST_LEVEL_TIMES_WEIGHT and pari().mfdim([level, weight, character], 0) <= _MOST_DIMENSION


@lru_cache(maxsize=64)
def rational_newforms(level: int, weight: int, character: int) -> list[tuple[list[int], Any]]:
    """Each with its coefficients up to Sturm's bound, in the order of the labels."""
    space = pari().mfinit([level, weight, character], 0)
    forms = [space.mflinear(vector) for vector in space.mfsplit(1)[0]]
    length = max(int(space.mfsturm()) if weight % 2 else 0, COMPARED_COEFFICIENTS)
    return sorted((([int(c) for c in form.mfcoefs(length)[1:]], form) for form in forms), key=lambda pair: pair[0])


def label_of(level: int, weight: int, character: int, rank: int) -> str:
    """Newforms are ordered by dimension and then by traces, so the rational ones come first."""
    return f"{level}.{weight}.{_letters(_character_rank(level, character))}.{_letters(rank)}"


def _character_rank(level: int, d: int) -> int:
    """Characters are ordered by their order, then by their values at 1, 2, 3, ..."""
    if d == 1:
        return 0
    units = [n for n in range(1, min(level, _ORDERING_VALUES)) if gcd(n, level) == 1]
    quadratic = [e for e in discriminants(int(p) for p, _ in fmpz(level).factor()) if e != 1 and level % e == 0]
    quadratic.sort(key=lambda e: [int(pari().kronecker(e, n)) for n in units])
    return [1, *quadratic].index(d)


def _letters(rank: int) -> str:
    return (_letters(rank // 26) if rank >= 26 else "") + chr(ord("a") + rank % 26)
