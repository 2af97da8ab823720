"""Checked Euler factors over a number field, and the calls that serve either kind of operator."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from math import isqrt, lcm

import numpy as np
from numpy.typing import NDArray

from pfl.arith import residues as modular
from pfl.arith.algebraic import ROOT_ORDER, AlgebraicNumber, root_of_unity
from pfl.arith.characters import kronecker
from pfl.arith.embedding import Embedding
from pfl.arith.rationals import residue
from pfl.arith.residues import Residues
from pfl.arith.weil import surely_inside
from pfl.base.errors import CheckError
from pfl.base.machine import require_memory
from pfl.base.progress import Progress
from pfl.euler.compute import (
    compute_points,
    compute_table,
    engine_points,
    in_user_coordinate,
)
from pfl.euler.tables import FactorColumns, FactorOrStatus, off_the_table
from pfl.frobenius.engines.exact import Exact, OutOfReach
from pfl.frobenius.engines.interface import Engine, Expansion, Inconsistent, Transforming, denominator_modulo_p
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.precision import LEAST_LARGE_PRIME, expansion_in, is_suspect
from pfl.frobenius.status import Status
from pfl.frobenius.structure.field import AnyStructure, FieldStructure
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import label
from pfl.operators.singularities import Polynomial

# The kernel's a1 must fit one word.
_LARGEST_TRANSFORMED = 2**21
# Exact rationals take the terms past p^2, up to this many times p.
_MOST_EXACT_CROSSINGS = 24


def points_of(
    structure: AnyStructure, p: int, points: Sequence[Fraction], engine: Engine = NATIVE, progress: Progress = None
) -> list[FactorOrStatus]:
    if isinstance(structure, Structure):
        return compute_points(structure, p, points, engine, progress)
    scaled = engine_points(structure.real, p, points)
    wanted = sorted({residue(x, p) for x in scaled if not off_the_table(x, p)})
    # The window is a weak check at one point of a small prime, and a strong one at all of them.
    residues = list(range(1, p)) if p < LEAST_LARGE_PRIME else wanted
    columns = _checked_columns(structure, p, residues, engine, progress) if wanted else FactorColumns.of([])
    return [off_the_table(x, p) or columns.outcome(residues.index(residue(x, p))) for x in scaled]


def table_of(structure: AnyStructure, p: int, engine: Engine = NATIVE, progress: Progress = None) -> FactorColumns:
    if isinstance(structure, Structure):
        return compute_table(structure, p, engine, progress)
    require_memory(2 * engine.table_bytes(4, p), lambda: f"the table of {label(structure.operator)} at p = {p}")

    def normalised() -> FactorColumns:
        columns = _checked_columns(structure, p, range(1, p), engine, progress).take(np.arange(-1, p - 1))
        columns.put(0, FactorOrStatus(Status.MUM))
        return columns

    table = in_user_coordinate(structure.real, p, normalised)
    return table if table.radicand is not None else replace(table, radicand=np.ones(p, np.int64))


def _checked_columns(
    structure: FieldStructure, p: int, residues: Sequence[int], engine: Engine, progress: Progress
) -> FactorColumns:
    real, count = structure.real, len(residues)
    columns = FactorColumns(
        np.full(count, Status.BAD_PRIME.code, np.uint8),
        np.zeros(count, np.int64),
        np.zeros((count, 2), np.int64),
        np.zeros(count, np.int8),
        np.ones(count, np.int64),
    )
    if (structure.divisor * structure.operator.twist) % p == 0:
        return columns
    expansion = expansion_in(structure.frame(p), real, p, 4, count == p - 1, engine.nadd)
    if expansion is None or expansion.crossings > max(p - 1, _MOST_EXACT_CROSSINGS):
        return columns
    if expansion.crossings >= p:
        engine = Exact(real)
    x = np.array(residues, np.int64)
    status = np.zeros(count, np.uint8)
    poles = denominator_modulo_p(expansion)
    for root, kind in real.singular_residues(p).items():
        if kind != "apparent" or not poles(root):
            status[x == root] = (Status.APPARENT if kind == "apparent" else Status.SINGULAR).code
    smooth = np.flatnonzero(status == Status.SMOOTH.code)
    try:
        found = _smooth_columns(structure, expansion, x[smooth], engine, progress)
    except (Inconsistent, OutOfReach) as error:
        if is_suspect(real, p) or isinstance(engine, Exact):
            return columns
        raise CheckError(f"{label(structure.operator)}, at p = {p}: {error}") from None
    columns.status[:] = status
    assert columns.radicand is not None and found.radicand is not None
    columns.a1[smooth], columns.a2[smooth] = found.a1, found.a2
    columns.sign[smooth], columns.radicand[smooth] = found.sign, found.radicand
    return columns


def _smooth_columns(
    structure: FieldStructure, expansion: Expansion, x: NDArray[np.int64], engine: Engine, progress: Progress
) -> FactorColumns:
    """The engine gives A1 and A2 of U times sqrt(g), with g the product of the twisting factors.

    So n = A1 / sqrt(d g), where d g is a square in Z_p, and a2 = A2 / g.
    """
    p = expansion.p
    first, second, digits = _raw_coefficients(expansion, x, engine, progress)
    modulus = p**digits
    lifts = modular.as_residues(x, modulus)
    if structure.twisting(p):  # or no factor is evaluated at them
        lifts = modular.power(lifts, p ** (digits - 1), modulus)

    def values(f: Polynomial, points: Residues, modulus: int) -> Residues:
        return modular.value_at([Fraction(c, f[0]) for c in f], points, modulus)

    g, radicand = np.ones_like(lifts), np.ones(len(x), np.int64)
    for f, d in structure.radicands.items():
        if f in structure.twisting(p):
            g = modular.times(g, values(f, lifts, modulus), modulus)
        is_square = modular.power(values(f, x, p), p // 2, p) == 1
        radicand = np.where(is_square, radicand, radicand * d // np.gcd(radicand, d) ** 2)
    d_mod = modular.as_residues(radicand, modulus)
    over_root = modular.inverse_root(modular.times(g, d_mod, modulus), p, digits)
    over_g = modular.times(modular.times(over_root, over_root, modulus), d_mod, modulus)
    n = modular.centred(modular.times(first, over_root, modulus), modulus)
    a2_over_p = modular.centred(modular.times(second, over_g, modulus), p**3)
    columns = _in_weil_window(p, n, radicand, a2_over_p)

    columns.sign[:], signs = _roots_of_unity(structure, p, x, radicand, modular.as_residues(over_root % p, p), values)
    columns.a1[:] = np.where(
        signs == 0, np.abs(columns.a1), columns.a1 * signs * kronecker(structure.operator.twist, p)
    )
    return columns


def _raw_coefficients(
    expansion: Expansion, x: NDArray[np.int64], engine: Engine, progress: Progress
) -> tuple[Residues, Residues, int]:
    """A1 modulo p^digits and A2 / p modulo p^3, with the digits."""
    p = expansion.p
    if LEAST_LARGE_PRIME < p < min(2 * len(x), _LARGEST_TRANSFORMED) and isinstance(engine, Transforming):
        rows = engine.table(expansion, progress)[x]
        # Dividing the low word by p modulo 2^64 is exact, since the quotient fits a word.
        quotient = rows[:, 1] * np.uint64(pow(p, -1, 2**64)).astype(np.int64)
        return modular.as_residues(rows[:, 0], p**3), modular.as_residues(quotient, p**3), 3
    polynomials = [matrix.charpoly() for matrix in engine.matrices(expansion, x.tolist(), progress)] if len(x) else []
    if any(own[2] % p for own in polynomials):
        raise Inconsistent("a2 is not divisible by p")
    first, second = ([int(own[3]) for own in polynomials], [int(own[2]) // p for own in polynomials])
    return modular.as_residues(np.array(first, object), p**4), modular.as_residues(np.array(second, object), p**4), 4


def _in_weil_window(p: int, n: Residues, radicand: NDArray[np.int64], a2_over_p: Residues) -> FactorColumns:
    """With a1^2 = n^2 d, the window is a1^2 <= 16 p^3 and 2 |a1| p^(3/2) - 2 p^3 <= a2 <= a1^2 / 4 + 2 p^3."""
    q, count = p**3, len(n)
    normalised = n.astype(float) * np.sqrt(radicand), a2_over_p.astype(float) * p
    a2 = a2_over_p.astype(object) * p if p**4 >= 2**63 else a2_over_p.astype(np.int64) * p
    for index in np.flatnonzero(~surely_inside(4, p, *normalised, np.ones(count, np.int8))).tolist():
        square = int(n[index]) ** 2 * int(radicand[index])
        low = (isqrt(4 * square * q - 1) + 1 if square else 0) - 2 * q
        a2[index] = low + (int(a2[index]) - low) % (p * q)  # from p = 5 on, the window is narrower than p^4
        if square > 16 * q or a2[index] > square // 4 + 2 * q:
            raise Inconsistent("a factor is outside the Weil bounds")
    words = np.stack([(a2 + 2**63) % 2**64 - 2**63, a2 >> 64] if a2.dtype == object else [a2, a2 >> 63], axis=1)
    return FactorColumns(
        np.zeros(count, np.uint8), n.astype(np.int64), words.astype(np.int64), np.zeros(count, np.int8), radicand
    )


def _roots_of_unity(
    structure: FieldStructure,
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
    factors, twisting = {*structure.powers, *structure.radicands}, structure.twisting(p)
    shifted = {
        f: Fraction(r.numerator * pow(p, -1, r.denominator), r.denominator) * (1 - p)
        for f, r in structure.powers.items()
    }
    kappa = {f: shifted.get(f, 0) - Fraction(f in twisting, 2) for f in factors}
    m, half = lcm(*(own.denominator for own in kappa.values())), lcm(*((2 * own).denominator for own in kappa.values()))

    def product_of(exponents: dict[Polynomial, Fraction], multiple: int) -> Residues:
        powers = (modular.power(values(f, x, p), int(own * multiple) % (p - 1), p) for f, own in exponents.items())
        return reduce(lambda left, right: left * right % p, powers, np.ones(len(x), np.int64))

    embedding, roots, signs = Embedding(p), np.full(len(x), -1, np.int8), np.zeros(len(x), np.int64)
    power_of_u = product_of(shifted, 2 * half)
    for k in range(ROOT_ORDER // (2 * half)) if structure.powers else [0]:
        roots[power_of_u == embedding.in_prime_field(root_of_unity(2 * half * k))] = k
    if (roots < 0).any():
        raise Inconsistent("the determinant is no root of unity of a known order")
    if m % 2:
        # A1 = n / over_root, so a1^m = n^m times this, which is +-(u sqrt d)^m.
        unit = product_of(kappa, m) * modular.power(over_root, m * (p - 2), p) % p
        for k, d in set(zip(roots.tolist(), radicand.tolist(), strict=True)):
            image = embedding.in_prime_field((root_of_unity(k) * AlgebraicNumber.root(d)) ** m) or 0
            rows = (roots == k) & (radicand == d)
            signs[rows] = np.select([unit[rows] == image, unit[rows] == p - image], [1, -1])
        if not signs.all():
            raise Inconsistent("a1 does not lie in the field")
    return roots, signs
