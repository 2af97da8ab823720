"""Points on the torus, as a check on the Euler factors of an operator that came from a Laurent polynomial f.

Let f have d variables, let c_n be the constant term of f^n, and let N(y) count the x in (F_p^*)^d with f(x) = y.
Modulo p, the trace of Frobenius at phi is the Hasse invariant H(phi) = sum_(n < p) c_n phi^n. Summing
1 - (1 - phi f)^(p - 1) over the torus leaves the monomials whose exponents p - 1 divides. If 0 is the only lattice
point inside the Newton polytope, the others lie on its boundary and add the same to each N(y). So

    a1 = (-1)^d (N(1 / phi) - N(0)) - c_(p-1)    modulo p.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import islice

import numpy as np

from pfl.arith.rationals import residue
from pfl.arith.residues import Residues, value_at
from pfl.base.errors import InputError
from pfl.guessing.laurent import Expansion
from pfl.operators.origin import Monomial, Origin

MAX_TORUS_POINTS = 10**7
_MOST_EVALUATIONS = 3 * 10**8


@dataclass(frozen=True)
class TorusCount:
    """The number of `points` with f = 1 / phi, and the residue from 0 to p - 1 that it implies for a1.

    That holds for the untwisted factor of a smooth fibre, with the operator expanded at phi = 0. It is None where
    other lattice points inside the Newton polytope spoil the congruence.
    """

    points: int
    a1_modulo_p: int | None


def can_count(origin: Origin | None, p: int) -> bool:
    """Whether there is a Laurent polynomial whose coefficients are units at the prime p, and p is small enough."""
    if origin is None or not (f := origin.laurent_polynomial):
        return False
    points = (p - 1) ** len(f[0][1])
    is_small = points <= MAX_TORUS_POINTS and points * len(f) <= _MOST_EVALUATIONS and p <= Expansion.of(f).reach()
    return is_small and all(c.numerator * c.denominator % p for c, _ in f)


def count_on_torus(origin: Origin, p: int, phi: Fraction) -> TorusCount:
    """The count for the origin's Laurent polynomial, where `can_count` holds and phi is a unit at p.

    >>> cubic = tuple((Fraction(1), exponents) for exponents in [(1, 0), (0, 1), (-1, -1)])
    >>> count_on_torus(Origin("", laurent_polynomial=cubic), 11, Fraction(2))
    TorusCount(points=15, a1_modulo_p=6)
    """
    if not origin.laurent_polynomial or not can_count(origin, p) or phi.numerator * phi.denominator % p == 0:
        raise InputError(f"points on the torus cannot be counted at p = {p} and phi = {phi}")
    counts, residues = _counts_and_residues(origin.laurent_polynomial, p)
    y = residue(1 / phi, p)
    return TorusCount(int(counts[y]), None if residues is None else int(residues[y]))


@lru_cache(maxsize=16)
def _counts_and_residues(f: tuple[Monomial, ...], p: int) -> tuple[Residues, Residues | None]:
    """N(y), and a1 modulo p at phi = 1 / y, for each y."""
    variables = len(f[0][1])
    values = np.zeros((p - 1,) * variables, dtype=np.int64)
    for coefficient, exponents in f:
        monomial = np.array(residue(coefficient, p))
        for exponent in exponents:
            monomial = np.multiply.outer(monomial, [pow(x, exponent, p) for x in range(1, p)])
        values += monomial  # below p^5
    counts = np.bincount(values.ravel() % p, minlength=p)
    expansion = Expansion.of(f)
    scaled = islice(expansion.constant_terms(p), p)
    terms = [term * pow(expansion.denominator, -n, p) % p for n, term in enumerate(scaled)]
    residues = ((-1) ** variables * (counts - counts[0]) - terms[-1]) % p
    # This is what the condition on the polytope is needed for, and it is simpler to test.
    hasse = value_at(terms, np.array([pow(y, -1, p) for y in range(1, p)]), p)
    return counts, None if np.any((hasse + residues[1:]) % p) else residues
