"""The Frobenius structure of an operator over a number field.

Such an operator is a symplectic one, `real`, times fractional powers f^r of its singular factors. The real one
has a1 = n sqrt(d) with n an integer, and a whole a2. Each factor f has a radicand d_f, and d is the product of
those for which f(phi) is no square modulo p. Where d_f is no square modulo p, Frobenius takes the operator to
its twist by sqrt f. The powers f^r then multiply T by a root of unity.
"""

import dataclasses
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import lcm

from flint import fmpq_poly, fmpz_poly

from pfl.arith.algebraic import field_name
from pfl.arith.characters import kronecker
from pfl.base.errors import RefusedOperator
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.structure import Structure, StructureConstants
from pfl.operators.operator import Operator, as_fmpq, conjugated, label
from pfl.operators.singularities import Polynomial, primitive, singularities


@dataclass(frozen=True)
class FieldConstants:
    """What is stored beside the constants of the real structure. The factors are in its engines' coordinate."""

    radicands: tuple[tuple[Polynomial, int], ...]
    field: tuple[int, ...]
    twisting_power: Fraction


@dataclass(frozen=True, eq=False)
class FieldStructure:
    """`field` lists radicands that generate the field of all coefficients.

    The numerator of U has each twisting factor to the further `twisting_power`, which is half an odd number.
    """

    operator: Operator
    real: Structure
    radicands: dict[Polynomial, int]
    twisting_power: Fraction
    field: tuple[int, ...] = ()
    _frames: dict[tuple[Polynomial, ...], Frame] = dataclasses.field(default_factory=dict, repr=False)

    @cached_property
    def powers(self) -> dict[Polynomial, Fraction]:
        stretch = fmpq_poly([0, as_fmpq(1 / self.real.scale)])
        return {primitive(fmpq_poly(list(f))(stretch)): r for f, r in fractional_powers(self.operator).items()}

    @cached_property
    def divisor(self) -> int:
        """The primes of this number ramify in the field, or divide the order of a root of unity."""
        return lcm(2, *self.radicands.values(), *(r.denominator for r in self.powers.values()))

    def twisting(self, p: int) -> tuple[Polynomial, ...]:
        return tuple(f for f, d in self.radicands.items() if kronecker(d, p) == -1)

    def frame(self, p: int) -> Frame:
        if (factors := self.twisting(p)) not in self._frames:
            poles = self.real.frame.poles | {
                f: self.real.frame.poles.get(f, 0) + int(self.twisting_power) for f in factors
            }
            self._frames[factors] = replace(
                self.real.frame.with_poles(poles), roots=dict.fromkeys(factors, Fraction(1, 2))
            )
        return self._frames[factors]

    def constants(self) -> FieldConstants:
        return FieldConstants(tuple(self.radicands.items()), self.field, self.twisting_power)


AnyStructure = Structure | FieldStructure


def fractional_powers(op: Operator) -> dict[Polynomial, Fraction]:
    """The r by which the solutions are divided, so that their pairing does not branch."""
    return {point.factor: point.duality_exponent % 1 / 2 for point in singularities(op) if point.duality_exponent % 1}


def symplectic_form(op: Operator) -> Operator:
    moved = op
    for f, r in fractional_powers(op).items():
        moved = conjugated(moved, fmpz_poly(list(f)), as_fmpq(r))
    return replace(moved, mum=op.mum, twist=op.twist)


def restored(op: Operator, real: StructureConstants, constants: FieldConstants) -> FieldStructure:
    return FieldStructure(
        op, real.structure(symplectic_form(op)), dict(constants.radicands), constants.twisting_power, constants.field
    )


def later_stage_refusal(structure: FieldStructure) -> RefusedOperator:
    return RefusedOperator(
        "number-field",
        f"{label(structure.operator)} has Euler factors with coefficients in {field_name(structure.field)}; "
        "they can be computed and compared, but this stage needs integers",
    )
