"""The factor on what a power of the monodromy fixes: at a singular point, and for an L-function at a tame prime."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import isqrt, prod

from flint import fmpz_mat, fmpz_poly

from pfl.arith.rationals import residue, valuation
from pfl.arith.weil import QUARTIC, Congruence, FreeCoefficients, candidates, congruences
from pfl.base.errors import CheckError
from pfl.euler.lifting import MOST_TRACES
from pfl.euler.tables import FactorOrStatus
from pfl.frobenius.engines import nearby
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.precision import is_suspect
from pfl.frobenius.status import Status
from pfl.frobenius.structure.monodromy import Eigenspace, block_sizes, exponents_of, fixed_spaces
from pfl.frobenius.structure.structure import Structure
from pfl.operators.local import Place
from pfl.operators.operator import label

TRIVIAL = FactorOrStatus(Status.DEGENERATE, FreeCoefficients(0, 0, 0))


def lift_degenerate(
    order: int, p: int, spaces: Sequence[Eigenspace], known: Sequence[Congruence] | None
) -> FactorOrStatus:
    """The one factor with these congruences. A Jordan block of size m leaves a root of weight b - m."""
    if known is None or p ** ((order - 1) / 2) > MOST_TRACES * known[0][1]:
        return FactorOrStatus(Status.AMBIGUOUS)
    found = {outcome for sizes in block_sizes(spaces) for outcome in _candidates(order, p, sizes, known)}
    if not found:
        raise Inconsistent("the factor at a singular point is outside the Weil bounds")
    return found.pop() if len(found) == 1 else FactorOrStatus(Status.AMBIGUOUS)


def _candidates(order: int, p: int, sizes: tuple[int, ...], known: Sequence[Congruence]) -> Iterator[FactorOrStatus]:
    if len(sizes) == order:
        for shape in candidates(order, p, False, (1, -1) if order % 2 else (1,), known):
            yield FactorOrStatus(Status.SMOOTH, shape)
    elif len(sizes) == 4:
        for shape in candidates(order, p, True, (1, -1), known) if sizes[-1] == 1 else ():
            yield FactorOrStatus(Status.DEGENERATE, shape._replace(sign=QUARTIC * shape.sign))
    else:
        for polynomial in _mixed(p, [order - size for size in sizes], known[0]):
            a1, a2, a3 = (*polynomial[1:], 0, 0, 0)[:3]
            if all((a - value) % modulus == 0 for a, (value, modulus) in zip((a1, a2, a3, 0, 0), known, strict=False)):
                sign = a3 and valuation(a3, p) * (1 if a3 > 0 else -1)
                yield FactorOrStatus(Status.DEGENERATE, FreeCoefficients(a1, a2, sign))


def _mixed(p: int, weights: list[int], first: Congruence) -> Iterator[tuple[int, ...]]:
    """Polynomials of degree up to 3 whose roots have these weights. Two of one weight may be conjugate."""
    paired = next((weight for weight in weights if weights.count(weight) > 1), None)
    single = [weight for weight in set(weights) if weights.count(weight) % 2]
    if any(weight % 2 for weight in single):
        return
    for signs in product((1, -1), repeat=len(single)):
        linear = prod(
            (fmpz_poly([1, sign * p ** (weight // 2)]) for sign, weight in zip(signs, single, strict=True)),
            start=fmpz_poly([1]),
        )
        quadratics = [[1]]
        if paired is not None:
            radius, (value, modulus) = isqrt(4 * p**paired), first
            traces = range(-radius + (value - int(linear[1]) + radius) % modulus, radius + 1, modulus)
            quadratics = [[1, a, p**paired] for a in traces] + ([] if paired % 2 else [[1, 0, -(p**paired)]])
        for quadratic in quadratics:
            yield tuple(int(c) for c in (linear * fmpz_poly(quadratic)).coeffs())


def factor_nearby(
    structure: Structure, p: int, place: Place, x: int = 0, order: int = 1, unit: int = 1, negated: bool = False
) -> FactorOrStatus | None:
    """The factor where the local parameter is unit * p^order, or None if it is out of reach. x is the point modulo p.

    The singular point itself has the factor of order 1. `negated` tensors with the square root of p.
    """
    spaces, b = fixed_spaces(structure, place, order, negated), structure.operator.order
    if not spaces:
        return TRIVIAL
    solutions, digits = tuple(y for space in spaces for y in space.solutions), nearby.reach(structure, p)
    if not digits or any(r.denominator % p == 0 or abs(r) >= p for r in exponents_of(structure, place)):
        return None
    modulus, root = p**digits, x
    for _ in range(digits if place.factor else 0):  # Newton's method
        root = residue(root - place.modulus(root) / place.modulus.derivative()(root), modulus)
    try:
        matrix = nearby.frobenius_nearby(structure, place, root, solutions, p, digits)
        # A power of t is that power of the unit's Teichmueller lift, times one of p that Frobenius leaves alone.
        lift = pow(unit, modulus, modulus)
        rows = [
            [
                entry and entry * pow(lift, int(image.exponent - p * y.exponent), modulus)
                for entry, image in zip(row, solutions, strict=True)
            ]
            for row, y in zip(matrix, solutions, strict=True)
        ]
        outcome = lift_degenerate(b, p, spaces, congruences(fmpz_mat(rows), p, digits))
    except nearby.NotIntegral:
        return None
    except Inconsistent as error:
        if is_suspect(structure, p) or any(y.terms[k].denom() % p == 0 for y in solutions for k in range(len(y.terms))):
            return None
        raise CheckError(f"{label(structure.operator)}, at p = {p}: {error}") from None
    return outcome if outcome.shape else None
