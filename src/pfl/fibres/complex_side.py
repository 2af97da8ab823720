"""Where the p-adic structure of an operator meets its periods."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from pfl.analytic.balls import Imprecise
from pfl.analytic.bases import GammaClass, gamma_logarithm
from pfl.analytic.continuation import Continuation
from pfl.analytic.group import MonodromyGroup, monodromy_group
from pfl.analytic.local import has_no_monodromy
from pfl.analytic.paths import Plane
from pfl.arith.precision import working_bits
from pfl.base.errors import RefusedOperator
from pfl.euler.calibration.calibrate import calibrate
from pfl.frobenius.structure.mum import MumStructure, has_closed_form
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import Operator

# The cross-check goes around the nearest singular points until K is known to 15 digits, but in no more steps than this.
_CHECK_BITS, _CHECK_RADIUS, _CHECK_STEPS = 128, 1e-15, 60


def expected_class(structure: Structure) -> GammaClass | None:
    """The class with the K and the natural coordinate that calibration found, if the factors are rational."""
    if not isinstance(structure, MumStructure) or structure.field:
        return None
    scale = tuple((Fraction(base), power) for base, power in sorted(structure.scale_exponents.items()))
    return GammaClass(structure.operator.order, (structure.K,), scale)


def group_with(structure: Structure) -> MonodromyGroup:
    """The monodromy group of a calibrated operator."""
    return monodromy_group(structure.operator, expected_class(structure))


def group_of(op: Operator) -> MonodromyGroup:
    """That of any Fuchsian operator with rational exponents, whether it has Euler factors or not."""
    with suppress(RefusedOperator):
        if has_closed_form(op):
            return group_with(calibrate(op))
    return monodromy_group(op, None)


@dataclass(frozen=True)
class ConstantsCheck:
    """So many constants were `compared`, and `mismatch` names the first that differs."""

    compared: int
    mismatch: str | None


def check_constants(structure: Structure) -> ConstantsCheck | None:
    """The p-adic natural coordinate and multiples of zeta values, against those that make the monodromy real.

    None if there are no such constants, or if the loops within reach do not fix them.
    """
    expected, first = expected_class(structure), 1
    if isinstance(structure, SolvedStructure) and structure.constants.zeta_values:
        expected, first = GammaClass(structure.operator.order, structure.constants.zeta_values), 3
    if expected is None:
        return None
    with working_bits(_CHECK_BITS + 16 * expected.order):
        if (logarithm := _nearest_logarithm(structure.operator)) is None:
            return None
        places = range(first, min(2 * len(expected.zeta_multiples) + 2, expected.order), 2)
        p_adic = expected.logarithm()
        for k in places:
            if not logarithm[k].overlaps(p_adic[k]):
                name = "the logarithm of the scale of z" if k == 1 else f"the multiple of zeta({k})"
                unit = arb(k).zeta() if k > 1 else 1
                ours, theirs = (f"{float(terms[k] / unit):.10g}" for terms in (p_adic, logarithm))
                return ConstantsCheck(len(places), f"{name} is {ours} p-adically, but {theirs} by the monodromy")
    return ConstantsCheck(len(places), None)


def _nearest_logarithm(op: Operator) -> list[arb] | None:
    """The `gamma_logarithm` of as few loops as fix it."""
    plane, continuation, matrices, steps = Plane(op), Continuation(op), [], 0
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
                return logarithm
    return None
