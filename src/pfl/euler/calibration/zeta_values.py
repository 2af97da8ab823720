"""The closed form of U(0) at a MUM point of any order, recognised from its solved values."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice

from flint import fmpq_poly

from pfl.arith.rationals import residue
from pfl.arith.reconstruction import simplest_rational
from pfl.arith.weil import Congruence
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.solved import frobenius_at
from pfl.frobenius.structure.constants import zeta_value
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.operators.operator import as_fraction
from pfl.operators.periods import series_inverse

_MOST_PRIMES = 16


def zeta_values(structure: SolvedStructure, primes: Iterable[int]) -> tuple[Fraction, ...] | None:
    """The K_k with log V = c e + the sum over odd k > 1 of K_k zeta_p(k) p^k e^k, or None.

    Two further primes must leave them as they are.
    The c is that of a rescaled coordinate. V is a series in e, which stands for the nilpotent part of N.
    """
    b = structure.operator.order
    orders = range(3, b, 2)
    residues: dict[int, list[Congruence]] = {k: [] for k in orders}
    answers = []
    for p in islice(primes, _MOST_PRIMES):
        frobenius = frobenius_at(Reduction(structure, p), lambda _: b + 1, lambda _: [2], NATIVE)
        column, digits = frobenius.numerator.V[:, 0].tolist(), frobenius.digits
        series = fmpq_poly(column) / column[0]
        logarithm = series.derivative().mul_low(series_inverse(series, b), b - 1).integral()
        if any(
            logarithm[k].q % p == 0 or residue(logarithm[k], p ** (digits if k % 2 == 0 else k)) for k in range(2, b)
        ):
            return None
        for k in orders:
            if (zeta := zeta_value(k, p, digits - k)).numerator % p:
                residues[k].append(
                    (residue(as_fraction(logarithm[k]) / zeta / p**k, p ** (digits - k)), p ** (digits - k))
                )
        answers.append(tuple(simplest_rational(residues[k]) for k in orders))
        if answers[-3:] == [answers[-1]] * 3:
            return answers[-1]
    return None
