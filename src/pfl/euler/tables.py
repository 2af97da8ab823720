"""Euler factors, one at a time and in arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pfl.arith.algebraic import AlgebraicNumber, root_of_unity
from pfl.arith.rationals import as_rational, residue
from pfl.arith.weil import QUARTIC, FreeCoefficients, coefficients, degenerate_coefficients
from pfl.frobenius.status import BY_CODE, WITH_FACTOR, Status, has_factor, status_names

if TYPE_CHECKING:
    import pandas as pd


class FactorOrStatus(NamedTuple):
    """The status at one point, and the factor if there is one.

    Over a number field there is a `radicand`, and `field_coefficients` explains the shape.
    """

    status: Status
    shape: FreeCoefficients | None = None
    radicand: int | None = None


def field_coefficients(p: int, n: int, a2: int, k: int, radicand: int) -> tuple[AlgebraicNumber, ...]:
    """1 + n sqrt(d) T + a2 T^2 + p^3 n sqrt(d) T^3 + p^6 T^4, with T times exp(2 pi i k / 24)."""
    sizes = 1, n, a2, p**3 * n, p**6
    return tuple(
        AlgebraicNumber(tuple((d, c * size) for d, c in unit.terms) if size else ())
        for size, unit in zip(sizes, _units(k, radicand), strict=True)
    )


@cache
def _units(k: int, radicand: int) -> list[AlgebraicNumber]:
    return [root_of_unity(k * j) * AlgebraicNumber.root(radicand if j % 2 else 1) for j in range(5)]


def smooth_shapes(outcomes: dict[int, FactorOrStatus]) -> dict[int, FreeCoefficients]:
    return {p: outcome.shape for p, outcome in outcomes.items() if outcome.status is Status.SMOOTH and outcome.shape}


@dataclass(frozen=True)
class EulerFactor:
    """`coefficients` is (1, a1, ..., ab), or empty where `status` gives no factor.

    They are integers; but for an operator over a number field, each is an `AlgebraicNumber`, and a warning says so.
    """

    p: int
    phi: Fraction
    status: str
    coefficients: tuple[int, ...]


def polynomial_of(order: int, p: Any, status: Status, a1: Any, a2: Any, sign: Any) -> tuple[Any, ...]:
    if status is Status.DEGENERATE:
        return degenerate_coefficients(order, p, a1, a2, sign)
    return coefficients(order, p, status is Status.CONIFOLD, a1, a2, sign)


def _sign_changes(order: int, status: Status, sign: Any) -> Any:
    """Whether T -> -T changes the sign, as it does where that belongs to an odd power of T."""
    if status is Status.DEGENERATE:
        return abs(sign) != QUARTIC
    return (order % 2 == 1) == (status is Status.SMOOTH)


def twisted(order: int, outcome: FactorOrStatus, character: int) -> FactorOrStatus:
    """The factor at T times a value of a quadratic character. Where that is 0, this prime is a bad one."""
    if character == 1 or not outcome.shape:
        return outcome
    if character == 0:
        return FactorOrStatus(Status.BAD_PRIME)
    a1, a2, sign = outcome.shape
    changes = _sign_changes(order, outcome.status, sign)
    return FactorOrStatus(outcome.status, FreeCoefficients(-a1, a2, -sign if changes else sign))


def as_factor(order: int, p: int, phi: Fraction, outcome: FactorOrStatus) -> EulerFactor:
    if outcome.shape and outcome.radicand:
        algebraic: tuple[Any, ...] = field_coefficients(p, *outcome.shape, outcome.radicand)
        return EulerFactor(p, phi, outcome.status.value, algebraic)
    polynomial = polynomial_of(order, p, outcome.status, *outcome.shape) if outcome.shape else ()
    return EulerFactor(p, phi, outcome.status.value, polynomial)


@dataclass
class FactorColumns:
    """Outcomes in arrays. `status` holds codes, and a row of `a2` is one 128-bit integer."""

    status: NDArray[np.uint8]
    a1: NDArray[np.int64]
    a2: NDArray[np.int64]
    sign: NDArray[np.int8]
    radicand: NDArray[np.int64] | None = None

    @staticmethod
    def of(outcomes: Sequence[FactorOrStatus], over_field: bool = False) -> "FactorColumns":
        size = len(outcomes)
        columns = FactorColumns(
            np.zeros(size, np.uint8), np.zeros(size, np.int64), np.zeros((size, 2), np.int64), np.zeros(size, np.int8)
        )
        if over_field or any(own.radicand for own in outcomes):
            columns.radicand = np.ones(size, np.int64)
        for index, outcome in enumerate(outcomes):
            columns.put(index, outcome)
        return columns

    def __len__(self) -> int:
        return len(self.status)

    def take(self, rows: Any) -> "FactorColumns":
        radicand = None if self.radicand is None else self.radicand[rows]
        return FactorColumns(self.status[rows], self.a1[rows], self.a2[rows], self.sign[rows], radicand)

    def put(self, index: int, outcome: FactorOrStatus) -> None:
        a1, a2, sign = outcome.shape or (0, 0, 0)
        self.status[index], self.a1[index], self.sign[index] = outcome.status.code, a1, sign
        self.a2[index] = (a2 + 2**63) % 2**64 - 2**63, a2 >> 64
        if self.radicand is not None:
            self.radicand[index] = outcome.radicand or 1

    def twist(self, order: int, character: Any) -> None:
        """As `twisted` does, by one value or by one for each row."""
        for status in WITH_FACTOR:
            rows = self.status == status.code
            self.a1[rows & (character == -1)] *= -1
            self.sign[rows & (character == -1) & _sign_changes(order, status, self.sign)] *= -1
            self.status[rows & (character == 0)] = Status.BAD_PRIME.code
        for column in (self.a1, self.a2, self.sign):
            column[self.status == Status.BAD_PRIME.code] = 0

    def exact_a2(self, index: int) -> int:
        return int(self.a2[index, 0]) % 2**64 + (int(self.a2[index, 1]) << 64)

    def outcome(self, index: int) -> FactorOrStatus:
        shape = FreeCoefficients(int(self.a1[index]), self.exact_a2(index), int(self.sign[index]))
        status = BY_CODE[self.status[index]]
        if status not in WITH_FACTOR:
            return FactorOrStatus(status)
        return FactorOrStatus(status, shape, None if self.radicand is None else int(self.radicand[index]))

    def float_a2(self) -> NDArray[np.float64]:
        """a2 to a relative error of 2^-51: the low word is read as signed, so nothing cancels."""
        low = self.a2[:, 0]
        return (self.a2[:, 1] + (low < 0)) * 2.0**64 + low

    def exact_coefficients(self, order: int, p: int | NDArray[np.int64]) -> dict[str, NDArray[np.object_]]:
        """a1, ..., ab as Python integers or algebraic numbers, with None where there is no factor."""
        a2 = self.a2[:, 0].astype(np.uint64).astype(object) + (self.a2[:, 1].astype(object) << 64)
        result = np.full((order, len(self)), None, dtype=object)
        for index in np.flatnonzero(has_factor(self.status)).tolist() if self.radicand is not None else ():
            prime_here = p if isinstance(p, int) else int(p[index])
            result[:, index] = as_factor(order, prime_here, Fraction(), self.outcome(index)).coefficients[1:]
        for status in WITH_FACTOR if self.radicand is None else ():
            rows = np.flatnonzero(self.status == status.code)
            prime = np.broadcast_to(p, len(self))[rows].astype(object)
            shape = self.a1[rows].astype(object), a2[rows], self.sign[rows].astype(object)
            for k, values in enumerate(polynomial_of(order, prime, status, *shape)[1:]):
                result[k, rows] = values
        return {f"a{k}": values for k, values in enumerate(result, 1)}

    def normalised_coefficients(self, order: int, p: NDArray[np.int64]) -> dict[str, NDArray[np.float64]]:
        """x_k = a_k / p^(k (b-1) / 2), with NaN where there is no factor. Over a number field they are complex."""
        if self.radicand is not None:
            exact = enumerate(self.exact_coefficients(order, p).values(), 1)
            return {
                f"x{k}": np.array([np.nan if a is None else complex(a) for a in own]) / p ** (1.5 * k)
                for k, own in exact
            }
        result = np.full((order, len(self)), np.nan)
        for status in WITH_FACTOR:
            rows = self.status == status.code
            prime, own = p[rows].astype(float), self.take(rows)
            values = polynomial_of(order, prime, status, own.a1, own.float_a2(), own.sign)
            for k in range(1, order + 1):
                result[k - 1, rows] = values[k] / prime ** (k * (order - 1) / 2)
        return {f"x{k}": values for k, values in enumerate(result, 1)}

    def to_pandas(self, order: int, p: int | NDArray[np.int64], phi: Any) -> "pd.DataFrame":
        import pandas as pd

        exact = {name: pd.Series(values, dtype=object) for name, values in self.exact_coefficients(order, p).items()}
        status = status_names(self.status)
        return pd.DataFrame({"p": np.broadcast_to(p, len(self)), "phi": phi, "status": status, **exact})


class EulerTable:
    """The factors at every phi in F_p^*. Index it by any rational, or iterate over phi = 1, ..., p - 1."""

    def __init__(self, order: int, p: int, columns: FactorColumns, at_infinity: Status = Status.INFINITY) -> None:
        self._at_infinity = FactorOrStatus(at_infinity)
        self.order = order
        self.p = p
        self._columns = columns

    def __len__(self) -> int:
        return self.p - 1

    def __getitem__(self, phi: Any) -> EulerFactor:
        point = as_rational(phi)
        outcome = self._columns.outcome(residue(point, self.p)) if point.denominator % self.p else self._at_infinity
        return as_factor(self.order, self.p, point, outcome)

    def __iter__(self) -> Iterator[EulerFactor]:
        return (self[phi] for phi in range(1, self.p))

    def __reversed__(self) -> Iterator[EulerFactor]:
        return (self[phi] for phi in range(self.p - 1, 0, -1))

    def __repr__(self) -> str:
        return f"<EulerTable of order {self.order} at p = {self.p}>"

    def to_pandas(self) -> "pd.DataFrame":
        """The columns p, phi, status, a1, ..., ab. Coefficients are Python integers, or None."""
        return self._columns.take(slice(1, None)).to_pandas(self.order, self.p, np.arange(1, self.p))


def off_the_table(phi: Fraction, p: int) -> FactorOrStatus | None:
    """The status of a point that is 0 or infinite modulo p."""
    if phi.denominator % p == 0:
        return FactorOrStatus(Status.INFINITY)
    return FactorOrStatus(Status.MUM) if phi.numerator % p == 0 else None
