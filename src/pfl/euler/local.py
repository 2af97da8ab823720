"""The factor of the L-function at a rational point, which differs from its fibre's where that is singular modulo p."""

from contextlib import suppress
from fractions import Fraction

from pfl.arith.characters import kronecker
from pfl.arith.rationals import residue, valuation
from pfl.euler.algorithms.local_solutions import by_local_solutions
from pfl.euler.algorithms.system import at_origin, by_system
from pfl.euler.context import DEFAULT
from pfl.euler.factor import Factor
from pfl.euler.lifting import TRIVIAL
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.inertia import contacts, is_tame_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.frobenius.structure.monodromy import fixed_spaces
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.operators.local import Place

_MUM = Factor(Status.DEGENERATE, (1, -1))


def local_factor(reduction: Reduction, phi: Fraction, fibre: Factor) -> Factor:
    """From the factor of the fibre modulo p. Without a factor, the status is why it is out of reach.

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
    if fibre.status is Status.UP_TO_SIGN and not met and x.numerator % p:
        return fibre
    without = Factor(Status.SINGULAR) if fibre.coefficients else fibre
    order = met.order if met else valuation(x or 1, p)
    if fibre.status is Status.CONIFOLD and order and (structure.type.weight % 2 or (p > 2 and order % 2)):
        return fibre
    if structure.is_singular(phi) or not is_tame_at(reduction, x):
        return without
    factor: Factor | None = TRIVIAL if negated else None
    if met and met.unit:
        factor = _at_a_place(reduction, met.place, residue(x, p) if met.place.factor else 0, order, met.unit, negated)
    elif x.numerator % p == 0 and isinstance(structure, SolvedStructure):
        factor = at_origin(reduction, order, residue(x / p**order, p), negated)
    elif x.numerator % p == 0 and not negated:
        factor = _MUM
    return factor.twisted(kronecker(twist // p if negated else twist, p)) if factor else without


def _at_a_place(
    reduction: Reduction, place: Place, x: int = 0, order: int = 1, unit: int = 1, negated: bool = False
) -> Factor | None:
    structure = reduction.structure
    if not isinstance(structure, SolvedStructure):
        return by_local_solutions(reduction, place, x, order, unit, negated)
    spaces = fixed_spaces(structure, place, order, negated)
    if not spaces:
        return TRIVIAL
    # A first-order system reaches only what the monodromy itself fixes, and only at a finite point.
    if place.factor is None or not structure.has_twist or spaces != fixed_spaces(structure, place):
        return None
    with suppress(Inconsistent):
        if (factors := by_system(reduction, [x], DEFAULT)) and factors[x].coefficients:
            return factors[x]
    return None


def factor_at_infinity(reduction: Reduction) -> Factor:
    """The factor on what the monodromy at infinity fixes."""
    factor = _at_a_place(reduction, Place(None)) if reduction.is_tame_place(Place(None)) else None
    return factor.twisted(reduction.character) if factor else Factor(Status.SINGULAR)
