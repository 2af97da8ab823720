"""The Frobenius structure of an operator over a number field.

Such an operator is a symplectic one times fractional powers f^r of its singular factors. The symplectic one
has a1 = n sqrt(d) with n an integer, and a whole a2. Each factor f has a radicand d_f, and d is the product of
those for which f(phi) is no square modulo p. Where d_f is no square modulo p, Frobenius takes the operator to
its twist by sqrt f. The powers f^r then multiply T by a root of unity.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from flint import fmpz_poly

from pfl.arith.algebraic import field_name
from pfl.arith.characters import kronecker
from pfl.operators.operator import Operator, as_fmpq, conjugated
from pfl.operators.singularities import Polynomial, singularities


@dataclass(frozen=True)
class CoefficientField:
    """The field of an operator's Euler factors, which the square roots of the numbers in `field` generate.

    `radicands` has each singular factor f, in the engines' coordinate, with its d_f. The numerator of U has each factor
    that Frobenius twists by to the further `twisting_power`, which is half an odd number.
    """

    radicands: tuple[tuple[Polynomial, int], ...]
    field: tuple[int, ...]
    twisting_power: Fraction

    @property
    def name(self) -> str:
        return field_name(self.field)

    def twisting(self, p: int) -> tuple[Polynomial, ...]:
        """The factors f for which Frobenius at p takes the operator to its twist by sqrt f."""
        return tuple(f for f, d in self.radicands if kronecker(d, p) == -1)


def fractional_powers(op: Operator) -> dict[Polynomial, Fraction]:
    """The r by which the solutions are divided, so that their pairing does not branch."""
    return {point.factor: point.duality_exponent % 1 / 2 for point in singularities(op) if point.duality_exponent % 1}


def symplectic_form(op: Operator) -> Operator:
    """The operator divided by its `fractional_powers`."""
    moved = op
    for f, r in fractional_powers(op).items():
        moved = conjugated(moved, fmpz_poly(list(f)), as_fmpq(r))
    return replace(moved, mum=op.mum, twist=op.twist)
