"""What preprocessing found, and the check of values that a user gave."""

from dataclasses import dataclass, replace
from fractions import Fraction

from pfl.base.errors import InputError
from pfl.euler.calibration.rational import paper_frame
from pfl.euler.calibration.solved import standard_digits
from pfl.frobenius.structure.field import symplectic_form
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.frobenius.structure.structure import Structure
from pfl.notation.database import identify
from pfl.operators.invariants import Integrality, invariants
from pfl.operators.mum import mum_points
from pfl.operators.operator import Operator, bare, is_mum, polynomial_text, power_text
from pfl.operators.origin import Origin
from pfl.operators.singularities import exponents_at_infinity, exponents_at_zero, singularities


@dataclass(frozen=True)
class SingularPoints:
    """The roots of one irreducible `factor` of the leading coefficient S_b(z).

    `kind` is conifold, apparent or other, and `pole_order` is the power of the factor in D.
    """

    factor: str
    kind: str
    exponents: tuple[Fraction, ...]
    pole_order: int


@dataclass(frozen=True)
class OperatorSummary:
    """What follows from an operator alone.

    operator               its canonical form, as text
    order, degree          in theta, and in z
    C, D                   D(z^p) U(z) has degree at most Cp, in the paper's basis
    K                      the multiple of zeta_p(3) in U(0), or None where that has no closed form
    regular_C              the C of the basis that the engines use
    scale                  the factor that takes z to the natural coordinate, as text
    singularities          the finite singular points other than 0
    exponents_at_infinity  the r with a solution like z^-r
    period, mirror_map     the first terms of the holomorphic solution, and of q(z)
    instanton_numbers      at order 4, n_1, n_2, ... for H^3 = 1
    integrality            the least N that makes the `period`, the `structure_series` and the `mirror_map` integral
    coordinate             z in terms of your phi, where the MUM point is not at phi = 0
    mum_points             the values of phi at every rational MUM point
    field                  the field of the factors' coefficients, where that is not Q
    weight, hodge          the weight w, and the Hodge numbers h^(w,0), ..., h^(0,w)
    exponents_at_zero      the local exponents at z = 0
    zeta_values            at a MUM point from order 6 on, the multiples of zeta_p(3), zeta_p(5), ... in log U(0)
    normalisation          which quadratic twist was chosen, where U(0) is solved for
    database               the operator of the AESZ database that it is, perhaps after rescaling
    origin                 how it was found, if it was not written out; `spare_terms` confirm one that was guessed
    """

    operator: str
    order: int
    degree: int
    C: Fraction
    K: Fraction | None
    D: str
    regular_C: Fraction
    scale: str
    singularities: tuple[SingularPoints, ...]
    exponents_at_infinity: tuple[Fraction, ...]
    period: tuple[Fraction, ...] | None = None
    mirror_map: tuple[Fraction, ...] | None = None
    instanton_numbers: tuple[Fraction, ...] | None = None
    integrality: Integrality | None = None
    coordinate: str | None = None
    mum_points: tuple[str, ...] | None = None
    field: str | None = None
    weight: int | None = None
    hodge: tuple[int, ...] | None = None
    exponents_at_zero: tuple[Fraction, ...] | None = None
    zeta_values: tuple[Fraction, ...] | None = None
    normalisation: str | None = None
    database: str | None = None
    origin: str | None = None
    spare_terms: int | None = None


def summary(structure: Structure) -> OperatorSummary:
    """All that calibration found, as `pfl analyze` shows it."""
    if isinstance(structure, SolvedStructure):
        derived = _of_solved(structure)
    else:
        assert isinstance(structure, MumStructure)
        derived = _of_closed_form(structure)
    match = identify(structure.operator)
    return replace(
        derived,
        weight=structure.type.weight,
        hodge=structure.hodge,
        exponents_at_zero=exponents_at_zero(structure.operator),
        database=match.description if match else None,
    )


def with_origin(derived: OperatorSummary, origin: Origin | None) -> OperatorSummary:
    """The summary with where the operator came from, which calibration does not depend on."""
    return replace(derived, origin=origin.description, spare_terms=origin.spare_terms) if origin else derived


