"""The factor of the L-function at a rational point, which differs from its fibre's where that is singular modulo p."""

from fractions import Fraction

from pfl.arith.characters import kronecker
from pfl.arith.rationals import residue
from pfl.euler.algorithms.local_solutions import by_local_solutions
from pfl.euler.factor import Factor
from pfl.euler.lifting import TRIVIAL
from pfl.frobenius.inertia import contacts, is_tame_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.operators.local import Place

_MUM = Factor(Status.DEGENERATE, (1, -1))


def local_factor(reduction: Reduction, phi: Fraction, fibre: Factor) -> Factor:
    """From the factor for the fibre modulo p. Without a factor, the status is why it is out of reach.

    If phi meets a singular point to order v, inertia at p acts by the v-th power of the monodromy there.
    """
    structure, p = reduction.structure, reduction.p
    if structure.operator.chart.is_pole(phi):
        return factor_at_infinity(reduction)
    x, twist = structure.coordinate(phi), structure.operator.twist
    negated = twist % p == 0
    if fibre.status is Status.SMOOTH or (structure.is_singular(phi) and not negated):
        return fibre
    met = next(iter(contacts(reduction, x)), None)
    without = fibre if not fibre.coefficients else Factor(Status.SINGULAR)
    if fibre.status is Status.CONIFOLD and met and (structure.type.weight % 2 or (p > 2 and met.order % 2)):
        return fibre
    if structure.is_singular(phi) or not is_tame_at(reduction, x):
        return without
    factor: Factor | None = TRIVIAL if negated else None
    if met and met.unit:
        at = residue(x, p) if met.place.factor else 0
        factor = by_local_solutions(reduction, met.place, at, met.order, met.unit, negated)
    elif x.numerator % p == 0 and not negated:
        factor = _MUM
    return factor.twisted(kronecker(twist // p if negated else twist, p)) if factor else without


def factor_at_infinity(reduction: Reduction) -> Factor:
    """The factor on what the monodromy at infinity fixes."""
    factor = by_local_solutions(reduction, Place(None)) if reduction.is_tame_place(Place(None)) else None
    return factor.twisted(reduction.character) if factor else Factor(Status.SINGULAR)
