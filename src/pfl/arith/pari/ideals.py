"""PARI's prime ideals of a number field."""

from typing import Any

from pfl.arith.pari.process import in_pari

Residue = tuple[int, ...] | None
"""The monic minimal polynomial of a residue by ascending powers, or None where it is infinite."""
Moebius = tuple[int, int, int, int]
"""(a, b, c, d) stands for (a x + b) / (c x + d)."""


@in_pari
def prime_ideals(
    pari: Any, polynomial: tuple[int, ...], primes: list[int], maps: list[Moebius]
) -> list[tuple[int, int, list[Residue]]]:
    """For each prime ideal of Q(x) above the primes: p, its degree, and the residues of the images of the root x."""
    degree, leading = len(polynomial) - 1, polynomial[-1]
    monic = pari.Polrev([c * leading ** (degree - k) // leading for k, c in enumerate(polynomial)], "y")
    discriminant = int(monic.poldisc())
    # The order need be maximal at these primes only, so the discriminant is not factored.
    field = pari.nfinit([monic, [2, *(p for p in primes if discriminant % p == 0)]])
    root = pari.Mod(pari("y") / leading, monic)
    images = [(a * root + b) / (c * root + d) for a, b, c, d in maps]

    def residue(x: Any, ideal: Any) -> Residue:
        if x and pari.idealval(field, x, ideal) < 0:
            return None
        return tuple(int(c) for c in pari.nfmodpr(field, x, ideal).minpoly().lift().Vecrev())

    ideals = ((p, ideal) for p in primes for ideal in pari.idealprimedec(field, p))
    return [(p, int(ideal[3]), [residue(x, ideal) for x in images]) for p, ideal in ideals]
