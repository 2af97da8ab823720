"""The traces of one fibre at many primes, as a result."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pfl.frobenius.status import BY_CODE, WITH_FACTOR, has_factor, status_names

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Trace:
    """`a1` is minus the trace of Frobenius, or None where the `status` gives no factor."""

    p: int
    phi: Fraction
    status: str
    a1: int | None


class TraceTable:
    """a1 at one point `phi` and many primes. Index it by a prime, or iterate over them in rising order."""

    def __init__(self, phi: Fraction, p: NDArray[np.int64], status: NDArray[np.uint8], a1: NDArray[np.int64]) -> None:
        self.phi = phi
        self._p, self._status, self._a1 = p, status, a1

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
        status = BY_CODE[self._status[index]]
        return Trace(
            int(self._p[index]), self.phi, status.value, int(self._a1[index]) if status in WITH_FACTOR else None
        )

    def to_pandas(self) -> "pd.DataFrame":
        """The columns p, phi, status and a1, which has pandas' nullable integers."""
        import pandas as pd

        a1 = pd.arrays.IntegerArray(self._a1, ~has_factor(self._status))
        return pd.DataFrame({"p": self._p, "phi": self.phi, "status": status_names(self._status), "a1": a1})
