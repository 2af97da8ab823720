"""Which features apply to which operators."""

from enum import StrEnum
from typing import overload

from pfl.arith.algebraic import field_notice
from pfl.base.errors import RefusedOperator, warn
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.calibration.system import calibrate_system
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.structure import Structure
from pfl.frobenius.structure.system import AnyStructure, SystemStructure
from pfl.operators.operator import Operator, label
from pfl.satotate.groups import has_list
from pfl.systems.ideal import AnyOperator, System

ONE_PARAMETER = "this needs an operator in one parameter"


class Feature(StrEnum):
    TRACES = "traces"
    LOCAL_FACTORS = "local factors"
    IDEALS = "factors at algebraic points"
    CLASSES = "classes"
    SCAN = "scan"
    L_FUNCTIONS = "L-functions"
    SPECIAL = "special fibres"
    CENSUS = "census"
    PFLFUNCTION = "output in PFLFunction's format"
    CYCLUSTER = "output in CYCluster's format"


def system_obstacle(system: System, feature: Feature) -> str | None:
    """Why the feature does not apply to a system in several parameters, or None if it does."""
    if feature is Feature.SPECIAL and system.parameters > 2:
        return "curves are sought in two parameters; in more, a table lists its split points"
    return None if feature in (Feature.TRACES, Feature.L_FUNCTIONS, Feature.SPECIAL) else ONE_PARAMETER


def obstacle(structure: AnyStructure, feature: Feature) -> str | None:
    """Why the feature does not apply to this operator or system, or None if it does."""
    if isinstance(structure, SystemStructure):
        return system_obstacle(structure.operator, feature)
    if structure.field and feature is not Feature.CYCLUSTER:
        return f"its factors lie in {structure.field.name}, and this needs integers"
    if feature in (Feature.CENSUS, Feature.PFLFUNCTION, Feature.CYCLUSTER) and not isinstance(structure, MumStructure):
        return "this needs a self-dual operator of order up to 5 with a MUM point"
    if not structure.has_twist and feature not in (Feature.TRACES, Feature.LOCAL_FACTORS, Feature.IDEALS):
        return "its factors are known only up to a sign at each prime"
    if feature is Feature.SCAN and not has_list(structure.hodge):
        return f"no list of Sato-Tate groups is known for the Hodge numbers {', '.join(map(str, structure.hodge))}"
    if feature in (Feature.L_FUNCTIONS, Feature.SPECIAL) and not structure.type.weight:
        return "its weight is 0, so its L-functions are Artin's, and this needs a positive weight"
    return None


def only_operator(op: AnyOperator, what: str) -> Operator:
    """The operator, or a `RefusedOperator` for a system, which has no `what`."""
    if isinstance(op, System):
        raise RefusedOperator("does-not-apply", f"{op.label} has Euler factors, but no {what}: {ONE_PARAMETER}")
    return op


@overload
def calibrate_for(op: Operator, *features: Feature) -> Structure: ...
@overload
def calibrate_for(op: System, *features: Feature) -> SystemStructure: ...
def calibrate_for(op: AnyOperator, *features: Feature) -> AnyStructure:
    """The structure, or a `RefusedOperator` if one of the features does not apply to it."""
    if isinstance(op, System):
        for feature in features:
            if reason := system_obstacle(op, feature):
                raise RefusedOperator("does-not-apply", f"{op.label} has Euler factors, but no {feature}: {reason}")
        return calibrate_system(op)
    structure = calibrate(op)
    for feature in features:
        if reason := obstacle(structure, feature):
            verdict = "number-field" if structure.field else "does-not-apply"
            raise RefusedOperator(verdict, f"{label(op)} has Euler factors, but no {feature}: {reason}")
    return structure


def calibrate_for_factors(op: AnyOperator, *features: Feature) -> AnyStructure:
    """The same for a call that hands factors to a user, who is told if they are not integers."""
    structure = calibrate_for(op, *features)
    if not isinstance(structure, SystemStructure) and structure.field:
        warn(field_notice(label(structure.operator), structure.field.name))
    return structure