def _of_solved(structure: SolvedStructure) -> OperatorSummary:
    """C and D are those of the engines' basis, for the digits that a prime near 100 needs."""
    op, constants = bare(structure.operator), structure.constants
    extent = constants.extent(standard_digits(structure) + constants.lost_digits)
    poles, kinds = dict(extent.poles), {point.factor: point.kind for point in structure.points}
    C = Fraction(extent.blocks - (1 if any(structure.connection.exponents) else 0))
    derived = OperatorSummary(
        operator=str(op),
        order=op.order,
        degree=op.degree,
        C=C,
        K=None if constants.zeta_values is None else (*constants.zeta_values, Fraction())[0],
        D="*".join(power_text(f"({polynomial_text(f)})", e) for f, e in poles.items() if e) or "1",
        regular_C=C,
        scale="1",
        singularities=tuple(
            SingularPoints(
                polynomial_text(x.factor), kinds.get(x.factor, "apparent"), x.exponents, poles.get(x.factor, 0)
            )
            for x in singularities(op)
        ),
        exponents_at_infinity=exponents_at_infinity(op),
        coordinate=structure.operator.chart.text,
        mum_points=mum_points(structure.operator),
        zeta_values=constants.zeta_values,
        normalisation=_normalisation(structure),
    )
    if not is_mum(op):
        return derived
    series = invariants(op)
    return replace(derived, period=series.period, mirror_map=series.mirror_map, integrality=series.integrality)


def _normalisation(structure: SolvedStructure) -> str:
    if not structure.has_twist:
        return "none can be chosen, so at each prime the factors are those at T or those at -T"
    chain, count = structure.normalising[0], len(structure.normalising)
    power = count * (structure.type.weight + 1 - chain.size) // 2
    value = power_text("p", power) if power else "1"
    blocks = "the Jordan block" if count == 1 else f"the {count} Jordan blocks"
    return (
        f"at phi = {structure.operator.mum}, Frobenius has the {'eigenvalue' if count == 1 else 'determinant'} {value} "
        f"at the foot of {blocks} of size {chain.size} with the exponent {chain.exponent}"
    )


def _of_closed_form(structure: MumStructure) -> OperatorSummary:
    """Over a field, C, K and D are those of the symplectic form, at a prime where Frobenius does not twist it."""
    if structure.field:
        symplectic = _of_closed_form(replace(structure, operator=symplectic_form(structure.operator), field=None))
        return replace(_described(structure.operator, symplectic), field=structure.field.name)
    op, series = bare(structure.operator), invariants(structure.operator)
    same = structure.frame.operator == op and not structure.frame.basis
    paper = structure.frame if same else paper_frame(op)
    denominator = [power_text(f"({polynomial_text(f)})", e) for f, e in paper.poles.items()]
    roots = [f"{base}^({k})" for base, k in structure.roots.items()]
    return OperatorSummary(
        operator=str(op),
        order=op.order,
        degree=op.degree,
        C=paper.C,
        K=structure.K,
        D="*".join(denominator) or "1",
        regular_C=structure.frame.C,
        scale="*".join([str(structure.scale), *roots]),
        singularities=tuple(
            SingularPoints(polynomial_text(x.factor), x.kind, x.exponents, paper.poles.get(x.factor, 0))
            for x in singularities(op)
        ),
        exponents_at_infinity=exponents_at_infinity(op),
        period=series.period,
        mirror_map=series.mirror_map,
        instanton_numbers=series.instanton_numbers,
        integrality=series.integrality,
        coordinate=structure.operator.chart.text,
        mum_points=mum_points(structure.operator),
    )


def _described(op: Operator, derived: OperatorSummary) -> OperatorSummary:
    """With the text, the exponents and the period of an operator that differs from the summary's by a function."""
    poles = {point.factor: point.pole_order for point in derived.singularities}
    points = [
        SingularPoints(text := polynomial_text(x.factor), x.kind, x.exponents, poles.get(text, 0))
        for x in singularities(op)
    ]
    series = invariants(op)
    return replace(
        derived,
        operator=str(op),
        degree=op.degree,
        singularities=tuple(points),
        exponents_at_infinity=exponents_at_infinity(op),
        period=series.period,
        integrality=series.integrality,
    )


def verify_given(derived: OperatorSummary, name: str, C: Fraction | None, K: Fraction | None) -> None:
    """K must be the derived one. C is a bound, so any value from the derived one upwards is right."""
    if K is not None and derived.K is None:
        raise InputError(f"{name}: K = {K} was given, but U(0) has no closed form with a K")
    if K is not None and derived.order >= 4 and K != derived.K:
        hint = "; PFLFunction's chiratio is minus K" if derived.K == -K else ""
        raise InputError(f"{name}: K = {K} was given, but U terminates only with K = {derived.K}{hint}")
    if C is not None and min(derived.C, derived.regular_C) > C:
        raise InputError(f"{name}: C = {C} was given, but the numerator needs C = {derived.C}")
