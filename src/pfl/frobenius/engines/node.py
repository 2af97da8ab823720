"""Frobenius on the holomorphic solutions at a node: a simple pole of a line whose residue has rank 1.

This is the argument of `at_a_root` in fixed_part.py. The solutions come from the line's own recurrence.
"""

import numpy as np
from flint import fmpq_poly, fmpz_mat, fmpz_mod_poly_ctx
from numpy.typing import NDArray

from pfl.arith.rationals import residue
from pfl.operators.first_order import FirstOrderSystem

Matrices = NDArray[np.object_]


def at_a_node(
    line: FirstOrderSystem, blocks: Matrices, D: fmpq_poly, pole: int, s: int, p: int, digits: int
) -> fmpz_mat | None:
    """From the `blocks` of the numerator at a root s of q, where D vanishes to the order `pole`.

    None if the solutions have p in their denominators, or Frobenius does not keep them, as where s is no node.
    """
    modulus, length, b = p**digits, pole + digits, line.order
    ring = fmpz_mod_poly_ctx(modulus)
    w = ring([s, 1])

    def shifted(coefficients: Matrices) -> Matrices:
        """A polynomial with arrays as coefficients, in powers of w - s."""
        powers = [[int((w**j)[k]) for j in range(len(coefficients))] for k in range(length + 1)]
        return np.tensordot(np.array(powers, object), coefficients, 1) % modulus

    q = np.array([0, 1, *(residue(-c, modulus) for _, c in line.steps)], object)
    P = [line.residue, *(matrix - line.residue * c for matrix, c in line.steps)]
    entries = np.array([[residue(x, modulus) for x in matrix.entries()] for matrix in P], object).reshape(-1, b, b)
    if (solutions := _holomorphic(shifted(q), shifted(entries), length, p, modulus)) is None:
        return None
    y, free = solutions
    N = shifted(blocks)
    images = np.array([sum(y[i] @ N[k - i] for i in range(k + 1)) % modulus for k in range(length)])
    rest = int(
        ring([residue(c, modulus) for c in D.coeffs()]).compose(w).right_shift(pole)(step := pow(s, p, modulus) - s)
    )
    if images[:pole].any() or rest % p == 0:
        return None
    values = sum(image * step**k for k, image in enumerate(images[pole:])) * pow(rest, -1, modulus) % modulus
    matrix = values[:, free]
    return None if ((matrix @ y[0] - values) % modulus).any() else fmpz_mat(matrix.tolist())


def _holomorphic(
    a: Matrices, P: Matrices, length: int, p: int, modulus: int
) -> tuple[list[Matrices], list[int]] | None:
    """The first terms of a basis of the rows with a y' = y P, and the columns in which it starts as the identity."""
    if a[1] % p == 0 or not (P[0] % p).any():
        return None
    one, scale = np.eye(len(P[0]), dtype=object), pow(a[1], -1, modulus)
    R = P[0] * scale % modulus
    row, column = np.argwhere(R % p)[0].tolist()
    free, exponent = [i for i in range(len(R)) if i != row], int(np.trace(R))
    y = [(one - np.outer(R[:, column] * pow(R[row, column], -1, modulus), one[row]))[free] % modulus]
    if (y[0] @ R % modulus).any() or any(k * (k - exponent) % p == 0 for k in range(1, length)):
        return None
    for k in range(1, length):
        right = sum(y[k - i] @ P[i] for i in range(1, k + 1)) - sum(a[k - j + 1] * j * y[j] for j in range(1, k))
        # As R^2 is its trace times R, this inverts k - R.
        y.append(right @ (one + R * pow(k - exponent, -1, modulus)) * scale * pow(k, -1, modulus) % modulus)
    return y, free
