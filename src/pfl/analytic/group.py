"""The monodromy group of an operator, with its rational and its integral basis."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from flint import acb_mat, fmpq_mat

from pfl.analytic.balls import Imprecise, inverse, rational_matrix
from pfl.analytic.bases import GammaClass, Orbit, find_gamma_class, find_orbit
from pfl.analytic.lattices import generated, identity
from pfl.analytic.loops import Loops
from pfl.analytic.result import Basis
from pfl.analytic.topology import SymplecticLattice, symplectic_lattice
from pfl.arith.precision import cached_in_balls, working_bits
from pfl.base.errors import CheckError
from pfl.operators.operator import Operator, is_mum, label

# The precisions at which rational matrices are sought, beyond what the singular points need to be told apart.
SEARCH_BITS = (0, 400)


@dataclass(frozen=True)
class RationalForm:
    """A basis, with the matrix of each loop in it."""

    basis: GammaClass | Orbit
    matrices: tuple[fmpq_mat, ...]


class MonodromyGroup:
    """`expected` is the class that the p-adic side gives, if it gives one."""

    def __init__(self, op: Operator, expected: GammaClass | None = None) -> None:
        self.op, self.expected = op, expected

    @cached_in_balls
    def loops(self) -> Loops:
        return Loops(self.op)

    @cached_in_balls
    def rational(self) -> RationalForm | None:
        """None if no rational basis was found. It is a `CheckError` if there is one, but not the expected one."""
        if self.expected and (form := self._search(lambda: self.expected)):
            return form
        form = self._search(lambda: find_gamma_class(self.loops.matrices())) if is_mum(self.op) else None
        form = form or self._search(lambda: find_orbit(self.loops))
        if form and self.expected:
            raise CheckError(f"{label(self.op)}: the monodromy is rational, but not with the p-adic K and scale")
        return form

    def _search(self, find_basis: Callable[[], GammaClass | Orbit | None]) -> RationalForm | None:
        for bits in SEARCH_BITS:
            with working_bits(self.loops.plane.bits + bits), suppress(Imprecise):
                if form := self._form_in(find_basis()):
                    return form
        return None

    def _form_in(self, basis: GammaClass | Orbit | None) -> RationalForm | None:
        if basis is None:
            return None
        change, product, matrices = basis.matrix(), identity(self.op.order), []
        for ball in self.loops.matrices()[:-1]:
            if (matrix := rational_matrix(change * ball * inverse(change))) is None:
                return None
            matrices.append(matrix)
            product *= matrix
        matrices.append(product.inv())
        self.loops.check_exponents([acb_mat(matrix) for matrix in matrices])
        return RationalForm(basis, tuple(matrices))

    @cached_in_balls
    def _generators(self) -> list[fmpq_mat]:
        """The loop about 0, and then the others that are not trivial, by distance."""
        assert self.rational
        balls, one = self.loops.plane.balls, identity(self.op.order)
        pairs = list(zip(self.loops.points, self.rational.matrices, strict=True))
        with working_bits(64):
            finite = sorted(pairs[:-1], key=lambda pair: (abs(balls[pair[0]]).mid(), balls[pair[0]].real < 0))
        return [matrix for _, matrix in (*finite, pairs[-1]) if matrix != one]

    @cached_in_balls
    def least_lattice(self) -> fmpq_mat | None:
        """The one that the first period of the rational basis generates."""
        return generated([1] + [0] * (self.op.order - 1), self._generators) if self.rational else None

    @cached_in_balls
    def symplectic(self) -> SymplecticLattice | None:
        """For a MUM operator of order 4."""
        basis = self.rational.basis if self.rational else None
        if self.op.order != 4 or not isinstance(basis, GammaClass) or self.least_lattice is None:
            return None
        return symplectic_lattice(self.least_lattice, self._generators, basis.zeta_multiples[0])

    @property
    def lattice(self) -> fmpq_mat | None:
        """The integral basis by rows, in terms of the rational one."""
        return self.symplectic.basis if self.symplectic else self.least_lattice

    @property
    def rational_basis(self) -> GammaClass | Orbit | None:
        """The expected class needs no loop."""
        return self.expected or (self.rational.basis if self.rational else None)

    def change_to(self, basis: Basis) -> acb_mat:
        """The matrix that takes the Frobenius basis to one that is `available`, at the working precision."""
        if basis is Basis.FROBENIUS:
            return acb_mat(identity(self.op.order))
        assert self.rational_basis
        change = self.rational_basis.matrix()
        return acb_mat(self.lattice) * change if basis is Basis.INTEGRAL else change

    def available(self, wanted: Basis, may_trust: bool = False) -> tuple[Basis, str]:
        """The nearest basis that was found, and a note on it. With `may_trust`, the expected class goes unchecked."""
        if wanted is Basis.FROBENIUS:
            return wanted, "The basis is Frobenius's."
        rational = self.rational_basis if (may_trust and wanted is Basis.RATIONAL) or self.rational else None
        if rational is None:
            return (
                Basis.FROBENIUS,
                "No rational basis was found, so the basis is Frobenius's, and the entries are balls.",
            )
        note = rational.description
        if wanted is Basis.RATIONAL:
            return wanted, note
        if self.lattice is None:
            return Basis.RATIONAL, f"The monodromy keeps no lattice, so the basis is the rational one. {note}"
        return wanted, self.lattice_note

    @property
    def lattice_note(self) -> str:
        """Which lattice was taken."""
        if not (chosen := self.symplectic):
            lacking = ", since no unimodular one was found" if self.op.order == 4 and is_mum(self.op) else ""
            return f"The integral basis is Hermite's of the least lattice that holds y_0{lacking}."
        if chosen.count == 1 and chosen.is_complete:
            return "The integral basis is symplectic, on the only unimodular lattice."
        if chosen.topology is None:
            return "The integral basis is symplectic, but no unimodular lattice has integers for H3, c2H and chi."
        count = f"{chosen.count}{'' if chosen.is_complete else ' or more'}"
        return (
            f"The integral basis is symplectic. Of {count} unimodular lattices, "
            "it is on one with integral numbers, then of least index, then of greatest H3."
        )


@lru_cache(maxsize=16)
def monodromy_group(op: Operator, expected: GammaClass | None) -> MonodromyGroup:
    """One group for all the points of an operator."""
    return MonodromyGroup(op, expected)
