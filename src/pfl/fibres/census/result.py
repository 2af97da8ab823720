"""A census as a result, and equal L-functions across several."""

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from pfl.arith.rationals import as_integer
from pfl.base.errors import InputError
from pfl.fibres.lfunction import LocalFactor
from pfl.lseries.critical_value import CriticalValue

MAX_CENSUS_CONDUCTOR = 10**8


@dataclass(frozen=True)
class CensusPoint:
    """One L-function. The fields mean what they do in an `LFunction`.

    `factors` are those at the primes of the conductor, `hash` is the LMFDB's trace hash, and
    `coefficients` are the first Dirichlet coefficients. `accuracy_bits` is PARI's. `character` is the discriminant
    of the central character, whose value at p is the sign of the determinant of Frobenius.
    """

    phi: Fraction
    conductor: int
    sign: int
    rank: int | None
    first_zero: float | None
    factors: tuple[LocalFactor, ...]
    class_: str
    hash: int | None
    gamma: tuple[int, ...]
    weight: int
    coefficients: tuple[int, ...]
    accuracy_bits: int
    components: tuple[str, ...]
    character: int | None = None
    deligne: CriticalValue | None = None


@dataclass(frozen=True)
class Undecided:
    phi: Fraction
    reason: str


@dataclass(frozen=True)
class CensusData:
    """The L-functions of one operator up to `max_conductor`.

    points     each with `phi`, `conductor`, `sign`, `rank`, `first_zero`, `factors`, `class_`, `hash` and `deligne`
    undecided  the candidates whose search was not complete, each with `phi` and a `reason`
    excluded   the candidates at which every conductor up to the bound was ruled out
    covered    which points were considered; those that are not candidates have too large a tame part
    """

    max_conductor: int
    points: tuple[CensusPoint, ...]
    undecided: tuple[Undecided, ...]
    excluded: tuple[Fraction, ...]
    covered: str


def census_bound(value: Any) -> int:
    """A user's largest conductor, within the limit."""
    bound = as_integer(value, "the largest conductor")
    if not 1 <= bound <= MAX_CENSUS_CONDUCTOR:
        raise InputError(f"a census takes a largest conductor from 1 to {MAX_CENSUS_CONDUCTOR}")
    return bound


@dataclass(frozen=True)
class MergedEntry:
    """One L-function, with each operator and point that gives it."""

    point: CensusPoint
    sources: tuple[tuple[str, Fraction], ...]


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
