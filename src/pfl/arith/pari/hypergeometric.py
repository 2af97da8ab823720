"""PARI's hypergeometric motives, which share nothing with our method."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pfl.arith.pari.process import in_pari


@in_pari
def hypergeometric_factor(
    pari: Any, alphas: Sequence[Fraction], t: Fraction, p: int, betas: Sequence[Fraction] = ()
) -> tuple[int, ...]:
    """1, a1, ..., ab for the fibre at t modulo p. The betas are 0 by default.

    For the conifold it takes 1 + p, since PARI does not return at 1.
    """
    motive = pari.hgminit(*([pari(str(x)) for x in numbers] for numbers in (alphas, betas) if numbers))
    point = t.numerator * pow(t.denominator, -1, p) % p
    polynomial = [int(c) for c in pari("hgmeulerfactor")(motive, point if point != 1 else 1 + p, p).Vecrev()]
    return (*polynomial, *[0] * (len(alphas) + 1 - len(polynomial)))
