"""A first-order system on a line, as the engine of `frobenius/engines/system.py` takes it."""

from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import lcm

from flint import fmpq, fmpq_mat

from pfl.operators.jordan import identity
from pfl.operators.operator import as_fmpq


class FirstOrderSystem(ABC):
    """The solutions z^N E(z), for a power series E with E(0) = 1."""

    @property
    @abstractmethod
    def residue(self) -> fmpq_mat:
        """N. It is lower triangular, and each entry below its diagonal joins a level to the next."""

    @property
    @abstractmethod
    def exponents(self) -> list[Fraction]:
        """The diagonal of N."""

    @property
    @abstractmethod
    def levels(self) -> list[int]:
        """That of each row. A row of level 0 has no logarithm."""

    @property
    @abstractmethod
    def steps(self) -> list[tuple[fmpq_mat, fmpq]]:
        """M_k and c_k for k = 1, 2, ..., where R_n = (n + N) E_n - E_n N is the sum of E_(n-k) M_k + c_k R_(n-k)."""

    @property
    def order(self) -> int:
        return len(self.levels)

    @cached_property
    def links(self) -> dict[tuple[int, int], fmpq]:
        """The entries of N below its diagonal that are not 0, by (row, column)."""
        return {(a, c): x for a, row in enumerate(self.residue.tolist()) for c, x in enumerate(row[:a]) if x}

    @cached_property
    def divisor(self) -> int:
        """The common denominator of the `steps`."""
        return lcm(*(int(number) for matrix, c in self.steps for number in (matrix.numer_denom()[1], c.q)))

    def inverse(self, length: int) -> list[fmpq_mat]:
        """The first terms of E^-1. It satisfies the same recurrence with -M_k on the left."""
        terms = self._inverse
        for n in range(len(terms), length):
            right = fmpq_mat(self.order, self.order)
            for (matrix, c), (earlier, earlier_right) in zip(self.steps, reversed(terms), strict=False):
                right += earlier_right * c - matrix * earlier
            terms.append((self.solved(n, right), right))
        return [term for term, _ in terms[:length]]

    @cached_property
    def _inverse(self) -> list[tuple[fmpq_mat, fmpq_mat]]:
        return [(identity(self.order), fmpq_mat(self.order, self.order))]

    def solved(self, n: int, right: fmpq_mat) -> fmpq_mat:
        """The X with (n + N) X - X N = right."""
        b, x = self.order, fmpq_mat(right)
        if not any(self.exponents):
            # Commuting with N is nilpotent, so a geometric series inverts n plus that.
            for _ in range(2 * max(self.levels)):
                right = right * self.residue - self.residue * right
                x = x * n + right
            return x / n ** (2 * max(self.levels) + 1)
        r = [*map(as_fmpq, self.exponents)]
        for a, c in product(range(b), reversed(range(b))):
            above = sum(value * x[column, c] for (row, column), value in self.links.items() if row == a)
            beside = sum(x[a, row] * value for (row, column), value in self.links.items() if column == c)
            x[a, c] = (x[a, c] - above + beside) / (n + r[a] - r[c])
        return x
