"""Operators that annihilate a power series modulo a prime, by linear algebra.

L = sum_k z^k P_k(theta) annihilates sum_n a(n) z^n if sum_k P_k(n - k) a(n - k) = 0 for every n. Each term thus
gives one linear equation for the coefficients of L. What has no solution modulo a prime has none over Q.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_poly, nmod_mat, nmod_poly

from pfl.arith.primes import next_prime
from pfl.arith.residues import Residues

# Products of two residues fit in 63 bits.
_PRIMES_ABOVE = 2**31 - 2**24


def large_primes() -> Iterator[int]:
    """The primes of 31 bits that we compute with, always in the same order."""
    p = _PRIMES_ABOVE
    while True:
        p = next_prime(p + 1)
        yield p


def reduced(numbers: Sequence[fmpq], p: int) -> Residues:
    """The numbers modulo p. It raises ZeroDivisionError if p divides a denominator."""
    if any(x.q % p == 0 for x in numbers):
        raise ZeroDivisionError
    return np.array([int(x.p % p) * pow(int(x.q % p), -1, p) % p for x in numbers], dtype=np.int64)


@dataclass(frozen=True)
class Ansatz:
    """The operators of at most a given `order`, as combinations of the z^k (theta + k/2)^j.

    If they are `self_adjoint`, then j has the parity of the order. Such an operator is its own adjoint up to sign,
    where theta* = -theta. That is the form of a self-dual operator with no apparent singularity.
    """

    order: int
    self_adjoint: bool = False

    @property
    def powers(self) -> range:
        """The j, in ascending order."""
        return range(self.order % 2, self.order + 1, 2) if self.self_adjoint else range(self.order + 1)

    def unknowns(self, degree: int) -> int:
        """The number of coefficients up to a degree in z."""
        return len(self.powers) * (degree + 1)

    def rows(self, coefficients: Sequence[fmpq]) -> list[fmpq_poly]:
        """The P_k, from coefficients that are ordered by k and then by j."""
        width = len(self.powers)
        rows = [fmpq_poly() for _ in range(0, len(coefficients), width)]
        for place, coefficient in enumerate(coefficients):
            k, j = place // width, self.powers[place % width]
            rows[k] += coefficient * fmpq_poly([fmpq(k, 2), 1]) ** j
        return rows

    def equations(self, series: Residues, unknowns: int, p: int) -> Residues:
        """The matrix whose entry at n and (k, j) is the coefficient of z^n in z^k (theta + k/2)^j of the series."""
        columns: list[Residues] = []
        for k in range(-(-unknowns // len(self.powers))):
            column = np.concatenate([np.zeros(k, dtype=np.int64), series])[: len(series)]
            eigenvalues = (np.arange(len(series)) + k * (p // 2)) % p  # n - k/2
            for j in range(self.order + 1):
                if j in self.powers:
                    columns.append(column)
                column = column * eigenvalues % p
        return np.stack(columns[:unknowns], axis=1)


def first_relation(equations: Residues, p: int) -> list[int] | None:
    """The linear relation among the fewest leading columns, with 1 as its last entry; None if there is none.

    Of all the operators of an ansatz that annihilate the series, this is one of least degree, and it is unique.
    """
    echelon, rank = nmod_mat(equations.tolist(), p).rref()
    free = next((i for i in range(rank) if not echelon[i, i]), rank)
    if free == equations.shape[1]:
        return None
    return [*(int(-echelon[i, free]) for i in range(free)), 1]


def equations_used(equations: Residues, p: int) -> int:
    """The least number of leading rows from which all the others follow."""
    echelon, rank = nmod_mat(equations.T.tolist(), p).rref()
    return 1 + next(n for n in range(len(equations)) if echelon[rank - 1, n]) if rank else 0


def continued(rows: Sequence[fmpq_poly], terms: Sequence[fmpq], count: int, p: int) -> Residues:
    """The first `count` terms modulo p of the solution of the operator with these P_k that starts with `terms`.

    It raises ZeroDivisionError if p divides a denominator.
    """
    series = reduced(terms[:count], p).tolist()
    polynomials = [nmod_poly(reduced(row.coeffs(), p).tolist(), p) for row in rows]
    for n in range(len(series), count):
        total = sum(polynomials[k](n - k) * series[n - k] for k in range(1, min(n + 1, len(rows))))
        series.append(int(-total / polynomials[0](n)))
    return np.array(series, dtype=np.int64)
