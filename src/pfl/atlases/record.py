"""An atlas, as a result."""

from dataclasses import dataclass
from fractions import Fraction

from pfl.analytic.result import Topology
from pfl.fibres.lfunction import LocalFactor
from pfl.lseries.critical_value import CriticalValue


@dataclass(frozen=True)
class AtlasPoint:
    """One fibre."""

    operator: str
    phi: Fraction

    def __str__(self) -> str:
        return f"{self.operator} at {self.phi}"


@dataclass(frozen=True)
class ListedLFunction:
    """One L-function, with all the `points` that give it. The other fields are those of a census.

    One that is not the first of its class is the quadratic `twist` of that of the conductor `twist_of`.
    """

    conductor: int
    sign: int
    rank: int | None
    points: tuple[AtlasPoint, ...]
    gamma: tuple[int, ...]
    weight: int
    factors: tuple[LocalFactor, ...]
    coefficients: tuple[int, ...]
    class_: str
    first_zero: float | None
    hash: int | None
    components: tuple[str, ...]
    deligne: CriticalValue | None = None
    twist: int | None = None
    twist_of: int | None = None


@dataclass(frozen=True)
class AtlasLFunction(ListedLFunction):
    """One with its `twists` of larger conductor."""

    twists: tuple[ListedLFunction, ...] = ()


@dataclass(frozen=True)
class AtlasFibre:
    """An attractor, or a singular point with a newform. `phi` is None at an irrational root of the `polynomial`.

    `forms` has the label of each newform, or else its weight and level.
    """

    operator: str
    kind: str
    phi: str | None
    polynomial: tuple[int, ...]
    forms: tuple[str, ...]


@dataclass(frozen=True)
class AtlasOperator:
    """The `topology` of an operator, if it has a lattice, and the points that its census left `undecided`."""

    operator: str
    topology: Topology | None
    undecided: tuple[Fraction, ...]


@dataclass(frozen=True)
class AtlasData:
    """The record of one run of a census, with the special fibres and the topological data.

    version        that of pfl, which made it
    max_conductor  the bound of the census, and `covered` its points
    lfunctions     by rising conductor, each with `conductor`, `sign`, `rank`, `points`, `factors`, `coefficients`,
                   `deligne` and its `twists`
    fibres         each with `operator`, `kind`, `phi` and `forms`
    operators      each with `operator`, `topology` and `undecided`
    """

    version: str
    max_conductor: int
    covered: str
    lfunctions: tuple[AtlasLFunction, ...]
    fibres: tuple[AtlasFibre, ...]
    operators: tuple[AtlasOperator, ...]
