"""The denominator and the degree of the trace of U at its own precision, which are lower than those of U."""

from collections.abc import Iterator
from functools import lru_cache
from math import gcd, lcm

import numpy as np
from flint import nmod_poly

from pfl.arith.rationals import residue
from pfl.euler.calibration.termination import calibration_primes
from pfl.frobenius.engines import native
from pfl.frobenius.engines.interface import Expansion
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.truncation import TRACE_DIGITS, Truncation
from pfl.operators.singularities import exponents_at_infinity

# Fractional exponents make the pole orders and the degree depend on p modulo their denominators.
_LEAST_PRIMES, _MODULI = 4, (3, 4, 5, 8)


@lru_cache(maxsize=64)
def trace_truncation(structure: MumStructure) -> Truncation:
    """The least pole orders that several primes allow. C is deg D plus an exponent at infinity.

    With k digits that is the k-th exponent, or a later one if some prime needs it.
    """
    frame, digits = structure.frame.plain, TRACE_DIGITS[structure.operator.order]
    poles = dict.fromkeys(frame.poles, 0)
    excess = {}  # by prime, the degree of the trace as a rational function
    for p in _primes(structure):
        numerator = _trace_numerator(structure, p, digits)
        excess[p] = numerator.degree() - frame.denominator.degree() * p
        for f, order in frame.poles.items():
            factor = nmod_poly(list(f), p**digits).compose(nmod_poly([0, 1], p**digits) ** p)
            while order > poles[f] and not (division := divmod(numerator, factor))[1]:
                numerator, order = division[0], order - 1
            poles[f] = order
    exponents, least = exponents_at_infinity(frame.operator), frame.with_poles(poles)
    enough = (r for r in exponents[digits - 1 :] if all(d <= r * p - exponents[0] for p, d in excess.items()))
    return Truncation(least, digits, least.denominator.degree() + next(enough, exponents[-1]), exponents[0])


def trace_expansion(structure: MumStructure, p: int) -> Expansion:
    """It has no tail, since the other entries of U do not terminate with the trace."""
    truncation = trace_truncation(structure)
    digits, degree = truncation.digits, int(truncation.degrees(np.array([p]))[0])
    initial = [residue(c, p**digits) for c in structure.initial(p, digits)]
    return Expansion(truncation.frame, p, digits, degree, 0, initial)


def _primes(structure: MumStructure) -> Iterator[int]:
    """Enough to meet every class modulo the denominators that the exponents have."""
    frame = structure.frame.plain
    denominator = lcm(*(r.denominator for r in structure.exponents))
    missing = {(m, r) for m in _MODULI if denominator % m == 0 for r in range(m) if gcd(r, m) == 1}
    usable = (
        p for p in calibration_primes(frame) if structure.divisor % p and not Reduction(structure, p).is_exceptional
    )
    for count, p in enumerate(usable, 1):
        yield p
        missing -= {(m, p % m) for m in _MODULI}
        if count >= _LEAST_PRIMES and not missing:
            return


def _trace_numerator(structure: MumStructure, p: int, digits: int) -> nmod_poly:
    """D(z^p) tr U(z) modulo p^digits, with the D of the whole matrix."""
    frame, b, modulus = structure.frame.plain, structure.operator.order, p**digits
    degree, initial = frame.degree(p), [residue(c, modulus) for c in structure.initial(p, digits)]
    periods = native.periods(Expansion(frame, p, b, degree)) % modulus
    total = np.zeros(degree + 1, np.int64)
    for m, left in enumerate(frame.left(degree // p + 1)):
        weights = [
            [sum(residue(left[j, i + r], modulus) * initial[r] for r in range(b - i)) % modulus for j in range(b)]
            for i in range(b)
        ]
        total[m * p :] += np.einsum("nij,ij->n", periods[: degree + 1 - m * p], weights) % modulus
    return nmod_poly((total % modulus).tolist(), modulus)
