"""The native engine: states one operator at one prime as a problem for the C++ kernel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from pfl.arith.rationals import residue
from pfl.base.errors import InputError
from pfl.base.progress import Progress
from pfl.frobenius import _kernel
from pfl.frobenius.engines.cost import table_bytes
from pfl.frobenius.engines.forest_shape import MOST_BYTES
from pfl.frobenius.engines.interface import Expansion
from pfl.frobenius.words import from_words, signed_limbs, to_words


@dataclass(frozen=True)
class Native:
    """`vector_path` names one of `_kernel.vector_paths()`; the default is the fastest."""

    threads: int = 1
    vector_path: str = ""
    forest_bytes: int = MOST_BYTES
    nadd = 0

    def matrices(self, expansion: Expansion, points: Sequence[int], progress: Progress = None) -> list[fmpz_mat]:
        """The terms are streamed, in constant memory."""
        b = expansion.frame.operator.order
        cells = _kernel.matrices(_problem(expansion), points, self.vector_path, progress)
        return [fmpz_mat(b, b, [from_words(words) for words in matrix]) for matrix in cells]

    def tables(self, expansions: Sequence[Expansion], progress: Progress = None) -> list[NDArray[np.int64]]:
        """For each, the residues of a1 and a2 at every point. Neighbouring primes share the lanes of a vector."""
        with_a2 = any(expansion.frame.operator.order >= 4 for expansion in expansions)
        problems = [_problem(expansion, graded=with_a2 and not expansion.crossings) for expansion in expansions]
        return _kernel.tables(problems, with_a2, self.threads, self.vector_path, progress)

    def trace_tables(self, expansions: Sequence[Expansion], progress: Progress = None) -> list[NDArray[np.int64]]:
        """The same for a1 alone."""
        tables = _kernel.tables([*map(_problem, expansions)], False, self.threads, self.vector_path, progress)
        return [table[:, 0] for table in tables]

    def table_bytes(self, order: int, p: int) -> int:
        return table_bytes(order, p, self.threads)


NATIVE = Native()


def periods(expansion: Expansion) -> NDArray[np.int64]:
    """[n][i][k] is the coefficient of z^n in p^i F[i][k]."""
    return _kernel.periods(_problem(expansion))


def _problem(expansion: Expansion, graded: bool = False) -> _kernel.Problem:
    """A graded problem runs on e in place of pe, and has the rows after the first divided by p."""
    if graded:
        expansion = replace(expansion, digits=expansion.digits - 1)
    frame, p, modulus = expansion.frame, expansion.p, expansion.p**expansion.digits
    b = frame.operator.order
    recurrence, left, first_inverse = _recurrence(expansion), [], []
    if expansion.initial:
        toeplitz = fmpz_mat([[expansion.initial[i - j] if i >= j else 0 for j in range(b)] for i in range(b)])
        for matrix in frame.left(expansion.crossings + 1):
            numerator, denominator = matrix.numer_denom()
            rows = (numerator * toeplitz * pow(int(denominator), -1, modulus)).tolist()
            if graded:
                rows = [[x * p**i // (p if j else 1) for i, x in enumerate(row)] for j, row in enumerate(rows)]
            left.append([[to_words(int(x) % modulus) for x in row] for row in rows])
    if (
        expansion.short_tail
        and expansion.crossings > expansion.degree // p
        and recurrence.limb_digits >= expansion.digits
    ):
        inverse = (frame.left(1)[0] * toeplitz).inv().tolist()
        first_inverse = [[to_words(residue(x, modulus)) for x in row] for row in inverse]
    return _kernel.Problem(
        p=p,
        order=b,
        digits=expansion.digits,
        graded=graded,
        degree=expansion.degree,
        tail=expansion.tail,
        basis=[[[to_words(residue(c, modulus)) for c in f.coeffs()] for f in row] for row in frame.basis or []],
        left=left,
        denominator=[to_words(residue(c, modulus)) for c in frame.denominator.coeffs()],
        first_inverse=first_inverse,
        limb_digits=recurrence.limb_digits,
        divisor=recurrence.divisor,
        coefficients=recurrence.coefficients,
    )


class _Recurrence(NamedTuple):
    """The fields of `kernel/one_prime/problem.hpp` that state the operator."""

    limb_digits: int
    divisor: int
    coefficients: list[list[list[int]]]


def _recurrence(expansion: Expansion) -> _Recurrence:
    """The widest base p^g < 2^61 in which the kernel's sums of products stay below 2^125."""
    op, p = expansion.frame.operator, expansion.p
    precision = expansion.digits + (op.order if expansion.crossings else 0)
    divisor, values = op.coefficients[0][-1], [-c for row in op.coefficients[1:] for c in row]
    if divisor >= 2**60:
        inverse = pow(divisor, -1, p**precision)
        divisor, values = 1, [c * inverse % p**precision for c in values]
    for limb_digits in range(61 // (p.bit_length() - 1), 0, -1):
        base = p**limb_digits
        if base >= 2**61 or -(-expansion.digits // limb_digits) > (op.order + 1) // 2:
            continue
        places = signed_limbs(values, base, -(-precision // limb_digits))
        if (divisor + sum(abs(x) for place in places for x in place)) * base < 2**125:
            rows = [[place[k : k + op.order + 1] for k in range(0, len(place), op.order + 1)] for place in places]
            return _Recurrence(limb_digits, divisor, rows)
    raise InputError(f"the coefficients of this operator are too large for the prime {p}")
