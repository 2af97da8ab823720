"""The factors at an algebraic point: one for each prime ideal of the field that it generates."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from math import lcm

from flint import fmpz_mat, nmod_poly

from pfl.arith.pari.ideals import Moebius, Residue, prime_ideals
from pfl.arith.weil import Coefficients
from pfl.base.errors import RefusedOperator, warn
from pfl.base.progress import shares
from pfl.euler.algorithms.extension import by_extension
from pfl.euler.calibration.solved import solved_structure
from pfl.euler.context import DEFAULT, Context
from pfl.euler.factor import Factor
from pfl.euler.table import rows_at
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.solved import OutOfReach
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.operators.chart import Chart
from pfl.operators.operator import bare, label, polynomial_text
from pfl.operators.singularities import Polynomial


@dataclass(frozen=True)
class IdealFactor:
    """The factor at a prime ideal above `p`, whose norm is p^`degree`, in the variable T = norm^-s.

    `residue` is the monic minimal polynomial of phi modulo the ideal, by ascending powers; it is None where phi is
    infinite. `coefficients` is (1, a1, ..., ab), or empty where the `status` gives no factor.
    """

    p: int
    degree: int
    residue: tuple[int, ...] | None
    status: str
    coefficients: tuple[int, ...]

    @property
    def norm(self) -> int:
        """The number of elements of the residue field."""
        return int(self.p**self.degree)


@dataclass(frozen=True)
class IdealFactors:
    """The `rows` at the roots of a `polynomial`, for the primes of one block."""

    polynomial: Polynomial
    rows: tuple[IdealFactor, ...]


def point_text(polynomial: Polynomial) -> str:
    """An algebraic point up to conjugation, which changes no factor.

    >>> point_text((1, -66, 1))
    'root(z^2 - 66*z + 1)'
    """
    return f"root({polynomial_text(polynomial)})"


def at_ideals(
    structure: Structure, polynomial: Polynomial, primes: Sequence[int], context: Context = DEFAULT
) -> list[IdealFactor]:
    """At a root of an irreducible polynomial, by rising p, degree and residue."""
    chart, order = structure.operator.chart, structure.type.degree
    if chart.mum is None and polynomial == (0, 1):
        return [IdealFactor(p, 1, (0, 1), Status.INFINITY.value, ()) for p in primes]
    maps = [(1, 0, 0, 1), _moebius(chart, structure.scale), _moebius(chart, Fraction(1))]
    by_prime = groupby(prime_ideals(polynomial, list(primes), maps), key=lambda ideal: ideal[0])
    rows = []
    for (p, progress), (_, group) in zip(shares(primes, context.progress), by_prime, strict=True):
        ideals, reduction = [(degree, phi, x, z) for _, degree, (phi, x, z) in group], Reduction(structure, p)
        factors = _in_prime_field(reduction, {x for _, _, x, _ in ideals if not x or len(x) == 2}, context)
        larger = {x: z for _, _, x, z in ideals if x not in factors}
        factors |= _in_extensions(reduction, larger, context.reporting(progress))
        for degree, phi, x, _ in ideals:
            factor = factors[x]
            factor = factor._replace(coefficients=base_change(factor.coefficients, degree // (len(x) - 1 if x else 1)))
            rows.append(IdealFactor(p, degree, phi, factor.status.value, factor.padded(order)))
    return sorted(rows, key=lambda row: (row.p, row.degree, [-c % row.p for c in row.residue or ()]))


def base_change(polynomial: Coefficients, degree: int) -> Coefficients:
    """The factor over an extension of this degree, whose reciprocal roots are the powers of these.

    >>> base_change((1, -1, 2), 2)
    (1, 3, 4)
    """
    if degree == 1 or (size := len(polynomial) - 1) < 1:
        return polynomial
    rows = [[-a, *(int(row == column) for column in range(size - 1))] for row, a in enumerate(polynomial[1:])]
    return tuple(int(c) for c in reversed((fmpz_mat(rows) ** degree).charpoly().coeffs()))


def _moebius(chart: Chart, scale: Fraction) -> Moebius:
    """The map from phi to scale * z."""
    if chart.mum is None:
        return 0, scale.numerator, scale.denominator, 0
    common = lcm(scale.denominator, (scale * chart.mum).denominator)
    return int(common * scale), int(-common * scale * chart.mum), 0, common


def _rational_with(reduction: Reduction, x: int | None) -> Fraction:
    """A user's point at which the engines' coordinate has this residue."""
    coordinate = Fraction(1, reduction.p) if x is None else Fraction(x or reduction.p)
    phi = reduction.structure.operator.chart.phi(coordinate / reduction.structure.scale)
    assert phi is not None
    return phi


def _in_prime_field(reduction: Reduction, residues: set[Residue], context: Context) -> dict[Residue, Factor]:
    points = [_rational_with(reduction, -x[0] % reduction.p if x else None) for x in residues]
    return dict(zip(residues, rows_at(reduction, points, context.reporting(None)), strict=True))


def _in_extensions(reduction: Reduction, points: dict[Residue, Residue], context: Context) -> dict[Residue, Factor]:
    """By the residue in the engines' coordinate, for which `points` has that of z."""
    structure, p = reduction.structure, reduction.p
    singular = [nmod_poly(list(point.factor), p) for point in structure.points if point.kind != "apparent"]
    factors = {x: Factor(Status.SINGULAR) for x in points if any(not f % nmod_poly(list(x or ()), p) for f in singular)}
    if not (smooth := {x: z for x, z in points.items() if x not in factors}):
        return factors
    try:
        solved = Reduction(solved_structure(bare(structure.operator)), p)
    except RefusedOperator as error:
        warn(f"{label(structure.operator)} has factors at ideals of degree 1 only, since {error}")
        return factors | dict.fromkeys(smooth, Factor(Status.AMBIGUOUS))
    scale = structure.scale.numerator * structure.scale.denominator
    if solved.structure.divisor * scale * structure.operator.twist % p == 0:
        return factors | dict.fromkeys(smooth, Factor(Status.BAD_PRIME))
    # An ideal whose digits are out of reach must not cost one of lower degree its factor.
    for size in {len(z or ()) for z in smooth.values()}:
        alike = {x: z for x, z in smooth.items() if z and len(z) == size}
        factors |= zip(alike, _checked(reduction, solved, list(alike.values()), context), strict=True)
    return factors


def _checked(reduction: Reduction, solved: Reduction, points: list[Polynomial], context: Context) -> list[Factor]:
    """The same expansion must give the operator's factor at a point of F_p."""
    structure = reduction.structure
    try:
        factors, samples = by_extension(solved, points, context)
        for z, ours in samples.items():
            phi = structure.operator.chart.phi(Fraction(z))
            assert phi is not None
            (theirs,) = rows_at(reduction, [phi], context.reporting(None))
            if theirs.coefficients and ours.twisted(reduction.character).coefficients not in ((), theirs.coefficients):
                raise Inconsistent(f"two expansions differ at z = {z}")
    except Inconsistent as error:
        if not (isinstance(error, OutOfReach) or solved.is_exceptional or reduction.is_exceptional):
            raise reduction.failure(error) from None
        return [Factor(Status.AMBIGUOUS if isinstance(error, OutOfReach) else Status.BAD_PRIME)] * len(points)
    factors = [factor.twisted(reduction.character ** (len(points[0]) - 1)) for factor in factors]
    if structure.has_twist:
        return factors
    return [factor._replace(status=Status.UP_TO_SIGN) if factor.coefficients else factor for factor in factors]
