"""Comparing a system's stored factors with finite hypergeometric sums, and with pfl's other paths."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from pfl.arith.characters import kronecker
from pfl.base.errors import FailedAtPrime
from pfl.euler.algorithms.lines import Points, by_lines
from pfl.euler.columns import FactorColumns
from pfl.euler.context import DEFAULT, Algorithm, Context
from pfl.euler.systems import residues_of, system_rows
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.engines.reference import Reference
from pfl.frobenius.status import Status, has_factor
from pfl.frobenius.structure.system import SystemStructure
from pfl.study.crosscheck import Comparison, records_of
from pfl.systems.factorials import FactorialRatio, factorial_ratio
from pfl.systems.gauss_sums import hypergeometric_sums
from pfl.systems.point import Point

if TYPE_CHECKING:
    from pfl.store.parquet import FactorRows

# The sums at one prime have p^m terms. Those of all primes may have so many in all.
_MOST_TERMS, _MOST_TERMS_IN_ALL = 1_100_000, 20_000_000
# A sum in doubles errs by far less, while its terms are as few as that.
_TOLERANCE = 0.01
_FITTING_PRIMES, _FITTING_POINTS = (59, 61, 67, 71), 5
_LARGEST_BY_REFERENCE, _PRIMES_BY_REFERENCE, _SAMPLED_ROWS = 200, 2, 3
_EXTRA_PRIME, _EXTRA_POINT = 11, (-1, 2, 3)

Stored = tuple[int, Points, FactorColumns]
"""A prime, some points of (F_p^*)^m, and their rows."""


def check_system(structure: SystemStructure, pieces: Iterable["FactorRows"], by_reference: bool) -> list[Comparison]:
    """One record for each kind of check that applies to these points, traces and tables. The first mismatch raises."""
    ratio = factorial_ratio(structure.family)
    surplus = _surplus(structure, ratio) if ratio else None
    with_sums: list[int] = []
    samples: list[Stored] = []
    terms = 0
    for p, z, columns in (stored for rows in pieces for stored in _by_prime(rows)):
        size = p ** z.shape[1]
        if ratio and surplus is not None and size <= _MOST_TERMS and terms < _MOST_TERMS_IN_ALL:
            terms += size
            with_sums += [p] * _against_sums(structure, ratio, surplus, p, z, columns)
        if p <= _LARGEST_BY_REFERENCE or len(z) > 1:
            rows = np.random.default_rng(p).permutation(len(z))[:_SAMPLED_ROWS]
            rows = np.union1d(rows, np.flatnonzero(columns.status == Status.CONIFOLD.code)[:1])
            samples.append((p, z[rows], columns.take(rows)))
    small = [sample for sample in samples if 5 <= sample[0] <= _LARGEST_BY_REFERENCE] or [_fresh(structure)]
    tables = [sample for sample in samples if len(sample[1]) > 1]
    other = Context(NATIVE if by_reference else Reference())
    by_engine = _recomputed(
        structure, small[:: -max(1, len(small) // _PRIMES_BY_REFERENCE)][:_PRIMES_BY_REFERENCE], other
    )
    by_points = _recomputed(structure, tables[-2:], Context(algorithm=Algorithm.SYSTEM))
    return [
        *records_of("finite hypergeometric sums", with_sums, outside=True),
        *records_of("the other engine", by_engine, outside=False),
        *records_of("tables against single points", by_points, outside=False),
    ]


def _by_prime(rows: "FactorRows") -> Iterator[Stored]:
    """The rows with a factor. Each one of a rational point comes alone."""
    rows = rows.take(has_factor(rows.columns.status))
    if rows.phi.dtype != object:
        for p in np.unique(rows.p).tolist():
            yield p, rows.phi[rows.p == p], rows.columns.take(rows.p == p)
        return
    for row, p in enumerate(rows.p.tolist()):
        yield p, np.array([residues_of(Point(rows.phi[row]), p)]), rows.columns.take([row])


def _fresh(structure: SystemStructure) -> Stored:
    z = np.array([_EXTRA_POINT[: structure.operator.parameters]]) % _EXTRA_PRIME
    factors = system_rows(structure, _EXTRA_PRIME, [Point(z[0].tolist())])
    return _EXTRA_PRIME, z, FactorColumns.of(structure, _EXTRA_PRIME, factors)


def _surplus(structure: SystemStructure, ratio: FactorialRatio) -> dict[int, int] | None:
    """The Laurent polynomial in p by which the sum exceeds the trace, if one prime gives it and a second agrees.

    It comes from classes of Tate type that the toric model has and the system has not.
    """
    lowest = -len(ratio.above)
    surplus: dict[int, int] | None = None
    for p in islice((p for p in _FITTING_PRIMES if structure.charts_at(p)), 2):
        z = np.unique(np.random.default_rng(p).integers(1, p, (_FITTING_POINTS, len(ratio.signs))), axis=0)
        columns = by_lines(structure, p, z, DEFAULT)
        differences = (hypergeometric_sums(ratio, p, z) + columns.floats(1))[columns.status == Status.SMOOTH.code]
        if surplus is None and len(differences):
            rest, surplus = round(differences[0] / p**lowest), {}
            while rest:
                rest, digit = divmod(rest + p // 2, p)
                surplus[lowest + len(surplus)] = digit - p // 2
        if surplus is None or np.abs(differences - _value(surplus, p)).max(initial=0) > _TOLERANCE * p**lowest:
            return None
    return surplus


def _value(polynomial: dict[int, int], p: int) -> float:
    return float(sum(c * Fraction(p) ** k for k, c in polynomial.items()))


def _against_sums(
    structure: SystemStructure,
    ratio: FactorialRatio,
    surplus: dict[int, int],
    p: int,
    z: Points,
    columns: FactorColumns,
) -> int:
    """How many rows were compared."""
    theirs = (_value(surplus, p) - hypergeometric_sums(ratio, p, z)) * kronecker(structure.operator.twist, p)
    for row in np.flatnonzero(np.abs(theirs - columns.floats(1)) > _TOLERANCE)[:1].tolist():
        reason = f"a1 is {columns[row].coefficient(1)}, but the finite hypergeometric sum gives {theirs[row]:.2f}"
        raise FailedAtPrime(structure.operator.label, p, reason, Point(z[row].tolist()))
    return len(z)


def _recomputed(structure: SystemStructure, samples: list[Stored], context: Context) -> Iterator[int]:
    source = "the reference engine" if isinstance(context.engine, Reference) else "the one-point path"
    for p, z, columns in samples:
        points = [*map(Point, z.tolist())]
        for row, theirs in enumerate(system_rows(structure, p, points, context)):
            ours = columns[row]
            expected = theirs.coefficients if columns.whole else theirs.coefficients[:2]
            if (ours.status, ours.coefficients) != (theirs.status, expected):
                reason = f"we have {ours.coefficients}, but {source} gives {expected or theirs.status}"
                raise FailedAtPrime(structure.operator.label, p, reason, points[row])
            yield p
