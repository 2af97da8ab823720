"""What a power of the monodromy fixes at a singular point, and the shapes that Frobenius can have on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import product

from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.structure import Structure
from pfl.operators.local import LocalSeries, Place, log_free_solutions


@dataclass(frozen=True)
class Eigenspace:
    """For one eigenvalue of the monodromy: its multiplicity `size`, and one solution for each Jordan block."""

    size: int
    solutions: tuple[LocalSeries, ...]


@lru_cache(maxsize=256)
def eigenspaces(structure: Structure, place: Place) -> tuple[Eigenspace, ...]:
    """Those of the monodromy at a place. The series are as long as `engines.local_solutions` needs."""
    op, exponents = structure.engine_operator, structure.exponents_at(place)
    spare = 0
    if isinstance(structure, MumStructure):
        pole = structure.frame.plain.poles.get(place.factor or (), 0)
        spare = 2 * op.order + pole if place.factor else math.ceil(exponents[-1] - exponents[0]) + 1
        spare += max(0, math.ceil(-exponents[0]))
    classes = [[r for r in exponents if r % 1 == part] for part in sorted({r % 1 for r in exponents})]
    return tuple(Eigenspace(len(part), tuple(log_free_solutions(op, place, part, spare))) for part in classes)


@lru_cache(maxsize=256)
def fixed_spaces(structure: Structure, place: Place, power: int = 1, negated: bool = False) -> tuple[Eigenspace, ...]:
    """Those on which that power of the monodromy, or its negative, has the eigenvalue 1."""
    wanted = Fraction(1, 2) if negated else 0
    return tuple(space for space in eigenspaces(structure, place) if space.solutions[0].exponent * power % 1 == wanted)


def block_sizes(spaces: Sequence[Eigenspace]) -> set[tuple[int, ...]]:
    """Every way in which the solutions can head Jordan blocks that fill their spaces."""
    ways = [
        [sizes for sizes in product(range(1, space.size + 1), repeat=len(space.solutions)) if sum(sizes) == space.size]
        for space in spaces
    ]
    return {tuple(sorted(size for sizes in chosen for size in sizes)) for chosen in product(*ways)}
