"""The integral symplectic basis of a MUM operator of order 4, and the numbers of a mirror that it gives.

In the rational basis the monodromy keeps the form with <y_0, y_3> = 1 and <y_1, y_2> = -1. A lattice on which a
multiple of it is unimodular, and in which y_0 is primitive, has a basis

    H3 x_3 + (c2H / 24) x_1 + d x_0,    -(H3 / N) x_2 + s x_1 + c x_0,    x_0,    N x_1.

The x_i are the y_i after log z is moved by a rational multiple of 2 pi i, which is mostly 0 or -1/2.
The `index` N is 1 for the lattice that the Gamma class of a threefold gives, and then chi = K H3.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import factorial

from flint import fmpq, fmpq_mat

from pfl.analytic.lattices import identity, neighbours, spanned
from pfl.analytic.result import Topology
from pfl.operators.operator import as_fmpq

_FORM = fmpq_mat([[0, 0, 0, 1], [0, 0, -1, 0], [0, 1, 0, 0], [-1, 0, 0, 0]])
_MOST_LATTICES = 400


@dataclass(frozen=True)
class SymplecticLattice:
    """`basis` has the four periods by rows. The choice was among `count` lattices, which are all if `is_complete`.

    `topology` is None if its numbers would not be integers.
    """

    basis: fmpq_mat
    topology: Topology | None
    count: int = 1
    is_complete: bool = True


def symplectic_lattice(least: fmpq_mat, generators: Sequence[fmpq_mat], K: Fraction) -> SymplecticLattice | None:
    """Of the unimodular lattices, one with integral numbers, then of least index, then of greatest H3, or None.

    `least` is the lattice that y_0 generates. The `generators` start with the loop about 0, and go on by distance.
    """
    if any(M * _FORM * M.transpose() != _FORM for M in generators):
        return None
    lattices, is_complete = _unimodular_lattices(least / least[0, 0], generators)
    options = [_standard_basis(lattice, generators, K) for lattice in lattices]
    if not options:
        return None

    def rank(option: SymplecticLattice) -> tuple[object, ...]:
        basis, topology = option.basis, option.topology
        ties = bool(topology and topology.c2H_modulo), abs(basis[3, 0]), abs(basis[0, 0]), basis.entries()
        return topology is None, basis[3, 1], -basis[0, 3], *ties

    chosen = min(options, key=rank)
    if topology := chosen.topology:
        others = {x.topology.H3 for x in options if x.topology and x.topology.index == topology.index} - {topology.H3}
        topology = replace(topology, other_H3=tuple(sorted(others, reverse=True)))
    return SymplecticLattice(chosen.basis, topology, len(options), is_complete)


def _unimodular_lattices(least: fmpq_mat, generators: Sequence[fmpq_mat]) -> tuple[list[fmpq_mat], bool]:
    """Those that the group keeps and in which y_0 is primitive, and whether the list is complete.

    At a prime that the diagonal of the least lattice does not have, the loop about 0 is one Jordan block, and no
    other lattice is kept. The choices at the remaining primes are independent.
    """
    numbers = [part for i in range(4) for part in (least[i, i].p, least[i, i].q)]
    lattices, is_complete = [least], True
    for p in sorted({int(p) for number in numbers for p, _ in number.factor_smooth(40)}):
        local, is_all = _lattices_at(p, least, generators)
        sums = [spanned(x.tolist() + y.tolist()) for x in lattices for y in local if _is_unimodular_at(p, y)]
        lattices, is_complete = sums[:_MOST_LATTICES], is_complete and is_all and len(sums) <= _MOST_LATTICES
    return lattices, is_complete


def _is_unimodular_at(p: int, lattice: fmpq_mat) -> bool:
    gram = lattice * _FORM * lattice.transpose() / lattice[3, 3]
    return bool(gram.numer_denom()[1] % p and gram.det().p % p)


def _lattices_at(p: int, least: fmpq_mat, generators: Sequence[fmpq_mat]) -> tuple[list[fmpq_mat], bool]:
    """The same list, unimodular or not, for the lattices that hold the least one with an index that is a power of p."""
    lattices, seen, is_complete = [least], {tuple(least.entries())}, True
    for lattice in lattices:  # it grows
        if len(lattices) > _MOST_LATTICES:
            return lattices, False
        larger = neighbours(lattice, generators, p)
        is_complete &= larger is not None
        for other in larger or ():
            if other[0, 0] == 1 and (key := tuple(other.entries())) not in seen:
                seen.add(key)
                lattices.append(other)
    return lattices, is_complete


def _moved(shift: fmpq) -> fmpq_mat:
    """The x_i in terms of the y_i."""
    return fmpq_mat([[shift ** (i - j) / factorial(i - j) if j <= i else 0 for j in range(4)] for i in range(4)])


def _standard_basis(lattice: fmpq_mat, generators: Sequence[fmpq_mat], K: Fraction) -> SymplecticLattice:
    """The symplectic basis of a unimodular lattice. If it can, its first period vanishes at the nearest conifold."""
    index, H3 = lattice[1, 1], lattice[3, 3]
    cycle = _vanishing_cycle(lattice, generators)
    shift = lattice[1, 0] / index
    if cycle is not None and ((cycle[2] / H3 - shift) * index).q == 1:
        shift = cycle[2] / H3
    else:
        cycle, shift = None, shift - (shift * index + fmpq(1, 2)).floor() / index
    moved = _moved(shift)
    e0, e1, e2, e3 = (fmpq_mat([row]) for row in spanned((lattice * moved.inv()).tolist()).tolist())
    if cycle is not None:
        e3 = fmpq_mat([cycle]) * moved.inv()
    e2 = -e2
    e2 -= e1 * (e2[0, 1] / index).floor()
    e2 += e0 * -((e2 * _FORM * e3.transpose())[0, 0] / H3)
    basis = fmpq_mat([e.entries() for e in (e3, e2, e0, e1)]) * moved
    numbers = [H3, 24 * e3[0, 1], H3 * as_fmpq(K), index]
    if any(number.q != 1 for number in numbers):
        return SymplecticLattice(basis, None)
    H3, c2H, chi, index = map(int, numbers)
    return SymplecticLattice(basis, Topology(H3, c2H, chi, index, 24 * index if cycle is None else None))


def _vanishing_cycle(lattice: fmpq_mat, generators: Sequence[fmpq_mat]) -> list[fmpq] | None:
    """That of the first conifold whose cycle lies in the lattice once it is scaled to meet y_0 in one point."""
    for M in generators[1:]:
        image = M - identity(4)
        if image.rank() == 1 and image[0, 3]:
            cycle = fmpq_mat([image.tolist()[0]]) * (lattice[3, 3] / image[0, 3])
            if (cycle * lattice.inv()).numer_denom()[1] == 1:
                return cycle.entries()
    return None
