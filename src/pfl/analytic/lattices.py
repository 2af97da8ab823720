"""Lattices that a group of rational matrices keeps. A lattice is the matrix of its basis, and M takes v to v M."""

from collections.abc import Iterator, Sequence
from itertools import product

from flint import fmpq_mat, fmpz, fmpz_mat, nmod_mat

# A lattice of an integral group is closed after a few rounds. That of any other grows for ever.
_MOST_ROUNDS = 40
MOST_LINES = 3000


def identity(size: int) -> fmpq_mat:
    """The unit matrix."""
    return fmpq_mat([[int(i == j) for j in range(size)] for i in range(size)])


def spanned(rows: Sequence[Sequence[object]]) -> fmpq_mat:
    """The lattice that the rows span, in Hermite's form with a triangle below the diagonal.

    >>> spanned([[1, 2], [0, 4], [3, 0]]).tolist()
    [[1, 0], [0, 2]]
    """
    numerators, denominator = fmpq_mat([list(row)[::-1] for row in rows]).numer_denom()
    return fmpq_mat([row[::-1] for row in numerators.hnf().tolist()[::-1] if any(row)]) / denominator


def generated(vector: Sequence[int], generators: Sequence[fmpq_mat]) -> fmpq_mat | None:
    """The least lattice that the group keeps and that holds the vector, if there is one of full rank."""
    lattice = spanned([vector])
    for _ in range(_MOST_ROUNDS):
        larger = spanned([row for image in (lattice, *(lattice * M for M in generators)) for row in image.tolist()])
        if larger.nrows() == lattice.nrows() and larger == lattice:
            return lattice if lattice.nrows() == len(vector) else None
        lattice = larger
    return None


def left_kernel(matrix: fmpq_mat) -> fmpz_mat:
    """A basis of the integer rows v with v M = 0.

    >>> left_kernel(fmpq_mat([[2], [3]])).tolist()
    [[3, -2]]
    """
    size, width = matrix.nrows(), matrix.ncols()
    rows = zip(matrix.numer_denom()[0].tolist(), identity(size).numer_denom()[0].tolist(), strict=True)
    echelon = fmpz_mat([row + unit for row, unit in rows]).hnf().tolist()
    kernel = [row[width:] for row in echelon if not any(row[:width])]
    return fmpz_mat(kernel) if kernel else fmpz_mat(0, size)


def neighbours(lattice: fmpq_mat, generators: Sequence[fmpq_mat], p: int) -> list[fmpq_mat] | None:
    """Lattices between L and L / p that the group keeps, among them all the least. None if there are too many to try.

    The first generator must be unipotent. It then fixes a line in each subspace that the group keeps modulo p.
    """
    size, back = lattice.nrows(), lattice.inv()
    if p >= 2**63 or not fmpz(p).is_prime():
        return None
    reduced = [nmod_mat((lattice * M * back).numer_denom()[0], p) for M in generators]
    one = nmod_mat(identity(size).numer_denom()[0], p)
    kernel, dimension = (reduced[0] - one).transpose().nullspace()
    if p ** (dimension - 1) > MOST_LINES:
        return None
    fixed = nmod_mat(kernel.transpose().tolist()[:dimension], p)
    subspaces = {_subspace(nmod_mat([line], p) * fixed, reduced) for line in _lines(dimension, p)}
    return [
        spanned(lattice.tolist() + (fmpq_mat([list(row) for row in rows]) * lattice / p).tolist())
        for rows in sorted(subspaces)
        if len(rows) < size
    ]


def _lines(dimension: int, p: int) -> Iterator[list[int]]:
    for zeros in range(dimension):
        for rest in product(*(range(p) for _ in range(dimension - zeros - 1))):
            yield [0] * zeros + [1, *rest]


def _subspace(rows: nmod_mat, generators: Sequence[nmod_mat]) -> tuple[tuple[int, ...], ...]:
    """The echelon form of the least subspace that holds the rows and that the generators keep."""
    while True:
        images = [row for image in (rows, *(rows * M for M in generators)) for row in image.tolist()]
        echelon, rank = nmod_mat(images, rows.modulus()).rref()
        basis = echelon.tolist()[:rank]
        if rank in (rows.nrows(), rows.ncols()):
            return tuple(tuple(map(int, row)) for row in basis)
        rows = nmod_mat(basis, rows.modulus())
