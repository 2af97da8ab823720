"""What the Euler factors at a rational point say about its L-function, and what they leave open."""

from fractions import Fraction
from functools import lru_cache

from flint import fmpz

from pfl.errors import InputError
from pfl.frobenius.factors.status import Status
from pfl.frobenius.factors.tables import FactorOrStatus
from pfl.frobenius.factors.weil import coefficients
from pfl.frobenius.structure.structure import Structure
from pfl.lfunction.local import MOST_OPTIONS, Options, bad_factors, good_factors, product, trimmed
from pfl.lfunction.search import PartialLFunction
from pfl.lfunction.supplied import Supplied
from pfl.operators.operator import label
from pfl.rationals import residue, valuation

# For odd order, complex conjugation may act on the middle Hodge piece by either sign.
GAMMAS = {2: ((0, 1),), 3: ((0, 0, 1), (-1, 0, 1)), 4: ((-1, 0, 0, 1),), 5: ((-1, -1, 0, 0, 1), (-2, -1, 0, 0, 1))}


def require_smooth(structure: Structure, phi: Fraction) -> None:
    if structure.is_singular(phi):
        raise InputError(
            f"{phi} is a singular point of {label(structure.operator)}; an L-function needs a smooth fibre"
        )


def bad_primes(structure: Structure, phi: Fraction) -> list[int]:
    """The primes modulo which phi is singular, 0 or infinite. A cofactor too hard to split stays whole."""
    x = phi * structure.scale
    numbers = [x.numerator, x.denominator, *structure.discriminant_values(phi)]
    return sorted({int(p) for n in numbers for p, _ in fmpz(abs(n)).factor_smooth(50 if abs(n) < 10**80 else 20)})


@lru_cache(maxsize=64)
def options_at(degree: int, weight: int, p: int) -> Options:
    """Every possibility at a prime of which nothing is known."""
    listable = p < 5 or (degree <= 3 and 16 * p**weight < MOST_OPTIONS**2)
    return {0: good_factors(degree, weight, p) if listable else [], **bad_factors(degree, weight, p)}


def assemble(
    structure: Structure, phi: Fraction, outcomes: dict[int, FactorOrStatus], supplied: Supplied
) -> PartialLFunction:
    """`outcomes` holds every prime up to some bound. A bad prime past it counts for the conductor alone."""
    order = structure.operator.order
    known, options, base = {}, {}, 1
    for p in sorted({*outcomes, *bad_primes(structure, phi)}):
        possible = _possibilities(structure, phi, p, outcomes.get(p))
        if p in supplied.factors:
            given = trimmed(supplied.factors[p])
            if len(given) > order + 1:
                raise InputError(f"the factor supplied at {p} has degree above {order}")
            drop = order + 1 - len(given)
            possible = {e: [given] for e in range(drop, 5 * order + 1 if drop and p <= order + 1 else drop + 1)}
        if supplied.conductor:
            exponent = valuation(supplied.conductor, p)
            if exponent not in possible:
                allowed = ", ".join(map(str, sorted(possible)))
                raise InputError(
                    f"the conductor {supplied.conductor} has {p}^{exponent}, "
                    f"but the factor at {p} allows only the exponents {allowed}"
                )
            possible = {exponent: possible[exponent]}
        (exponent, polynomials), *others = possible.items()
        if others or len(polynomials) != 1:
            options[p] = possible
        else:
            known[p], base = polynomials[0], base * p**exponent
    if supplied.conductor:
        base = supplied.conductor
        for p, possible in options.items():
            base //= p ** min(possible)
    return PartialLFunction(
        GAMMAS[order], order - 1, known, options, base, (supplied.sign,) if supplied.sign else (1, -1)
    )


def _possibilities(structure: Structure, phi: Fraction, p: int, outcome: FactorOrStatus | None) -> Options:
    order, x = structure.operator.order, phi * structure.scale
    if outcome and outcome.shape and outcome.status is Status.SMOOTH:
        return {0: [coefficients(order, p, False, *outcome.shape)]}
    tame = p > 2**62 or (p > order and structure.frame.keeps_points_apart(p) and structure.divisor % p != 0)
    if x.numerator % p == 0 and tame:
        return {order - 1: [(1, -1)]}
    if outcome is None:
        node = (
            tame
            and x.denominator % p
            and (p > 2**62 or structure.singular_residues(p).get(residue(x, p)) == "conifold")
        )
        return {e: [(1,)] for e in (range(1 - order % 2, 2) if node else range(order + 1))}
    if outcome.shape and (p > 2 or order % 2 == 0):
        polynomial = trimmed(coefficients(order, p, True, *outcome.shape))
        if order % 2 == 0:
            return {1: [polynomial]}
        # The monodromy is a reflection, which an even order of contact with the conifold squares away.
        return {1: [polynomial], 0: [product(polynomial, (1, sign * p ** (order // 2))) for sign in (1, -1)]}
    return options_at(order, order - 1, p)
