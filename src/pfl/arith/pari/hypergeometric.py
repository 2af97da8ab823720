"""PARI's hypergeometric motives, which share nothing with our method."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pfl.arith.pari.process import in_pari


@in_pari
def hypergeometric_factor(pari: Any, alphas: Sequence[Fraction], t: Fraction, p: int) -> tuple[int, ...]:
    """1, a1, ..., ab for the fibre at t modulo p. For the conifold it takes 1 + p, since PARI does not return at 1."""
    motive = pari.hgminit([pari(str(alpha)) for alpha in alphas])
    point = t.numerator * pow(t.denominator, -1, p) % p
    polynomial = [int(c) for c in pari("hgmeulerfactor")(motive, point if point != 1 else 1 + p, p).Vecrev()]
    return (*polynomial, *[0] * (len(alphas) + 1 - len(polynomial)))
