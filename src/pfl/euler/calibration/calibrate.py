"""The Frobenius structure of any operator that has one, found from the operator alone."""

from dataclasses import replace
from functools import lru_cache

from pfl.arith.algebraic import field_notice
from pfl.base.errors import NotRational, RefusedOperator, warn
from pfl.euler.calibration.field import field_structure
from pfl.euler.calibration.rational import rational_structure
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import Operator, bare, label


def calibrate(op: Operator) -> Structure:
    """The structure over Q, or else over a number field. A `RefusedOperator` says why there is neither."""
    return _named(op, op.name)


@lru_cache(maxsize=64)
def _named(op: Operator, name: str) -> Structure:
    """One object for each name, twist and chart, since caches go by its identity."""
    try:
        structure = _calibrated(bare(op))
    except RefusedOperator as error:
        raise RefusedOperator(error.verdict, f"{label(op)} is refused: {error}") from None
    is_same = structure.operator == op and structure.operator.name == name
    return structure if is_same else replace(structure, operator=op)


def _calibrated(op: Operator) -> Structure:
    try:
        return rational_structure(op)
    except NotRational:
        if op.order != 4:
            raise
    try:
        return field_structure(op)
    except NotRational as error:
        reason = f"it has no Frobenius structure over Q or a number field ({error.evidence})"
        raise RefusedOperator(error.verdict, reason) from None


def calibrate_rational(op: Operator) -> Structure:
    """The same, for a stage that needs integers."""
    structure = calibrate(op)
    if structure.field:
        raise RefusedOperator(
            "number-field",
            f"{label(op)} has Euler factors with coefficients in {structure.field.name}; "
            "they can be computed and compared, but this stage needs integers",
        )
    return structure


def calibrate_for_factors(op: Operator, needs_integers: bool = False) -> Structure:
    """The same, for a call that hands factors to a user, who is told if they are not integers."""
    structure = calibrate_rational(op) if needs_integers else calibrate(op)
    if structure.field:
        warn(field_notice(label(op), structure.field.name))
    return structure
