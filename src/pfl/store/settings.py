"""What a study asks for, as records that a job can read back."""

import hashlib
import json
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from pfl.analytic.points import Point
from pfl.analytic.result import Basis
from pfl.arith.primes import PrimeSet
from pfl.base.records import to_json
from pfl.exchange.published import PublishedValue
from pfl.lseries.supplied import Supplied
from pfl.operators.origin import Origin
from pfl.systems.point import AnyPoint


@dataclass(frozen=True)
class Refusal:
    """Why an operator is not computed. An empty one is false."""

    verdict: str | None = None
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.verdict is not None


@dataclass(frozen=True)
class FormsFile:
    path: str
    sha256: str


@dataclass(frozen=True)
class LFunctionTask:
    """`limit` is the largest prime to use. `from_traces` says that the study keeps only a1 at this point."""

    phi: AnyPoint
    limit: int
    supplied: Supplied
    engine: str
    forms: FormsFile | None = None
    from_traces: bool = False
    forest_from: int = 0

    @property
    def content(self) -> Any:
        """What the result depends on, which the place of the table of forms is not."""
        return [self.phi, self.limit, self.supplied, self.engine, self.forms and self.forms.sha256, self.from_traces]


@dataclass(frozen=True)
class PeriodTask:
    """`path` has the corners of the way to the point, or none for the default way."""

    point: Point
    digits: int
    basis: Basis
    path: tuple[Point, ...] = ()


@dataclass(frozen=True)
class OperatorSettings:
    """One operator of a study. `ranges` are those of its primes, and `census` is a largest conductor or 0.

    One that is `from_file` is one of many, so its refusal does not stop the study. If it could not even
    be read, it has a `refusal` and no `fingerprint`. From the prime `forest_from` on, its points have long blocks.
    """

    name: str
    fingerprint: str = ""
    order: int = 0
    from_file: bool = False
    refusal: Refusal = Refusal()
    ranges: tuple[tuple[int, int], ...] = ()
    tables: bool = False
    points: tuple[AnyPoint, ...] = ()
    traces: tuple[AnyPoint, ...] = ()
    C: Fraction | None = None
    K: Fraction | None = None
    engine: str = "native"
    pflfunction: bool = False
    cycluster: bool = False
    scan_height: int = 0
    scan_show: tuple[Fraction, ...] = ()
    classify: bool = False
    lfunctions: tuple[LFunctionTask, ...] = ()
    forms: FormsFile | None = None
    special: bool = False
    census: int = 0
    published: tuple[PublishedValue, ...] = ()
    system_parameters: int | None = None
    forest_from: int = 0
    origin: Origin | None = None
    monodromy: Basis | None = None
    periods: tuple[PeriodTask, ...] = ()
    algebraic_points: tuple[tuple[int, ...], ...] = ()

    @property
    def parameters(self) -> int:
        """1 for an operator, whose stored settings do not say so."""
        return self.system_parameters or 1

    @property
    def slug(self) -> str:
        """The name of the operator's directory."""
        return slug(self.name)

    @property
    def primes(self) -> PrimeSet:
        """The primes in the `ranges`."""
        return prime_set(self.ranges)


@dataclass(frozen=True)
class MemoryFigure:
    fingerprint: str
    primes: tuple[int, ...]
    native_primes: tuple[int, ...]


@dataclass(frozen=True)
class ListedOperator:
    name: str
    slug: str
    refusal: Refusal


@dataclass(frozen=True)
class StudySettings:
    """What the report needs beyond each operator's part."""

    operators: tuple[ListedOperator, ...]
    paper: bool
    memory_figure: MemoryFigure | None = None
    warnings: tuple[str, ...] = ()


@lru_cache(maxsize=64)
def prime_set(ranges: tuple[tuple[int, int], ...]) -> PrimeSet:
    """One shared object, so that hundreds of operators sieve their primes once."""
    return PrimeSet(ranges)


def digest(value: Any) -> str:
    """Sixteen hexadecimal digits that stand for a record in a path."""
    return hashlib.sha256(json.dumps(to_json(value), sort_keys=True).encode()).hexdigest()[:16]


def slug(name: str) -> str:
    """A file name for a user's label, distinct from any other's even where letter case is ignored.

    >>> slug("4.2.5"), slug("a/b")[:4]
    ('4.2.5', 'a_b-')
    """
    if re.fullmatch(r"[a-z0-9][a-z0-9._-]{0,59}", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9.-]+', '_', name).strip('._-')[:40] or 'x'}-{digest(name)[:8]}"


def point_slug(phi: AnyPoint) -> str:
    """A file name for a point.

    >>> point_slug(Fraction(-1, 7))
    'm1_7'
    """
    text = str(phi)
    return text.replace("-", "m").replace("/", "_").replace(",", "x") if len(text) <= 40 else f"h{digest(text)}"
