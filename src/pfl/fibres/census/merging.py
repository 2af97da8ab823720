"""Equal L-functions and quadratic twists, within one census or across several."""

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction

from pfl.arith.characters import discriminants, kronecker
from pfl.fibres.census.result import TWIST_PRIMES, CensusData, CensusPoint


@dataclass(frozen=True)
class MergedEntry:
    """One L-function, with each operator and point that gives it.

    In a class of twists, the first holds the others as `twists`, and each of those is the first twisted by `twist`.
    """

    point: CensusPoint
    sources: tuple[tuple[str, Fraction], ...]
    twist: int = 1
    twists: tuple["MergedEntry", ...] = ()


def merged(censuses: dict[str, CensusData]) -> list[MergedEntry]:
    """Equal L-functions have one conductor, one hash, and the same coefficients as far as both are known."""
    groups: dict[tuple[int, int | None], list[MergedEntry]] = defaultdict(list)
    for name, census in censuses.items():
        for point in census.points:
            group = groups[point.conductor, point.hash]
            for index, entry in enumerate(group):
                if all(a == b for a, b in zip(entry.point.coefficients, point.coefficients, strict=False)):
                    group[index] = replace(entry, sources=(*entry.sources, (name, point.phi)))
                    break
            else:
                group.append(MergedEntry(point, ((name, point.phi),)))
    return sorted((entry for group in groups.values() for entry in group), key=lambda entry: entry.point.conductor)


def up_to_twist(entries: list[MergedEntry]) -> list[MergedEntry]:
    """One for each class of quadratic twists: the first, which has the least conductor."""
    classes: list[MergedEntry] = []
    places: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for entry in entries:
        alike = places[tuple(map(abs, entry.point.traces or ()))]
        for place in alike:
            if twist := _twist_between(classes[place].point, entry.point):
                classes[place] = replace(classes[place], twists=(*classes[place].twists, replace(entry, twist=twist)))
                break
        else:
            alike.append(len(classes))
            classes.append(entry)
    return classes


def _twist_between(first: CensusPoint, second: CensusPoint) -> int | None:
    """The least discriminant whose character takes the traces of one to those of the other."""
    if not (first.traces and second.traces) or first.weight != second.weight:
        return None
    for d in discriminants(factor.p for factor in (*first.factors, *second.factors)):
        if all(a * kronecker(d, p) == b for p, a, b in zip(TWIST_PRIMES, first.traces, second.traces, strict=True)):
            return d
    return None


def with_twists_marked(census: CensusData) -> CensusData:
    """Each point that repeats an earlier one's L-function, up to a twist, names it."""
    marks: dict[Fraction, tuple[Fraction, int]] = {}
    for first in up_to_twist(merged({"": census})):
        others = [(phi, entry.twist) for entry in (first, *first.twists) for _, phi in entry.sources][1:]
        marks |= {phi: (first.point.phi, twist) for phi, twist in others}
    pairs = [(point, marks.get(point.phi, (None, None))) for point in census.points]
    return replace(census, points=tuple(replace(point, twist_of=phi, twist=twist) for point, (phi, twist) in pairs))
