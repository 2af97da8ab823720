"""The Frobenius structure of any operator that has one, found from the operator alone."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from pfl.base.errors import NotRational, RefusedOperator
from pfl.euler.calibration.field import field_structure
from pfl.euler.calibration.rational import rational_structure
from pfl.euler.calibration.solved import solved_structure
from pfl.frobenius.structure.mum import MumStructure, has_closed_form
from pfl.frobenius.structure.structure import Structure
from pfl.operators.duality import first_asymmetry
from pfl.operators.operator import Operator, bare, is_mum, label
from pfl.operators.singularities import exponents_at_infinity, exponents_at_zero, singularities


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
    check_without_primes(op)
    if has_closed_form(op):
        try:
            return _at_mum_point(op)
        except RefusedOperator:
            # Unusual exponents can give U poles that the closed form's search does not try.
            with suppress(RefusedOperator):
                return solved_structure(op)
            _refuse_if_reducible(op)
            raise
    try:
        return solved_structure(op)
    except RefusedOperator as error:
        _refuse_if_reducible(op)
        # Of the operators that have a MUM point and are meant to be geometric, nearly all are self-dual.
        if is_mum(op) and (power := first_asymmetry(op)) is not None:
            reason = f"it is not self-dual, which first shows at z^{power}; look there for a misprint. Besides, {error}"
            raise RefusedOperator("not-self-dual", reason) from None
        raise


def _refuse_if_reducible(op: Operator) -> None:
    from pfl.guessing.factors import adjoint, right_factor

    for subject, candidate in (("it", op), ("its adjoint", adjoint(op))):
        if factor := right_factor(candidate):
            raise RefusedOperator("reducible", f"it is reducible: {subject} has the right factor {factor}") from None


def _at_mum_point(op: Operator) -> MumStructure:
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


def check_without_primes(op: Operator) -> None:
    """Refuses what is not Fuchsian with rational exponents, which takes no time to see."""
    exponents_at_zero(op)
    exponents_at_infinity(op)
    singularities(op)
