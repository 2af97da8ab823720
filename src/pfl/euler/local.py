"""The factor of the L-function at a rational point, which differs from its fibre's where that is singular modulo p."""

from fractions import Fraction

from pfl.arith.characters import kronecker
from pfl.arith.rationals import residue
from pfl.arith.weil import FreeCoefficients
from pfl.euler.degenerate import TRIVIAL, factor_nearby
from pfl.euler.tables import FactorOrStatus, twisted
from pfl.frobenius.inertia import contacts, is_tame_at, is_tame_place
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.operators.local import Place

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
    met = next(iter(contacts(structure, p, x)), None)
    without = fibre if not fibre.shape else FactorOrStatus(Status.SINGULAR)
    if fibre.status is Status.CONIFOLD and met and (structure.operator.order % 2 == 0 or (p > 2 and met.order % 2)):
        return fibre
    if structure.is_singular(phi) or not is_tame_at(structure, p, x):
        return without
    outcome: FactorOrStatus | None = TRIVIAL if negated else None
    if met and met.unit:
        at = residue(x, p) if met.place.factor else 0
        outcome = factor_nearby(structure, p, met.place, at, met.order, met.unit, negated)
    elif x.numerator % p == 0 and not negated:
        outcome = _MUM
    return (
        twisted(structure.operator.order, outcome, kronecker(twist // p if negated else twist, p))
        if outcome
        else without
    )


def factor_at_infinity(structure: Structure, p: int) -> FactorOrStatus:
    outcome = factor_nearby(structure, p, Place(None)) if is_tame_place(structure, p, Place(None)) else None
    character = kronecker(structure.operator.twist, p)
    return twisted(structure.operator.order, outcome, character) if outcome else FactorOrStatus(Status.SINGULAR)
