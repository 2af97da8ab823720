"""What the singular points that a rational point meets modulo p say about inertia at p.

Where the family reduces modulo p, it ramifies only along its singular points. If these are regular or cross normally
where the point meets them, inertia acts by their monodromies, each to the order of contact (Abhyankar's lemma).
That holds whatever happens at other residues. Apparent points do not count.
"""

from fractions import Fraction
from typing import NamedTuple

from pfl.arith.rationals import residue, valuation
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.monodromy import fixed_spaces
from pfl.operators.local import Place


class Contact(NamedTuple):
    """The order to which a point meets a singular one, and the leading digit of the local parameter there.

    `unit` is None where several roots of the singular factor have this residue.
    """

    place: Place
    order: int
    unit: int | None
    is_conifold: bool


def contacts(reduction: Reduction, x: Fraction) -> list[Contact]:
    """With the singular points other than 0 and x itself, in the engines' coordinate."""
    structure, p = reduction.structure, reduction.p
    u, v = x.as_integer_ratio()
    met = []
    if v % p == 0:
        order = valuation(v, p)
        met.append(Contact(Place(None), order, residue(1 / x / p**order, p), False))
    for point in structure.points:
        value = point.form_at(x)
        if point.kind != "apparent" and value and value % p == 0:
            order = valuation(value, p)
            derivative = v * sum(
                k * c * u ** (k - 1) * v ** (point.degree - k) for k, c in enumerate(point.factor) if k
            )
            unit = value // p**order * pow(derivative, -1, p) % p if derivative % p else None
            met.append(Contact(Place(point.factor), order, unit, point.kind == "conifold"))
    return met


def is_tame_at(reduction: Reduction, x: Fraction) -> bool:
    """Whether inertia acts as a power of one monodromy, of an order prime to p."""
    if reduction.is_tame:
        return True
    met = contacts(reduction, x)
    return (
        reduction.is_tame_along([contact.place for contact in met])
        and len(met) <= 1
        and all(contact.unit or contact.order == 1 for contact in met)
    )


def tame_exponent(reduction: Reduction, phi: Fraction) -> int | None:
    """The exponent of p in the conductor at a smooth point, which is the drop in degree; None if it is wild."""
    structure, p = reduction.structure, reduction.p
    x, order, negated = structure.coordinate(phi), structure.operator.order, structure.operator.twist % p == 0
    if not is_tame_at(reduction, x):
        return None
    for met in contacts(reduction, x):
        return order - sum(len(space.solutions) for space in fixed_spaces(structure, met.place, met.order, negated))
    if x.numerator % p:
        return order if negated else 0
    fixed = (r for r in structure.exponents_of_chains if r * valuation(x, p) % 1 == (Fraction(1, 2) if negated else 0))
    return order - len(list(fixed))


def is_surely_good(reduction: Reduction, phi: Fraction | None) -> bool:
    """Whether p is unramified in a fibre, or at a singular point in what its monodromy fixes. None is infinity."""
    structure, p = reduction.structure, reduction.p
    if structure.operator.twist % p == 0:
        return False
    if phi is None or structure.operator.chart.is_pole(phi):
        return reduction.is_tame_place(Place(None))
    x, point = structure.coordinate(phi), structure.point_at(phi)
    if x.numerator % p == 0 or contacts(reduction, x):
        return False
    return reduction.is_tame_along([Place(point.factor)] if point else [])


def is_surely_bad(reduction: Reduction, phi: Fraction) -> bool:
    """Whether a conifold's transvection survives in inertia, where one other singular point has the same residue.

    If one of the two is met to the first order, they cross normally or each monodromy enters once. The logarithms
    of unipotent monodromies all have one sign, so the other cannot cancel it.
    """
    structure = reduction.structure
    met = contacts(reduction, structure.coordinate(phi))
    if (
        structure.type.weight % 2 == 0
        or not any(contact.is_conifold for contact in met)
        or not reduction.is_tame_along([contact.place for contact in met])
    ):
        return False
    if len(met) == 1:
        return met[0].order <= 2
    is_regular = all(contact.unit or contact.order == 1 for contact in met)
    return len(met) == 2 and is_regular and min(contact.order for contact in met) == 1
