"""Quadratic characters, by their fundamental discriminants."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import prod
from typing import Any

from flint import fmpz, nmod_mat

from pfl.arith.rationals import as_integer
from pfl.base.errors import InputError

MAX_TWIST = 10**18
# Each value beyond those that fix a character halves the chance of an accident.
_SPARE_VALUES = 10


def kronecker(d: int, p: int) -> int:
    """The character of the discriminant d at a prime."""
    return (0, 1, 0, -1, 0, -1, 0, 1)[d % 8] if p == 2 else int(fmpz(d).jacobi(p))


def fundamental(n: int) -> int:
    """The discriminant of Q(sqrt n), or 1 for a square.

    >>> fundamental(-1), fundamental(12), fundamental(45), fundamental(9)
    (-4, 12, 5, 1)
    """
    core = prod((int(p) for p, e in fmpz(n).factor() if e % 2), start=1 if n > 0 else -1)
    return core if core % 4 == 1 else 4 * core


def as_twist(value: Any) -> int:
    """The fundamental discriminant of a twist that a user gave."""
    n = as_integer(value, "the twist")
    if not 0 < abs(n) <= MAX_TWIST:
        raise InputError("the twist must be a non-zero integer of at most 18 digits")
    return fundamental(n)


def prime_discriminants(primes: Iterable[int]) -> list[int]:
    """Their products are the discriminants that ramify only at 2 and at these primes."""
    return [-4, 8, *(p if p % 4 == 1 else -p for p in sorted(set(primes) - {2}))]


def discriminants(primes: Iterable[int], most_primes: int = 12) -> list[int]:
    """1 and the fundamental discriminants that ramify only at 2 and the first of the given primes, smallest first."""
    odd = prime_discriminants(primes)[2 : 2 + most_primes]
    parts = [prod(chosen) for size in range(len(odd) + 1) for chosen in combinations(odd, size)]
    return sorted((part * even for part in parts for even in (1, -4, 8, -8)), key=abs)


def character_with(values: dict[int, int], generators: Sequence[int]) -> int | None:
    """The one discriminant with these values at primes, among the products of some `prime_discriminants`.

    None if there is none, or if the values are too few to rule out an accident.

    >>> from pfl.arith.primes import primes_between
    >>> character_with({p: kronecker(-15, p) for p in primes_between(7, 100)}, [-4, 8, -3, 5])
    -15
    """
    rows = [
        [int(sign < 0) for sign in (*(kronecker(d, p) for d in generators), value)]
        for p, value in values.items()
        if all(d % p for d in generators)
    ]
    if len(rows) < len(generators) + _SPARE_VALUES:
        return None
    echelon, rank = nmod_mat(rows, 2).rref()
    if rank != len(generators) or echelon[rank - 1, rank - 1] == 0:
        return None
    chosen = [d for index, d in enumerate(generators) if echelon[index, rank] == 1]
    return prod(chosen) // (4 if -4 in chosen and 8 in chosen else 1)


def conrey_index(d: int, modulus: int) -> int:
    """Conrey's index of the character of a discriminant d, to a modulus that d divides.

    >>> conrey_index(1, 11), conrey_index(-15, 15), conrey_index(8, 8), conrey_index(-8, 8)
    (1, 14, 5, 3)
    """
    index, odd_part = 0, prod(part for part in prime_discriminants(int(p) for p, _ in fmpz(d).factor())[2:])
    for p, exponent in fmpz(modulus).factor():
        power = int(p) ** exponent
        local = {1: 1, -4: -1, 8: power // 2 + 1, -8: power // 2 - 1}[d // odd_part] if p == 2 else (1 if d % p else -1)
        index += local * modulus // power * pow(modulus // power, -1, power)
    return index % modulus or 1
