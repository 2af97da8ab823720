"""The native engine: states one operator at one prime as a problem for the C++ kernel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from pfl.errors import InputError
from pfl.frobenius import _kernel
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.words import from_words, signed_limbs, to_words
from pfl.rationals import residue

Progress = Callable[[float], None] | None
Inconsistent = _kernel.Inconsistent


@dataclass(frozen=True)
class Expansion:
    """The numerator modulo p^digits up to `degree`, and `tail` further terms that must vanish.

    `gamma` holds the residues of the series by which U(0) multiplies c_n(pe). With `short_tail`,
    the native engine may take one term of the tail on trust to save b digits; see `problem.hpp`.
    """

    frame: Frame
    p: int
    digits: int
    degree: int
    tail: int = 0
    gamma: Sequence[int] = ()
    short_tail: bool = False

    @property
    def crossings(self) -> int:
        """How many multiples of p the recurrence passes. Each costs b digits."""
        return (self.degree + self.tail) // self.p


def periods(expansion: Expansion) -> NDArray[np.int64]:
    """[n][i][k] is the coefficient of z^n in p^i F[i][k]."""
    return _kernel.periods(_problem(expansion))


def matrices(
    expansion: Expansion, points: Sequence[int], progress: Progress = None, vector_path: str = ""
) -> list[fmpz_mat]:
    """U at the Teichmueller lift of each point, streamed in constant memory."""
    b = expansion.frame.operator.order
    cells = _kernel.matrices(_problem(expansion), points, vector_path, progress)
    return [fmpz_mat(b, b, [from_words(words) for words in matrix]) for matrix in cells]


def table(
    expansion: Expansion, threads: int = 1, progress: Progress = None, vector_path: str = ""
) -> NDArray[np.int64]:
    """Row phi holds the centred residue of a1 and, from order 4 on, the two words of that of a2."""
    with_a2 = expansion.frame.operator.order >= 4
    problem = _problem(expansion, graded=with_a2 and not expansion.crossings)
    return _kernel.table(problem, with_a2, threads, vector_path, progress)


def _problem(expansion: Expansion, graded: bool = False) -> _kernel.Problem:
    """A graded problem runs on e in place of pe, and has the rows after the first divided by p."""
    expansion = replace(expansion, digits=expansion.digits - graded)
    frame, p, modulus = expansion.frame, expansion.p, expansion.p**expansion.digits
    b = frame.operator.order
    recurrence, left, first_inverse = _recurrence(expansion), [], []
    if expansion.gamma:
        toeplitz = fmpz_mat([[expansion.gamma[i - j] if i >= j else 0 for j in range(b)] for i in range(b)])
        for matrix in frame.left(expansion.crossings + 1):
            numerator, denominator = matrix.numer_denom()
            rows = (numerator * toeplitz * pow(int(denominator), -1, modulus)).tolist()
            if graded:
                rows = [[x * p**i // p ** (j > 0) for i, x in enumerate(row)] for j, row in enumerate(rows)]
            left.append([[to_words(int(x) % modulus) for x in row] for row in rows])
    if (
        expansion.short_tail
        and expansion.crossings > expansion.degree // p
        and recurrence["limb_digits"] >= expansion.digits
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
        **recurrence,
    )


def _recurrence(expansion: Expansion) -> dict[str, Any]:
    """The widest base p^g < 2^61 in which the kernel's sums of products stay below 2^125."""
    op, p = expansion.frame.operator, expansion.p
    precision = expansion.digits + op.order * expansion.crossings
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
            return {"limb_digits": limb_digits, "divisor": divisor, "coefficients": rows}
    raise InputError(f"the coefficients of this operator are too large for the prime {p}")
