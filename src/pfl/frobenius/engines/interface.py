"""What an engine is asked, and what it answers. An engine expands U; it decides no Euler factor."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Protocol

from flint import fmpz_mat, nmod_poly

from pfl.arith.rationals import residue
from pfl.base.progress import Progress
from pfl.frobenius import _kernel
from pfl.frobenius.structure.frame import Frame

Inconsistent = _kernel.Inconsistent
"""Raised when a congruence that a Frobenius structure implies does not hold."""


@dataclass(frozen=True)
class Expansion:
    """The numerator D(z^p) U(z) modulo p^digits up to `degree`, and `tail` further terms that must vanish.

    `digits` is the paper's B, and `degree` its truncation order M. `initial` holds the residues of the
    series by which U(0) multiplies c_n(pe). With `short_tail`, an engine may take one term of the
    tail on trust to save b digits; see `kernel/one_prime/problem.hpp`.
    """

    frame: Frame
    p: int
    digits: int
    degree: int
    tail: int = 0
    initial: Sequence[int] = ()
    short_tail: bool = False

    @property
    def crossings(self) -> int:
        """How many multiples of p the recurrence passes."""
        return (self.degree + self.tail) // self.p


def denominator_modulo_p(expansion: Expansion) -> nmod_poly:
    """D modulo p. U has a pole at each of its roots."""
    return nmod_poly([residue(c, expansion.p) for c in expansion.frame.denominator.coeffs()], expansion.p)


class Engine(Hashable, Protocol):
    @property
    def nadd(self) -> int:
        """How many terms of the tail to check beyond the usual ones."""

    def matrices(self, expansion: Expansion, points: Sequence[int], progress: Progress = None) -> list[fmpz_mat]:
        """U modulo p^digits at the Teichmueller lift of each point."""

    def table_bytes(self, order: int, p: int) -> int:
        """The memory that all the factors at one prime need."""
