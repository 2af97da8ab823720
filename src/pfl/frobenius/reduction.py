"""An operator modulo one prime: where its singular points lie, and whether they stay apart."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import prod

from flint import nmod_poly

from pfl.arith.characters import kronecker
from pfl.arith.rationals import residue
from pfl.base.errors import FailedAtPrime
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.structure import Structure
from pfl.operators.local import Place
from pfl.operators.operator import label


@dataclass(frozen=True)
class Reduction:
    """A `structure` modulo p. A residue x is one of the engines' coordinate, `structure.coordinate(phi)`."""

    structure: Structure
    p: int

    @property
    def mum(self) -> MumStructure:
        """The structure, for an algorithm that needs the closed form of U(0)."""
        assert isinstance(self.structure, MumStructure)
        return self.structure

    @cached_property
    def kinds(self) -> dict[int, str]:
        """The kind of each singular point of F_p^*. Where two meet, the kind is `other` unless both are apparent."""
        kinds: dict[int, str] = {}
        for point in self.structure.points:
            for root, multiplicity in nmod_poly(list(point.factor), self.p).roots():
                alone = multiplicity == 1 and int(root) not in kinds
                harmless = point.kind == kinds.get(int(root), "apparent") == "apparent"
                kinds[int(root)] = point.kind if alone or harmless else "other"
        kinds.pop(0, None)
        return kinds

    def is_singular(self, x: int) -> bool:
        """Whether the fibre at x is singular, which at an apparent singularity it is not."""
        return self.kinds.get(x, "apparent") != "apparent"

    def place(self, x: int) -> Place | None:
        """The singular point with the residue x, unless two meet there."""
        points = [point for point in self.structure.points if not nmod_poly(list(point.factor), self.p)(x)]
        alone = len(points) == 1 and nmod_poly(list(points[0].factor), self.p).derivative()(x)
        return Place(points[0].factor) if alone else None

    def residue(self, phi: Fraction) -> int | None:
        """That of a user's point, or None where it is infinite."""
        if self.structure.operator.chart.is_pole(phi):
            return None
        x = self.structure.coordinate(phi)
        return residue(x, self.p) if x.denominator % self.p else None

    @cached_property
    def character(self) -> int:
        """The value at p of the character by which the operator is twisted."""
        return kronecker(self.structure.operator.twist, self.p)

    @cached_property
    def determinant(self) -> nmod_poly:
        """Y modulo p, up to squares."""
        factors = (nmod_poly(f, self.p) for f in self.structure.determinant_factors)
        return prod(factors, start=nmod_poly([1], self.p))

    def signs(self, x: int) -> tuple[int, ...]:
        """The signs that the factor of a smooth fibre at x can have."""
        if self.structure.type.weight % 2 or self.p == 2 or not isinstance(self.structure, MumStructure):
            return self.structure.type.signs
        symbol = kronecker(int(self.determinant(x)), self.p)
        return (symbol,) if symbol else (1, -1)

    @cached_property
    def is_exceptional(self) -> bool:
        """Whether the pole orders that calibration found at other primes may be too low at this one."""
        p = self.p
        if p <= 7 or self.structure.discriminant % p == 0:
            return True
        exponents = (r for point in self.structure.points for r in point.exponents)
        return any(r.denominator % p == 0 or 2 * abs(r.numerator) >= p * r.denominator for r in exponents)

    @property
    def is_tame(self) -> bool:
        """Whether the singular points stay apart, and the order of each monodromy is prime to p."""
        return self.structure.wild_number % self.p != 0

    def is_tame_along(self, places: Iterable[Place]) -> bool:
        """Whether the family reduces modulo p, and no monodromy at these places has an order divisible by p."""
        exponents = (r for place in places for r in self.structure.exponents_at(place))
        return self.structure.without_reduction % self.p != 0 and all(r.denominator % self.p for r in exponents)

    def is_tame_place(self, place: Place | None) -> bool:
        """Whether inertia acts by the monodromy at infinity, or at a point that `place` finds alone at its residue."""
        if place is None or self.is_tame:
            return place is not None
        meets_infinity = any(x.kind != "apparent" and x.factor[-1] % self.p == 0 for x in self.structure.points)
        return not (place.factor is None and meets_infinity) and self.is_tame_along([place])

    def failure(self, reason: object, phi: Fraction | None = None) -> FailedAtPrime:
        """The error for a check that failed at this prime."""
        return FailedAtPrime(label(self.structure.operator), self.p, reason, phi)
