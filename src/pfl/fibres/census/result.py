"""A census as a result."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pfl.arith.primes import primes_between
from pfl.arith.rationals import as_integer
from pfl.base.errors import InputError
from pfl.fibres.lfunction import LocalFactor
from pfl.lseries.critical_value import CriticalValue

MAX_CENSUS_CONDUCTOR = 10**8
# Too large to ramify in a twist, and enough to tell twists apart even where half the traces are 0.
TWIST_PRIMES = primes_between(4096, 4640)


@dataclass(frozen=True)
class CensusPoint:
    """One L-function. The fields mean what they do in an `LFunction`.

    `factors` are those at the primes of the conductor, `hash` is the LMFDB's trace hash, and
    `coefficients` are the first Dirichlet coefficients. `accuracy_bits` is PARI's. `character` is the discriminant
    of the central character, whose value at p is the sign of the determinant of Frobenius. `traces` are a_p at the
    `TWIST_PRIMES`. If the operator has an earlier point with this L-function up to a quadratic twist, that point is
    `twist_of`, and `twist` is the discriminant.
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
    traces: tuple[int, ...] | None = None
    twist_of: Fraction | None = None
    twist: int | None = None


@dataclass(frozen=True)
class Undecided:
    phi: Fraction
    reason: str


@dataclass(frozen=True)
class CensusData:
    """The L-functions of one operator up to `max_conductor`.

    points     each with `phi`, `conductor`, `sign`, `rank`, `first_zero`, `factors`, `class_`, `hash` and `deligne`;
               one that repeats an earlier L-function, up to a `twist`, has that point as `twist_of`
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
