"""Rational matrices with rational eigenvalues, in Jordan's form."""

from collections.abc import Mapping
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from flint import fmpq_mat, fmpz, fmpz_mat

from pfl.operators.operator import as_fmpq, as_fraction


class Chain(NamedTuple):
    """A Jordan block with the eigenvalue `exponent`, in the `size` rows from `start` on."""

    exponent: Fraction
    size: int
    start: int


def identity(size: int) -> fmpq_mat:
    """The identity matrix."""
    return fmpq_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def eigenvalues_of(matrix: fmpq_mat) -> dict[Fraction, int]:
    """Each eigenvalue with its multiplicity."""
    return {as_fraction(root): multiplicity for root, multiplicity in matrix.charpoly().roots()}


def kernel_of(matrix: fmpq_mat) -> list[list[fmpz]]:
    """A reduced basis of the integer columns that the matrix kills. A smaller lattice would make more primes bad."""
    echelon, transform = matrix.numer_denom()[0].transpose().hnf(transform=True)
    rows = [row for row, image in zip(transform.tolist(), echelon.tolist(), strict=True) if not any(image)]
    return fmpz_mat(rows).lll().tolist() if rows else []


def generalised_eigenspace(matrix: fmpq_mat, eigenvalues: Mapping[Fraction, int]) -> list[list[fmpz]]:
    """A basis of the sum of the generalised eigenspaces, for some eigenvalues with their multiplicities."""
    one = identity(matrix.nrows())
    return kernel_of(prod(((matrix - one * as_fmpq(r)) ** n for r, n in eigenvalues.items()), start=one))


def jordan_basis(matrix: fmpq_mat) -> tuple[fmpq_mat, tuple[Chain, ...]]:
    """C and the chains of C^-1 A C, which has its ones below the diagonal."""
    basis: list[list[Any]] = []
    chains = []
    for r, multiplicity in sorted(eigenvalues_of(matrix).items()):
        nilpotent = matrix - identity(matrix.nrows()) * as_fmpq(r)
        feet: list[list[Any]] = []
        for size in range(multiplicity, 0, -1):
            for top in kernel_of(nilpotent**size):
                vectors = [nilpotent**k * fmpq_mat([top]).transpose() for k in range(size)]
                if fmpq_mat([*feet, vectors[-1].entries()]).rank() > len(feet):
                    feet.append(vectors[-1].entries())
                    chains.append(Chain(r, size, len(basis)))
                    basis += [vector.entries() for vector in vectors]
    return fmpq_mat(basis).transpose(), tuple(chains)
