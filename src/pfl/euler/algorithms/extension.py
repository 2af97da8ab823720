"""Factors at points of F_q, with q = p^f: Frobenius is the product of U at the conjugates of the Teichmueller lift."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, islice, product

import numpy as np
from flint import fmpz_mat, fmpz_mod_poly

from pfl.arith.rationals import residue
from pfl.arith.unramified import UnramifiedRing
from pfl.arith.weil import Congruence, WeilType, congruences, elementary_exponents, hodge_slopes
from pfl.euler.algorithms.system import ROOM
from pfl.euler.context import Context
from pfl.euler.factor import Factor
from pfl.euler.lifting import lift, lift_fibre
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.solved import Frobenius, frobenius_at
from pfl.frobenius.status import Status
from pfl.frobenius.termination import pole_polynomial
from pfl.operators.singularities import Polynomial


def by_extension(
    reduction: Reduction, points: Sequence[Polynomial], context: Context
) -> tuple[list[Factor], dict[int, Factor]]:
    """The factor at the roots of each irreducible polynomial modulo p, where the fibre is smooth, before any twist.

    The structure is a solved one. Second comes its factor at a smooth point of F_p, if there is one, for a check.
    """
    structure, p, type = reduction.structure, reduction.p, reduction.structure.type
    samples = list(islice((x for x in range(1, p) if not reduction.is_singular(x)), 1))
    most = max(map(len, points)) - 1

    def digits(shift: int) -> int:
        slopes = [0] * type.degree if shift else hodge_slopes(structure.hodge)
        return _digits(type, p, most, slopes) + type.half * most * shift

    def lifts(digits: int) -> list[int]:
        return [pow(x, p**digits, p**digits) for x in samples or [1]]

    def weights(digits: int) -> list[list[int]]:
        return [coordinate for polynomial in points for coordinate in UnramifiedRing(p, polynomial, digits).powers(p)]

    frobenius = frobenius_at(reduction, digits, lifts, context.engine, context.progress, weights=weights)
    if len(frobenius.scalars) > 1:
        return [Factor(Status.AMBIGUOUS)] * len(points), {}
    factors, first = [], -sum(len(polynomial) - 1 for polynomial in points)
    for polynomial in points:
        f = len(polynomial) - 1
        ring = UnramifiedRing(p, polynomial, frobenius.digits + f * type.degree * (type.weight + frobenius.shift))
        known = _congruences(_semilinear(frobenius, ring, first), ring, frobenius)
        if (factor := lift_fibre(replace(type, weight=f * type.weight), p, known, False, type.signs)) is None:
            raise Inconsistent(f"the factor over the field with {p}^{f} elements is outside the Weil bounds")
        factors.append(factor)
        first += f
    known_at_sample = congruences(frobenius.matrix(0), p, frobenius.digits, frobenius.shift) if samples else None
    return factors, {x: lift(reduction, x, known_at_sample) for x in samples}


def _digits(type: WeilType, p: int, f: int, slopes: list[int]) -> int:
    """With so many digits of U, the congruence for each a_k over F_q is wider than its Weil window."""
    digits = max(slopes) + 1 if any(slopes) else type.weight + 1
    for k in range(1, type.half + 1):
        gained = f * sum(slopes[:k]) - slopes[k - 1]
        while p ** (2 * (digits + gained)) < (2 * ROOM * type.degree) ** 2 * p ** (k * f * type.weight):
            digits += 1
    return digits


def _semilinear(frobenius: Frobenius, ring: UnramifiedRing, first: int) -> fmpz_mat:
    """The matrix over Z_p of v -> sigma(v) p^shift U(t). The numerator's sums from `first` on are its coordinates."""
    numerator, p, f = frobenius.numerator, ring.p, ring.degree
    coordinates = np.stack([numerator.blocks(first + k) for k in range(f)], axis=-1)
    conjugate, b = ring.power(ring.t, p), coordinates.shape[1]

    def at_conjugate(coefficients: Sequence[fmpz_mod_poly | int]) -> fmpz_mod_poly:
        total = ring.element([])
        for coefficient in reversed(coefficients):
            total = ring.reduced(total * conjugate + coefficient)
        return total

    D = [residue(c, p**ring.digits) for c in pole_polynomial(numerator.plan.extent).coeffs()]
    scale = ring.inverse(at_conjugate([0] * numerator.offset + D)) * frobenius.scalars[0]
    matrix = np.zeros((b, f, b, f), object)
    for row, column in product(range(b), repeat=2):
        entry = at_conjugate([ring.element(block) for block in coordinates[:, row, column].tolist()])
        matrix[row, :, column] = ring.multiplication(entry * scale, conjugate).tolist()
    return fmpz_mat(matrix.reshape(b * f, b * f).tolist())


def _congruences(matrix: fmpz_mat, ring: UnramifiedRing, frobenius: Frobenius) -> list[Congruence] | None:
    """det(1 - T matrix) is the factor at T^f. None if that is not integral.

    The k-th exterior power of each U is divisible by its first k elementary divisors, and its error by p^digits times
    the first k - 1. The product has f of them.
    """
    p, f, digits = ring.p, ring.degree, frobenius.digits
    divisors, polynomial, known = elementary_exponents(matrix, p, digits)[::f], matrix.charpoly(), []
    for k, (total, last) in enumerate(zip(accumulate(divisors), divisors, strict=True), 1):
        precision, shift = min(ring.digits, digits + f * total - last), k * f * frobenius.shift
        value = int(polynomial[matrix.nrows() - k * f])
        if value % p ** min(shift, precision):
            return None
        known.append((value // p**shift, p ** max(0, precision - shift)))
    return known
