"""PARI's elliptic curves over Q."""

from fractions import Fraction
from itertools import islice, product
from math import prod
from typing import Any

from pfl.arith.pari.process import in_pari

_MOST_TWISTS = 20_000


@in_pari
def twist_with_coefficients(pari: Any, j: Fraction, conductor: int, coefficients: list[int]) -> tuple[int, ...] | None:
    """The minimal model of the curve with this j-invariant, conductor and first a_n; or None if there is none."""
    special = {0: (6, lambda d: [0, d]), 1728: (4, lambda d: [d, 0])}.get(j.numerator if j.denominator == 1 else -1)
    order, model = special or (2, None)
    base = pari.ellinit(pari.ellfromj(pari(str(j))))
    if not special:
        base = pari.ellinit(base.elltwist(base.ellminimaltwist(1)).ellminimalmodel()[0][:5])
    primes = [int(p) for p in pari(6 * conductor).factor()[0]]
    good = [int(p) for p in pari.primes([5, len(coefficients)]) if conductor % int(p)][:12]
    for sign, *exponents in islice(product((1, -1), *[range(order)] * len(primes)), _MOST_TWISTS):
        d = sign * prod(p**e for p, e in zip(primes, exponents, strict=True))
        curve = pari.ellinit(model(d) if model else base.elltwist(pari(d).quaddisc()))
        if all(curve.ellap(p) == coefficients[p - 1] for p in good):
            curve = curve.ellminimalmodel()[0]
            if curve.ellglobalred()[0] == conductor and list(curve.ellan(len(coefficients))) == coefficients:
                return tuple(int(a) for a in curve[:5])
    return None
