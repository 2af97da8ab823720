"""Where the p-adic structure of an operator meets its periods."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, ctx

from pfl.analytic.balls import Imprecise
from pfl.analytic.bases import GammaClass, gamma_logarithm
from pfl.analytic.continuation import Continuation
from pfl.analytic.group import MonodromyGroup, monodromy_group
from pfl.analytic.local import has_no_monodromy
from pfl.analytic.paths import Plane
from pfl.base.errors import RefusedOperator
from pfl.euler.calibration.calibrate import calibrate
from pfl.frobenius.structure.mum import MumStructure, has_closed_form
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import Operator

# The cross-check goes around the nearest singular points until K is known to 20 digits, but in no more steps than this.
_CHECK_BITS, _CHECK_RADIUS, _CHECK_STEPS = 160, 1e-20, 60


def expected_class(structure: Structure) -> GammaClass | None:
    """The class with the K and the natural coordinate that calibration found, if the factors are rational."""
    if not isinstance(structure, MumStructure) or structure.field:
        return None
    scale = tuple((Fraction(base), power) for base, power in sorted(structure.scale_exponents.items()))
    return GammaClass(structure.operator.order, (structure.K,), scale)


def group_of(op: Operator) -> MonodromyGroup:
    """The monodromy group of any Fuchsian operator with rational exponents, whether it has Euler factors or not."""
    with suppress(RefusedOperator):
        if has_closed_form(op):
            return monodromy_group(op, expected_class(calibrate(op)))
    return monodromy_group(op, None)


@dataclass(frozen=True)
class ConstantsCheck:
    """Balls for log lambda and for K from the monodromy alone, and whether they hold the p-adic values."""

    log_scale: arb
    K: arb | None
    agrees: bool


def check_constants(op: Operator, expected: GammaClass) -> ConstantsCheck | None:
    """None if the loops within reach do not fix the constants."""
    plane, continuation, matrices, steps = Plane(op), Continuation(op), [], 0
    with ctx.workprec(_CHECK_BITS):
        for point in sorted(plane.singular[1:], key=lambda point: abs(plane.balls[point]).mid()):
            if has_no_monodromy(op, point):
                continue
            path = plane.path(point)
            if (steps := steps + len(path.stops)) > _CHECK_STEPS:
                break
            with suppress(Imprecise):
                matrices.append(continuation.loop(path))
                logarithm = gamma_logarithm(matrices)
                if all(term.rad() < _CHECK_RADIUS for term in logarithm):
                    agrees = all(x.overlaps(y) for x, y in zip(logarithm, expected.logarithm(), strict=True))
                    return ConstantsCheck(logarithm[1], logarithm[3] / arb(3).zeta() if op.order > 3 else None, agrees)
    return None
