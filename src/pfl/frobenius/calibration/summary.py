"""What preprocessing found, as plain data, and the check of values that a user gave."""

from fractions import Fraction
from typing import Any

from pfl.errors import InputError
from pfl.frobenius.calibration.calibrate import paper_frame
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import polynomial_text
from pfl.operators.singularities import exponents_at_infinity, singularities


def summary(structure: Structure) -> dict[str, Any]:
    """C and D are those of the paper's basis; `regular_C` is the C of the basis that the engines use."""
    op = structure.operator
    same = structure.frame.operator == op and not structure.frame.basis
    paper = structure.frame if same else paper_frame(op)
    denominator = [f"({polynomial_text(f)})" + f"^{e}" * (e > 1) for f, e in paper.poles.items()]
    roots = [f"{base}^({k})" for base, k in structure.roots.items()]
    return {
        "operator": str(op),
        "order": op.order,
        "degree": op.degree,
        "C": str(paper.slope),
        "K": str(structure.K),
        "D": "*".join(denominator) or "1",
        "regular_C": str(structure.frame.slope),
        "scale": "*".join([str(structure.scale), *roots]),
        "singularities": [
            {
                "factor": polynomial_text(point.factor),
                "kind": point.kind,
                "exponents": [str(r) for r in point.exponents],
                "pole_order": paper.poles.get(point.factor, 0),
            }
            for point in singularities(op)
        ],
        "exponents_at_infinity": [str(r) for r in exponents_at_infinity(op)],
    }


def verify_given(found: dict[str, Any], name: str, C: Fraction | str | None, K: Fraction | str | None) -> None:
    """K must be the derived one. C is a bound, so any value from the derived one upwards is right."""
    if K is not None and found["order"] >= 4 and Fraction(found["K"]) != Fraction(K):
        hint = "; PFLFunction's chiratio is minus K" if Fraction(found["K"]) == -Fraction(K) else ""
        raise InputError(f"{name}: K = {K} was given, but U terminates only with K = {found['K']}{hint}")
    if C is not None and min(Fraction(found["C"]), Fraction(found["regular_C"])) > Fraction(C):
        raise InputError(f"{name}: C = {C} was given, but the numerator needs C = {found['C']}")
