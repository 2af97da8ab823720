"""Factors and traces as a user gets them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pfl.arith.rationals import as_rational, residue
from pfl.euler.columns import FactorColumns
from pfl.euler.factor import Factor
from pfl.systems.point import AnyPoint

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class EulerFactor:
    """`coefficients` is (1, a1, ..., ab), or empty where `status` gives no factor.

    They are integers; but for an operator over a number field, each is an `AlgebraicNumber`, and a warning says so.
    """

    p: int
    phi: AnyPoint
    status: str
    coefficients: tuple[int, ...]


def as_euler_factor(order: int, p: int, phi: AnyPoint, factor: Factor) -> EulerFactor:
    """The public form of a factor."""
    return EulerFactor(p, phi, factor.status.value, factor.padded(order))


class EulerTable:
    """The factors at every phi in F_p^*. Index it by any rational, or iterate over phi = 1, ..., p - 1."""

    def __init__(self, columns: FactorColumns, at_infinity: Factor) -> None:
        self.order = columns.type.degree
        self.p = len(columns)
        self._columns, self._at_infinity = columns, at_infinity

    def __len__(self) -> int:
        return self.p - 1

    def __getitem__(self, phi: Any) -> EulerFactor:
        point = as_rational(phi)
        factor = self._columns[residue(point, self.p)] if point.denominator % self.p else self._at_infinity
        return as_euler_factor(self.order, self.p, point, factor)

    def __iter__(self) -> Iterator[EulerFactor]:
        return (self[phi] for phi in range(1, self.p))

    def __reversed__(self) -> Iterator[EulerFactor]:
        return (self[phi] for phi in range(self.p - 1, 0, -1))

    def __repr__(self) -> str:
        return f"<EulerTable of order {self.order} at p = {self.p}>"

    def to_pandas(self) -> "pd.DataFrame":
        """The columns p, phi, status, a1, ..., ab. Coefficients are Python integers, or None."""
        return self._columns.take(slice(1, None)).to_pandas(np.arange(1, self.p))


@dataclass(frozen=True)
class Trace:
    """`a1` is minus the trace of Frobenius, or None where the `status` gives no factor."""

    p: int
    phi: AnyPoint
    status: str
    a1: int | None


class TraceTable:
    """a1 at one point `phi` and many primes. Index it by a prime, or iterate over them in rising order."""

    def __init__(self, phi: AnyPoint, columns: FactorColumns) -> None:
        self.phi = phi
        self._p, self._columns = columns.p, columns

    def __len__(self) -> int:
        return len(self._p)

    def __getitem__(self, p: int) -> Trace:
        index = int(np.searchsorted(self._p, p))
        if index == len(self) or self._p[index] != p:
            raise KeyError(f"{p} is not among the primes of this table")
        return self._row(index)

    def __iter__(self) -> Iterator[Trace]:
        return map(self._row, range(len(self)))

    def __reversed__(self) -> Iterator[Trace]:
        return map(self._row, reversed(range(len(self))))

    def __repr__(self) -> str:
        return f"<TraceTable at {self.phi}, for {len(self)} primes up to {self._p[-1]}>"

    def _row(self, index: int) -> Trace:
        factor = self._columns[index]
        a1 = factor.coefficient(1) if factor.coefficients else None
        return Trace(int(self._p[index]), self.phi, factor.status.value, a1)

    def to_pandas(self) -> "pd.DataFrame":
        """The columns p, phi, status and a1, which has pandas' nullable integers, or Python's from weight 5 on."""
        frame = self._columns.to_pandas([self.phi] * len(self))
        return frame.astype({"a1": "Int64"}) if self._columns.lower[0].shape[1] == 1 else frame
