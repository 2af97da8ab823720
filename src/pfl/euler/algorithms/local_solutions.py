"""The factor on what a power of the monodromy fixes: at a singular point, and for an L-function at a tame prime."""

from flint import fmpz_mat

from pfl.arith.rationals import residue
from pfl.arith.weil import congruences
from pfl.euler.factor import Factor
from pfl.euler.lifting import TRIVIAL, lift_degenerate
from pfl.frobenius.engines import local_solutions
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.monodromy import block_sizes, fixed_spaces
from pfl.operators.local import Place


def by_local_solutions(
    reduction: Reduction, place: Place, x: int = 0, order: int = 1, unit: int = 1, negated: bool = False
) -> Factor | None:
    """The factor where the local parameter is unit * p^order, or None if it is out of reach. x is the point modulo p.

    The singular point itself has the factor of order 1. `negated` tensors with the square root of p.
    """
    structure, p = reduction.mum, reduction.p
    spaces = fixed_spaces(structure, place, order, negated)
    if not spaces:
        return TRIVIAL
    solutions, digits = tuple(y for space in spaces for y in space.solutions), local_solutions.reach(structure, p)
    if not digits or any(r.denominator % p == 0 or abs(r) >= p for r in structure.exponents_at(place)):
        return None
    modulus, root = p**digits, x
    for _ in range(digits if place.factor else 0):  # Newton's method
        root = residue(root - place.modulus(root) / place.modulus.derivative()(root), modulus)
    try:
        matrix = local_solutions.frobenius_on_solutions(structure, place, root, solutions, p, digits)
        # A power of t is that power of the unit's Teichmueller lift, times one of p that Frobenius leaves alone.
        lift = pow(unit, modulus, modulus)
        rows = [
            [
                entry and entry * pow(lift, int(image.exponent - p * y.exponent), modulus)
                for entry, image in zip(row, solutions, strict=True)
            ]
            for row, y in zip(matrix, solutions, strict=True)
        ]
        factor = lift_degenerate(structure.type, p, block_sizes(spaces), congruences(fmpz_mat(rows), p, digits))
    except local_solutions.NotIntegral:
        return None
    except Inconsistent as error:
        if reduction.is_exceptional or any(y.terms[k].denom() % p == 0 for y in solutions for k in range(len(y.terms))):
            return None
        raise reduction.failure(error) from None
    return factor if factor.coefficients else None
