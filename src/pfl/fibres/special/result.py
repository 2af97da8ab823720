"""The special fibres of an operator, as a result."""

from dataclasses import dataclass
from fractions import Fraction

from pfl.modular.form import Newform
from pfl.operators.operator import polynomial_text


@dataclass(frozen=True)
class SpecialPoint:
    """An attractor, or a singular point with its conjugates.

    kind         attractor, conifold, k-point, orbifold, mum, apparent or other
    polynomial   its primitive minimal polynomial by ascending powers; that of infinity is (1,)
    phi          the point as text, if it is rational or infinite
    forms        its newforms; one that was not found has a `message`
    exponents    the local exponents of a singular point
    confirmed    at how many further primes the factor of an attractor splits
    eigenvalues  of an irrational attractor: p, a root modulo p, and a and b of (1 - aT + p^3 T^2)(1 - pbT + p^3 T^2)
    inert_eigenvalues  the same at the ideals of higher degree: p, their norm q, and a and b with q in place of p
    note         why it has no form, where it has none
    """

    kind: str
    polynomial: tuple[int, ...]
    phi: str | None = None
    forms: tuple[Newform, ...] = ()
    exponents: tuple[Fraction, ...] | None = None
    confirmed: int | None = None
    eigenvalues: tuple[tuple[int, int, int, int], ...] | None = None
    note: str | None = None
    inert_eigenvalues: tuple[tuple[int, int, int, int], ...] | None = None

    @property
    def place(self) -> str:
        return self.phi or f"{polynomial_text(self.polynomial)} = 0"


@dataclass(frozen=True)
class SplitCounts:
    """At each of the `primes`, the smooth residues whose factor splits: the `total`, and those of each attractor."""

    primes: tuple[int, ...]
    total: tuple[int, ...]
    by_attractor: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class SplitPoint:
    """A point `z` of one table, by its residues."""

    p: int
    z: tuple[int, ...]
    degrees: str
    kind: str


@dataclass(frozen=True)
class SplitCurve:
    """The factor splits at every smooth point where the `equation` is 0, at each prime tried: so many `points`.

    `terms` are its pairs of exponents and a coefficient. The `degrees` and the `kind` are those of most points.
    """

    equation: str
    terms: tuple[tuple[tuple[int, ...], int], ...]
    degrees: str
    kind: str
    points: int

    def holds(self, point: SplitPoint) -> bool:
        """Whether a point lies on it."""
        return not sum(c * point.z[0] ** i * point.z[1] ** j for (i, j), c in self.terms) % point.p


@dataclass(frozen=True)
class SplitCount:
    """Of the `smooth` points at p, so many are `split`, and so many of those are `on_curves`."""

    p: int
    smooth: int
    split: int
    on_curves: int


@dataclass(frozen=True)
class SplitLocus:
    """Where the factor of a system splits.

    curves  those over Q on which it splits at every prime that was tried
    counts  the numbers of split points at these primes
    points  the split points at the last of them
    """

    curves: tuple[SplitCurve, ...]
    counts: tuple[SplitCount, ...]
    points: tuple[SplitPoint, ...]


@dataclass(frozen=True)
class SpecialData:
    """The attractors and the singular points of an operator.

    points             each a `SpecialPoint`, with `kind`, `polynomial`, `phi` and `forms`
    search             what the search for attractors has excluded
    splits_everywhere  whether a positive share of all fibres split, so that none is an attractor
    counts             the split residues at each prime of the search
    locus              of a system, which has no `points`: where its factor splits
    """

    points: tuple[SpecialPoint, ...]
    search: str
    splits_everywhere: bool = False
    counts: SplitCounts | None = None
    locus: SplitLocus | None = None
