"""The lift from residues to factors over a number field, at order 4."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from math import isqrt, lcm

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from pfl.arith import residues, wide
from pfl.arith.algebraic import ROOT_ORDER, AlgebraicNumber, root_of_unity
from pfl.arith.embedding import Embedding
from pfl.arith.residues import Residues
from pfl.arith.weil import WeilType
from pfl.euler.columns import FactorColumns
from pfl.euler.factor import Factor
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.singularities import Polynomial


def field_factors(reduction: Reduction, points: Sequence[int], matrices: Sequence[fmpz_mat]) -> dict[int, Factor]:
    """The factors at smooth residues, from U modulo p^4 at each."""
    if not points:
        return {}
    p, polynomials = reduction.p, [matrix.charpoly() for matrix in matrices]
    if any(polynomial[2] % p for polynomial in polynomials):
        raise Inconsistent("a2 is not divisible by p")
    first = residues.as_residues(np.array([int(polynomial[3]) for polynomial in polynomials], object), p**4)
    second = residues.as_residues(np.array([int(polynomial[2]) // p for polynomial in polynomials], object), p**4)
    columns = _lifted(reduction, np.array(points), first, second, 4)
    return {x: columns[row] for row, x in enumerate(points)}


def field_table(reduction: Reduction, rows: NDArray[np.int64], apart: dict[int, Factor]) -> FactorColumns:
    """The factors that the rows of `Native.tables` give, but where `apart` has them already."""
    p, apart = reduction.p, {0: Factor(Status.MUM), **apart}
    x = np.delete(np.arange(p), list(apart))
    # Dividing the low word by p modulo 2^64 is exact, since the quotient fits a word.
    quotient = rows[x, 1] * np.uint64(pow(p, -1, 2**64)).astype(np.int64)
    smooth = _lifted(reduction, x, residues.as_residues(rows[x, 0], p**3), residues.as_residues(quotient, p**3), 3)
    table = smooth.take(np.searchsorted(x, np.arange(p)).clip(max=len(x) - 1))
    table.put(list(apart), list(apart.values()))
    return table


def _lifted(
    reduction: Reduction, x: NDArray[np.int64], first: Residues, second: Residues, digits: int
) -> FactorColumns:
    """From A1 and A2 / p of U times sqrt(g), with g the product of the twisting factors.

    So n = A1 / sqrt(d g), where d g is a square in Z_p, and a2 = A2 / g.
    """
    structure, p, field = reduction.mum, reduction.p, reduction.mum.field
    assert field
    modulus = p**digits
    lifts = residues.as_residues(x, modulus)
    if field.twisting(p):  # or no factor is evaluated at them
        lifts = residues.power(lifts, p ** (digits - 1), modulus)

    def values(f: Polynomial, points: Residues, modulus: int) -> Residues:
        return residues.value_at([Fraction(c, f[0]) for c in f], points, modulus)

    g, radicand = np.ones_like(lifts), np.ones(len(x), np.int64)
    for f, d in field.radicands:
        if f in field.twisting(p):
            g = residues.times(g, values(f, lifts, modulus), modulus)
        is_square = residues.power(values(f, x, p), p // 2, p) == 1
        radicand = np.where(is_square, radicand, radicand * d // np.gcd(radicand, d) ** 2)
    d_mod = residues.as_residues(radicand, modulus)
    over_root = residues.inverse_root(residues.times(g, d_mod, modulus), p, digits)
    over_g = residues.times(residues.times(over_root, over_root, modulus), d_mod, modulus)
    n = residues.centred(residues.times(first, over_root, modulus), modulus)
    a2_over_p = residues.centred(residues.times(second, over_g, modulus), p**3)
    columns = FactorColumns.smooth(structure.type, p, len(x))
    columns.lower[1] = _in_weil_window(p, n, radicand, a2_over_p)
    roots, signs = _roots_of_unity(structure, p, x, radicand, residues.as_residues(over_root % p, p), values)
    columns.lower[0][:, 0] = np.where(signs == 0, np.abs(n), n * signs * reduction.character)
    columns.scaling = np.stack([roots, radicand], axis=1)
    return columns


def _in_weil_window(p: int, n: Residues, radicand: NDArray[np.int64], a2_over_p: Residues) -> wide.Wide:
    """a2. With a1^2 = n^2 d, the window is a1^2 <= 16 p^3 and 2 |a1| p^(3/2) - 2 p^3 <= a2 <= a1^2 / 4 + 2 p^3."""
    q, count = p**3, len(n)
    normalised = n.astype(float) * np.sqrt(radicand), a2_over_p.astype(float) * p
    a2 = a2_over_p.astype(object) * p if p**4 >= 2**63 else a2_over_p.astype(np.int64) * p
    for index in np.flatnonzero(~WeilType(4, 3).surely_holds(p, normalised, np.ones(count, np.int8))).tolist():
        square = int(n[index]) ** 2 * int(radicand[index])
        low = (isqrt(4 * square * q - 1) + 1 if square else 0) - 2 * q
        a2[index] = low + (int(a2[index]) - low) % (p * q)  # from p = 5 on, the window is narrower than p^4
        if square > 16 * q or a2[index] > square // 4 + 2 * q:
            raise Inconsistent("a factor is outside the Weil bounds")
    return np.stack([(a2 + 2**63) % 2**64 - 2**63, a2 >> 64] if a2.dtype == object else [a2, a2 >> 63], axis=1).astype(
        np.int64
    )


def _roots_of_unity(
    structure: MumStructure,
    p: int,
    x: NDArray[np.int64],
    radicand: NDArray[np.int64],
    over_root: Residues,
    values: Callable[[Polynomial, Residues, int], Residues],
) -> tuple[NDArray[np.int8], NDArray[np.int64]]:
    """The k of u = exp(2 pi i k / 24), and the sign by which n changes, or 0 where the roots leave it free.

    With r' = r / p modulo 1, and t = 1/2 at a twisting factor, a1 is A1 times the product of f^kappa, for
    kappa = (1 - p) r' - t and the roots of f that are 1 modulo p times a root of unity. If m is the denominator
    of the kappa, only a1^m is independent of those roots. We take the least k, and for even m a positive n.
    """
    assert structure.field
    factors, twisting = {*structure.powers, *dict(structure.field.radicands)}, structure.field.twisting(p)
    shifted = {
        f: Fraction(r.numerator * pow(p, -1, r.denominator), r.denominator) * (1 - p)
        for f, r in structure.powers.items()
    }
    kappa = {f: shifted.get(f, 0) - Fraction(f in twisting, 2) for f in factors}
    m, half = (
        lcm(*(exponent.denominator for exponent in kappa.values())),
        lcm(*((2 * exponent).denominator for exponent in kappa.values())),
    )

    def product_of(exponents: dict[Polynomial, Fraction], multiple: int) -> Residues:
        powers = (
            residues.power(values(f, x, p), int(exponent * multiple) % (p - 1), p) for f, exponent in exponents.items()
        )
        return reduce(lambda left, right: left * right % p, powers, np.ones(len(x), np.int64))

    embedding, roots, signs = Embedding(p), np.full(len(x), -1, np.int8), np.zeros(len(x), np.int64)
    power_of_u = product_of(shifted, 2 * half)
    for k in range(ROOT_ORDER // (2 * half)) if structure.powers else [0]:
        roots[power_of_u == embedding.in_prime_field(root_of_unity(2 * half * k))] = k
    if (roots < 0).any():
        raise Inconsistent("the determinant is no root of unity of a known order")
    if m % 2:
        # A1 = n / over_root, so a1^m = n^m times this, which is +-(u sqrt d)^m.
        unit = product_of(kappa, m) * residues.power(over_root, m * (p - 2), p) % p
        for k, d in set(zip(roots.tolist(), radicand.tolist(), strict=True)):
            image = embedding.in_prime_field((root_of_unity(k) * AlgebraicNumber.root(d)) ** m) or 0
            rows = (roots == k) & (radicand == d)
            signs[rows] = np.select([unit[rows] == image, unit[rows] == p - image], [1, -1])
        if not signs.all():
            raise Inconsistent("a1 does not lie in the field")
    return roots, signs
