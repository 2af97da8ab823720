"""One Euler factor, or the status that stands in its place."""

from functools import cache
from typing import Any, NamedTuple

from pfl.arith import weil
from pfl.arith.algebraic import AlgebraicNumber, root_of_unity
from pfl.arith.weil import Coefficients
from pfl.frobenius.status import Status


class FieldScaling(NamedTuple):
    """Over a number field, a_j is an integer times u^j, and times sqrt(d) for odd j.

    Here u = exp(2 pi i `root` / 24), and d is the `radicand`.
    """

    root: int
    radicand: int


class Factor(NamedTuple):
    """What is known at one point and one prime. The `coefficients` are empty where the status gives no factor."""

    status: Status
    coefficients: Coefficients = ()
    scaling: FieldScaling | None = None

    def coefficient(self, k: int) -> int:
        """a_k, which is 0 past the degree."""
        return self.coefficients[k] if k < len(self.coefficients) else 0

    def twisted(self, character: int) -> "Factor":
        """The factor at T times a value of a quadratic character. Where that is 0, this prime is a bad one."""
        if character == 1 or not self.coefficients:
            return self
        if character == 0:
            return Factor(Status.BAD_PRIME)
        return self._replace(coefficients=weil.twisted(self.coefficients, character))

    def padded(self, order: int) -> tuple[Any, ...]:
        """1, a1, ..., ab as a user gets them: with zeros up to the order b, and algebraic over a number field."""
        if self.scaling:
            return tuple(
                AlgebraicNumber(tuple((d, c * a) for d, c in unit.terms) if a else ())
                for a, unit in zip(self.coefficients, _units(self.scaling, order), strict=True)
            )
        return self.coefficients and self.coefficients + (0,) * (order + 1 - len(self.coefficients))


@cache
def _units(scaling: FieldScaling, order: int) -> list[AlgebraicNumber]:
    roots = AlgebraicNumber.root(1), AlgebraicNumber.root(scaling.radicand)
    return [root_of_unity(scaling.root * j) * roots[j % 2] for j in range(order + 1)]


def smooth_polynomials(factors: dict[int, Factor]) -> dict[int, Coefficients]:
    """The factors at the primes where the fibre is smooth."""
    return {p: factor.coefficients for p, factor in factors.items() if factor.status is Status.SMOOTH}
