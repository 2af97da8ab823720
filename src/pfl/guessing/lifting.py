"""From an operator's coefficients modulo primes to its coefficients over Q."""

from collections.abc import Callable
from itertools import islice

from flint import fmpq, fmpq_poly

from pfl.arith.rationals import MAX_DIGITS
from pfl.arith.reconstruction import simplest_rational
from pfl.arith.residues import Residues
from pfl.base.errors import InputError
from pfl.guessing.modular import Ansatz, first_relation, large_primes

# A prime has more than 9 digits, and a coefficient has a numerator and a denominator.
_MOST_PRIMES = 2 * MAX_DIGITS // 9
# Each prime costs one elimination. This bounds the sum of the cubes of their sizes, to some 20 s.
_MOST_WORK = 5 * 10**10


def lifted(ansatz: Ansatz, unknowns: int, series_modulo: Callable[[int], Residues]) -> list[fmpq_poly] | None:
    """The P_k of the first operator of an ansatz, among its first `unknowns` coefficients, that annihilates a series.

    `series_modulo(p)` gives the terms modulo p. The result is None if some prime excludes such an operator.
    Otherwise primes are added until one more changes nothing, and the caller checks the result exactly.
    """
    images: list[tuple[list[int], int]] = []
    candidate: list[fmpq] = []
    for p in islice(large_primes(), min(_MOST_PRIMES, _MOST_WORK // unknowns**3)):
        try:
            relation = first_relation(ansatz.equations(series_modulo(p), unknowns, p), p)
        except ZeroDivisionError:
            continue
        if relation is None:
            return None
        if len(relation) < unknowns:  # p is unlucky: the relation holds only there
            continue
        if candidate and all((x.p - residue * x.q) % p == 0 for x, residue in zip(candidate, relation, strict=True)):
            return ansatz.rows(candidate)
        images.append((relation, p))
        # Reconstruction is the dearer part, so with many primes it is tried less often.
        if len(images) % (1 + len(images) // 8) == 0:
            rationals = (simplest_rational([(image[i], q) for image, q in images]) for i in range(unknowns))
            candidate = [fmpq(x.numerator, x.denominator) for x in rationals]
    raise InputError("an operator fits the terms modulo primes, but its coefficients are too long to be found over Q")
