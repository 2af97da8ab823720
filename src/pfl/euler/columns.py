"""Many Euler factors, in arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith import weil, wide
from pfl.arith.primes import MAX_PRIME
from pfl.arith.weil import Coefficients, WeilType, sign_of
from pfl.euler.factor import Factor, FieldScaling
from pfl.frobenius.status import BY_CODE, WITH_FACTOR, Status, has_factor, status_names
from pfl.frobenius.structure.system import AnyStructure

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class FactorColumns:
    """Each row has a prime `p` and the code of a `status`.

    A factor of full degree is held as the `lower` half of its coefficients and its `sign`. One of lower degree is in
    `singular` too, by its row. Rows of traces are not `whole`: they have a1 alone. Over a number field, each row
    has the two numbers of a `FieldScaling`.
    """

    type: WeilType
    p: NDArray[np.int64]
    status: NDArray[np.uint8]
    lower: list[wide.Wide]
    sign: NDArray[np.int8]
    singular: dict[int, Coefficients] = field(default_factory=dict)
    scaling: NDArray[np.int64] | None = None
    whole: bool = True

    @staticmethod
    def smooth(type: WeilType, p: Any, size: int, over_field: bool = False) -> "FactorColumns":
        """Rows to be filled in, at one prime or with one for each."""
        lower = [np.zeros((size, words), np.int64) for words in coefficient_words(type)]
        scaling = np.tile([0, 1], (size, 1)) if over_field else None
        primes = np.broadcast_to(np.asarray(p, np.int64), size)
        return FactorColumns(type, primes, np.zeros(size, np.uint8), lower, np.ones(size, np.int8), {}, scaling)

    @staticmethod
    def of(structure: AnyStructure, p: Any, factors: Sequence[Factor]) -> "FactorColumns":
        """Those with these factors."""
        columns = FactorColumns.smooth(structure.type, p, len(factors), structure.field is not None)
        columns.put(range(len(factors)), factors)
        return columns

    def __len__(self) -> int:
        return len(self.status)

    def __getitem__(self, row: int) -> Factor:
        status = BY_CODE[self.status[row]]
        if status not in WITH_FACTOR:
            return Factor(status)
        if row in self.singular:
            return Factor(status, self.singular[row])
        lower = [wide.to_integer(column[row]) for column in self.lower]
        if not self.whole:
            return Factor(status, (1, *lower))
        scaling = None if self.scaling is None else FieldScaling(*self.scaling[row].tolist())
        return Factor(status, self.type.completed(int(self.p[row]), lower, int(self.sign[row])), scaling)

    def by_prime(self) -> dict[int, Factor]:
        """The factors, where each row has a prime of its own."""
        return {p: self[row] for row, p in enumerate(self.p.tolist())}

    def a1_by_prime(self) -> dict[int, int]:
        """The same with a1 alone."""
        return dict(zip(self.p.tolist(), wide.to_integers(self.lower[0]).tolist(), strict=True))

    def put(self, rows: Sequence[int], factors: Sequence[Factor]) -> None:
        """Replaces some rows."""
        rows = list(rows)
        self.status[rows] = [factor.status.code for factor in factors]
        self.sign[rows] = [sign_of(factor.coefficients or (1,)) for factor in factors]
        for k, column in enumerate(self.lower, 1):
            column[rows] = wide.from_integers([factor.coefficient(k) for factor in factors], column.shape[1])
        for row, factor in zip(rows, factors, strict=True):
            self.singular.pop(row, None)
            if self.whole and 0 < len(factor.coefficients) <= self.type.degree:
                self.singular[row] = factor.coefficients
            if self.scaling is not None:
                self.scaling[row] = factor.scaling or (0, 1)

    def take(self, rows: Any) -> "FactorColumns":
        """The rows that a slice, a mask or an array of indices chooses."""
        status, singular = self.status[rows], {}
        if self.singular:
            sources = range(len(self))[rows] if isinstance(rows, slice) else np.arange(len(self))[rows]
            places = np.flatnonzero(status != Status.SMOOTH.code).tolist()
            singular = {row: self.singular[sources[row]] for row in places if sources[row] in self.singular}
        is_one_prime = len(self) and not self.p.strides[0]
        return replace(
            self,
            p=np.broadcast_to(self.p[0], len(status)) if is_one_prime else self.p[rows],
            status=status,
            lower=[column[rows] for column in self.lower],
            sign=self.sign[rows],
            singular=singular,
            scaling=None if self.scaling is None else self.scaling[rows],
        )

    def traces(self) -> "FactorColumns":
        """The same rows with a1 alone."""
        return replace(self, lower=self.lower[:1], singular={}, whole=False)

    def twist(self, character: Any) -> None:
        """As `Factor.twisted` does, by one value or by one for each row."""
        values = np.broadcast_to(character, len(self))
        negated, lost = values == -1, np.flatnonzero((values == 0) & has_factor(self.status)).tolist()
        for column in self.lower[::2]:
            column[negated] = wide.negated(column[negated])
        self.sign[negated] *= (-1) ** self.type.degree
        self.singular = {row: weil.twisted(a, -1) if negated[row] else a for row, a in self.singular.items()}
        self.put(lost, [Factor(Status.BAD_PRIME)] * len(lost))

    def floats(self, k: int) -> NDArray[np.float64]:
        """a_k in the lower half, rounded."""
        return wide.to_floats(self.lower[k - 1])

    def surely_weil(self) -> NDArray[np.bool_]:
        """Which rows floats show to be Weil polynomials of the full degree."""
        p = int(self.p[0]) if len(self) and not self.p.strides[0] else self.p
        return self.type.surely_holds(p, [*map(wide.to_floats, self.lower)], self.sign)

    def coefficients(self) -> dict[str, NDArray[np.object_]]:
        """a1, ..., ab as Python integers or algebraic numbers, with None where there is no factor."""
        result = np.full((self.type.degree if self.whole else 1, len(self)), None, dtype=object)
        rows = np.flatnonzero(has_factor(self.status))
        lower = [wide.to_integers(column[rows]) for column in self.lower]
        if self.whole:
            lower = [*self.type.completed(self.p[rows].astype(object), lower, self.sign[rows].astype(object))[1:]]
        for column, values in zip(result, lower, strict=True):
            column[rows] = values
        for row in self.singular if self.scaling is None else rows.tolist():
            result[:, row] = self[row].padded(self.type.degree)[1:]
        return {f"a{k}": values for k, values in enumerate(result, 1)}

    def normalised_coefficients(self) -> dict[str, NDArray[Any]]:
        """x_k = a_k / p^(kw/2), with NaN where there is no factor. Over a number field they are complex."""
        p, order = self.p.astype(float), self.type.degree
        if self.scaling is not None:
            values = np.array([[np.nan if a is None else complex(a) for a in c] for c in self.coefficients().values()])
        else:
            lower = [*map(wide.to_floats, self.lower)]
            values = np.array(self.type.completed(p, lower, self.sign)[1:] if self.whole else lower)
            values[:, ~has_factor(self.status)] = np.nan
            for row in self.singular:
                values[:, row] = self[row].padded(order)[1:]
        return {f"x{k}": column / p ** (k * self.type.weight / 2) for k, column in enumerate(values, 1)}

    def to_pandas(self, phi: Any) -> "pd.DataFrame":
        """The columns p, phi, status, a1, ..., ab."""
        import pandas as pd

        exact = {name: pd.Series(values, dtype=object) for name, values in self.coefficients().items()}
        return pd.DataFrame({"p": self.p, "phi": phi, "status": status_names(self.status), **exact})


@cache
def coefficient_words(type: WeilType) -> list[int]:
    """How many words each coefficient of the lower half takes, at any prime."""
    return [wide.words_for(type.bound(MAX_PRIME, k)) for k in range(1, type.half + 1)]
