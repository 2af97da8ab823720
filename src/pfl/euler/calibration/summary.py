"""What preprocessing found, and the check of values that a user gave."""

from dataclasses import dataclass, replace
from fractions import Fraction

from pfl.base.errors import InputError
from pfl.euler.calibration.rational import paper_frame
from pfl.frobenius.structure.field import symplectic_form
from pfl.frobenius.structure.structure import Structure
from pfl.operators.invariants import Integrality, invariants
from pfl.operators.mum import mum_points
from pfl.operators.operator import Operator, bare, polynomial_text, power_text
from pfl.operators.singularities import exponents_at_infinity, singularities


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
    K                      the multiple of zeta_p(3) in U(0)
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
    """

    operator: str
    order: int
    degree: int
    C: Fraction
    K: Fraction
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


def summary(structure: Structure) -> OperatorSummary:
    """Over a field, C, K and D are those of the symplectic form, at a prime where Frobenius does not twist it."""
    if structure.field:
        symplectic = summary(replace(structure, operator=symplectic_form(structure.operator), field=None))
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
    if K is not None and derived.order >= 4 and K != derived.K:
        hint = "; PFLFunction's chiratio is minus K" if derived.K == -K else ""
        raise InputError(f"{name}: K = {K} was given, but U terminates only with K = {derived.K}{hint}")
    if C is not None and min(derived.C, derived.regular_C) > C:
        raise InputError(f"{name}: C = {C} was given, but the numerator needs C = {derived.C}")
