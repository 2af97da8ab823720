"""What the singular points that a rational point meets modulo p say about inertia at p.

Where the family reduces modulo p, it ramifies only along its singular points. If these are regular or cross normally
where the point meets them, inertia acts by their monodromies, each to the order of contact (Abhyankar's lemma).
That holds whatever happens at other residues. Apparent points do not count.
"""

from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import NamedTuple

from pfl.arith.rationals import residue, valuation
from pfl.frobenius.precision import is_tame
from pfl.frobenius.structure.monodromy import exponents_of, fixed_spaces
from pfl.frobenius.structure.structure import Structure
from pfl.operators.invariants import invariants
from pfl.operators.local import Place


class Contact(NamedTuple):
    """The order to which a point meets a singular one, and the leading digit of the local parameter there.

    `unit` is None where several roots of the singular factor have this residue.
    """

    place: Place
    order: int
    unit: int | None
    is_conifold: bool


def contacts(structure: Structure, p: int, x: Fraction) -> list[Contact]:
    """With the singular points other than 0 and x itself, in the engines' coordinate."""
    u, v = x.as_integer_ratio()
    found = []
    if v % p == 0:
        order = valuation(v, p)
        found.append(Contact(Place(None), order, residue(1 / x / p**order, p), False))
    for point in structure.points:
        value = point.form_at(x)
        if point.kind != "apparent" and value and value % p == 0:
            order = valuation(value, p)
            slope = v * sum(k * c * u ** (k - 1) * v ** (point.degree - k) for k, c in enumerate(point.factor) if k)
            unit = value // p**order * pow(slope, -1, p) % p if slope % p else None
            found.append(Contact(Place(point.factor), order, unit, point.kind == "conifold"))
    return found


def is_tame_at(structure: Structure, p: int, x: Fraction) -> bool:
    """Whether inertia acts as a power of one monodromy, of an order prime to p."""
    if is_tame(structure, p):
        return True
    met = contacts(structure, p, x)
    return (
        _is_controlled(structure, p, [own.place for own in met])
        and len(met) <= 1
        and all(own.unit or own.order == 1 for own in met)
    )


def tame_exponent(structure: Structure, p: int, phi: Fraction) -> int | None:
    """The exponent of p in the conductor at a smooth point, which is the drop in degree; None if it is wild."""
    x, order, negated = structure.coordinate(phi), structure.operator.order, structure.operator.twist % p == 0
    if not is_tame_at(structure, p, x):
        return None
    for met in contacts(structure, p, x):
        return order - sum(len(space.solutions) for space in fixed_spaces(structure, met.place, met.order, negated))
    if negated:
        return order
    return order - 1 if x.numerator % p == 0 else 0


def is_tame_place(structure: Structure, p: int, place: Place | None) -> bool:
    """The same at infinity, or at a singular point that `Structure.place_of` finds alone at its residue."""
    if place is None or is_tame(structure, p):
        return place is not None
    leading = [point.factor[-1] for point in structure.points if point.kind != "apparent" and not place.factor]
    return prod(leading) % p != 0 and _is_controlled(structure, p, [place])


def is_surely_good(structure: Structure, p: int, phi: Fraction | None) -> bool:
    """Whether p is unramified in a fibre, or at a singular point in what its monodromy fixes. None is infinity."""
    if structure.operator.twist % p == 0:
        return False
    if phi is None or structure.operator.chart.is_pole(phi):
        return is_tame_place(structure, p, Place(None))
    x, own = structure.coordinate(phi), structure.point_at(phi)
    if x.numerator % p == 0 or contacts(structure, p, x):
        return False
    return _is_controlled(structure, p, [Place(own.factor)] if own else [])


def is_surely_bad(structure: Structure, p: int, phi: Fraction) -> bool:
    """Whether a conifold's transvection survives in inertia, where one other singular point has the same residue.

    If one of the two is met to the first order, they cross normally or each monodromy enters once. The logarithms
    of unipotent monodromies all have one sign, so the other cannot cancel it.
    """
    met = contacts(structure, p, structure.coordinate(phi))
    if (
        structure.operator.order % 2
        or not any(own.is_conifold for own in met)
        or not _is_controlled(structure, p, [own.place for own in met])
    ):
        return False
    if len(met) == 1:
        return met[0].order <= 2
    is_regular = all(own.unit or own.order == 1 for own in met)
    return len(met) == 2 and is_regular and min(own.order for own in met) == 1


def _is_controlled(structure: Structure, p: int, places: list[Place]) -> bool:
    """Whether the family reduces, and no monodromy that is met has an order divisible by p."""
    exponents = (r for place in places for r in exponents_of(structure, place))
    return _without_reduction(structure) % p != 0 and all(r.denominator % p for r in exponents)


@lru_cache(maxsize=16)
def _without_reduction(structure: Structure) -> int:
    """A multiple of each prime at which the twist ramifies, a singular point meets 0, or a series is not integral.

    The series are the first terms of the period and of the mirror map.
    """
    bases = invariants(structure.frame.operator).integrality
    constants = [point.factor[0] for point in structure.points if point.kind != "apparent"]
    return prod([structure.operator.twist, bases.period or 0, bases.mirror_map or 0, *structure.roots, *constants])
