"""The factor of the L-function at a rational point, which differs from its fibre's where that is singular modulo p."""

from fractions import Fraction

from pfl.characters import kronecker
from pfl.frobenius.factors.degenerate import TRIVIAL, factor_nearby
from pfl.frobenius.factors.precision import is_tame
from pfl.frobenius.factors.status import Status
from pfl.frobenius.factors.tables import FactorOrStatus, twisted
from pfl.frobenius.factors.weil import FreeCoefficients
from pfl.frobenius.structure.monodromy import fixed_spaces
from pfl.frobenius.structure.structure import Structure
from pfl.operators.local import Place
from pfl.operators.operator import as_fmpq, as_fraction
from pfl.rationals import residue, valuation

_MUM = FactorOrStatus(Status.DEGENERATE, FreeCoefficients(-1, 0, 0))


def local_factor(structure: Structure, p: int, phi: Fraction, fibre: FactorOrStatus) -> FactorOrStatus:
    """From the outcome for the fibre modulo p. Without a factor, the status is why it is out of reach.

    If phi meets a singular point to order v, inertia at p acts by the v-th power of the monodromy there.
    """
    if structure.operator.chart.is_pole(phi):
        return factor_at_infinity(structure, p)
    x, twist = structure.coordinate(phi), structure.operator.twist
    negated = twist % p == 0
    if fibre.status is Status.SMOOTH or (structure.is_singular(phi) and not negated):
        return fibre
    meeting = _meeting(structure, p, x)
    without = fibre if not fibre.shape else FactorOrStatus(Status.SINGULAR)
    if (
        fibre.status is Status.CONIFOLD
        and meeting
        and (structure.operator.order % 2 == 0 or (p > 2 and meeting[1] % 2))
    ):
        return fibre
    if not is_tame(structure, p) or structure.is_singular(phi):
        return without
    outcome: FactorOrStatus | None = TRIVIAL if negated else None
    if meeting:
        place, order, unit = meeting
        outcome = factor_nearby(structure, p, place, residue(x, p) if place.factor else 0, order, unit, negated)
    elif x.numerator % p == 0 and not negated:
        outcome = _MUM
    return (
        twisted(structure.operator.order, outcome, kronecker(twist // p if negated else twist, p))
        if outcome
        else without
    )


def _meeting(structure: Structure, p: int, x: Fraction) -> tuple[Place, int, int] | None:
    """The point other than 0 that x meets, and the order and the leading digit of the local parameter there."""
    if x.denominator % p == 0:
        order = -valuation(x, p)
        return Place(None), order, residue(1 / x / p**order, p)
    for point in structure.points:
        place = Place(point.factor)
        value, slope = (as_fraction(f(as_fmpq(x))) for f in (place.modulus, place.modulus.derivative()))
        if point.kind != "apparent" and value and value.numerator % p == 0 and slope.numerator % p:
            order = valuation(value, p)
            return place, order, residue(value / slope / p**order, p)
    return None


def factor_at_infinity(structure: Structure, p: int) -> FactorOrStatus:
    outcome = factor_nearby(structure, p, Place(None)) if is_tame(structure, p) else None
    character = kronecker(structure.operator.twist, p)
    return twisted(structure.operator.order, outcome, character) if outcome else FactorOrStatus(Status.SINGULAR)


def tame_exponent(structure: Structure, p: int, phi: Fraction) -> int | None:
    """The exponent of p in the conductor at a smooth rational point, which is the drop in degree; None if p is wild."""
    if not is_tame(structure, p):
        return None
    x, order, negated = structure.coordinate(phi), structure.operator.order, structure.operator.twist % p == 0
    if meeting := _meeting(structure, p, x):
        return order - sum(len(space.solutions) for space in fixed_spaces(structure, meeting[0], meeting[1], negated))
    if negated:
        return order
    return order - 1 if x.numerator % p == 0 else 0
