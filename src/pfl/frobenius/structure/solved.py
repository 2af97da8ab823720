"""The structure of any other geometric operator. U(0) has no known form, and termination finds it at each prime."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from math import lcm

from flint import fmpz_poly

from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.operators.connection import Connection, connection_of, normalising_chains
from pfl.operators.jordan import Chain
from pfl.operators.local import Place, log_free_solutions
from pfl.operators.operator import Operator, bare, conjugated, is_mum
from pfl.operators.singularities import Polynomial, Singularity, locus_discriminant, singularities


@dataclass(frozen=True)
class Extent:
    """Modulo some power of p, the numerator of U has these `poles` and ends within so many `blocks` of p terms."""

    poles: tuple[tuple[Polynomial, int], ...]
    blocks: int

    def raised(self, by: int) -> "Extent":
        """With each pole so much higher. One more digit needs at most one more order."""
        degree = sum(len(f) - 1 for f, _ in self.poles)
        return Extent(tuple((f, e + by) for f, e in self.poles), self.blocks + by * degree)


@dataclass(frozen=True)
class SolvedConstants:
    """What calibration adds to the operator, in the form that is stored.

    extents       the extent for 1, 2, ... digits
    lost_digits   how many digits fewer U has than its tail, for the error in U(0)
    scale_digits  the power of p that clears the denominators of the series
    short_tail    whether a few terms of the tail fix U(0) as well as a whole block does
    zeta_values   at a MUM point, the multiples of zeta_p(3), zeta_p(5), ... in log U(0), where they are rational
    """

    hodge: tuple[int, ...]
    extents: tuple[Extent, ...] = ()
    lost_digits: int = 0
    scale_digits: int = 0
    short_tail: bool = False
    zeta_values: tuple[Fraction, ...] | None = None

    def extent(self, digits: int) -> Extent:
        """That for any number of digits."""
        return self.extents[min(digits, len(self.extents)) - 1].raised(max(0, digits - len(self.extents)))

    def structure(self, op: Operator) -> "SolvedStructure":
        """The structure of an operator that has these constants."""
        return SolvedStructure(op, self)


@dataclass(frozen=True, eq=False)
class SolvedStructure(Structure):
    """The engines work with the operator's `connection`, in the coordinate z."""

    constants: SolvedConstants

    @cached_property
    def hodge(self) -> tuple[int, ...]:
        return self.constants.hodge

    @cached_property
    def engine_operator(self) -> Operator:
        return _prepared(bare(self.operator))[0]

    @cached_property
    def points(self) -> tuple[Singularity, ...]:
        """The singular points but 0 and infinity. A conifold is one whose monodromy fixes a hyperplane."""
        return _prepared(bare(self.operator))[1]

    @cached_property
    def connection(self) -> Connection:
        return _prepared(bare(self.operator))[2]

    @cached_property
    def normalising(self) -> tuple[Chain, ...]:
        """The `normalising_chains` at 0."""
        return normalising_chains(self.connection.chains)

    @cached_property
    def has_twist(self) -> bool:
        return len(self.normalising) % 2 == 1

    @cached_property
    def divisor(self) -> int:
        constants = [point.factor[0] for point in self.points if point.kind != "apparent"]
        return lcm(*constants, *(r.denominator for r in self.connection.exponents))

    @cached_property
    def discriminant(self) -> int:
        return self.divisor * self.connection.divisor * self.connection.index * locus_discriminant(self.points)

    @cached_property
    def determinant_factors(self) -> list[fmpz_poly]:
        """Those at which the Wronskian branches. The sign is that symbol times a constant."""
        odd = [point.factor for point in self.points if sum(point.exponents) % 1]
        return [fmpz_poly(list(f)) for f in ([(0, 1), *odd] if sum(self.connection.exponents) % 1 else odd)]

    @cached_property
    def without_reduction(self) -> int:
        return self.operator.twist * self.wild_number

    @cached_property
    def exponents_of_chains(self) -> tuple[Fraction, ...]:
        return tuple(chain.exponent for chain in self.connection.chains)

    @cached_property
    def origin_status(self) -> Status:
        """That of the fibre at z = 0. It is given only where that is a finite point other than phi = 0."""
        if is_mum(self.operator) or not self.operator.chart.mum:
            return Status.MUM
        fixed = sum(not chain.exponent for chain in self.connection.chains)
        return {0: Status.SMOOTH, 1: Status.CONIFOLD}.get(self.operator.order - fixed, Status.DEGENERATE)


@lru_cache(maxsize=64)
def _prepared(op: Operator) -> tuple[Operator, tuple[Singularity, ...], Connection]:
    """A rational factor changes no Euler factor. Ours gives the holomorphic solutions the least order 0."""
    for point in singularities(op):
        if least := min(_fixed_exponents(op, point), default=0):
            op = conjugated(op, fmpz_poly(list(point.factor)), int(least))
    kinds = {0: "apparent", 1: "conifold"}
    points = tuple(
        replace(x, kind=kinds.get(op.order - len(_fixed_exponents(op, x)), "other")) for x in singularities(op)
    )
    return op, points, connection_of(op, [point for point in points if point.kind == "apparent"])


def _fixed_exponents(op: Operator, point: Singularity) -> Sequence[Fraction]:
    """The orders of a basis of the solutions that the monodromy fixes."""
    whole = [r for r in point.exponents if r.denominator == 1]
    if point.kind == "apparent" or not whole:
        return whole
    return [solution.exponent for solution in log_free_solutions(op, Place(point.factor), whole, 0)]
