"""Attractors of any height, from the residues at which the factor of order 4 splits.

A generic factor splits with probability about p^(-3/2), so above p = 1000 a whole table has less than one
accident on average. The other split residues are roots of the attractors' minimal polynomials. Lattice
reduction glues them across primes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from math import comb, prod

import numpy as np
from flint import fmpq_poly, fmpz_mat, fmpz_poly, nmod_poly

from pfl.arith.primes import next_prime
from pfl.arith.rationals import valuation
from pfl.arith.reconstruction import chinese_remainder
from pfl.euler.columns import FactorColumns
from pfl.euler.table import rows_at, tables
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.operators.singularities import Polynomial, primitive, singularities
from pfl.satotate.attractors import halves, splits

_FIRST_PRIME, _PRIMES = 1500, 40
_DEGREES = (1, 2, 3)
# How many primes a polynomial is glued from. With all of them, a few accidents only multiply it by those primes.
_GROUP_SIZES = (2, 3, 4, 6, 9, 13, 20, 40)
_GROUPS, _MOST_CHOICES = 4, 400
# With more split residues than this in a typical table, they are no isolated points.
_MOST_ISOLATED = 40
# A polynomial must have this many split roots, and none that is smooth and does not split.
_LEAST_ROOTS = 10
_CONFIRMING_PRIMES = 6


@dataclass(frozen=True)
class Residues:
    """At one prime, the values of phi at which the factor splits, and those at which the fibre is not smooth."""

    split: frozenset[int]
    unseen: frozenset[int]


def split_residues(structure: Structure) -> dict[int, Residues]:
    """The residues at which the factor splits, for each prime of the search."""
    primes, p = list[int](), _FIRST_PRIME
    while len(primes) < _PRIMES:
        p = next_prime(p)
        is_bad = (structure.divisor * structure.operator.twist) % p == 0 or valuation(structure.scale, p)
        if not (is_bad or Reduction(structure, p).is_exceptional):
            primes.append(p)
    return dict(zip(primes, tables(structure, primes, _residues, smooth_only=True), strict=True))


def _residues(p: int, factors: FactorColumns) -> Residues:
    smooth = factors.status == Status.SMOOTH.code
    return Residues(*(frozenset(np.flatnonzero(rows).tolist()) for rows in (splits(p, factors) & smooth, ~smooth)))


def splits_everywhere(residues: dict[int, Residues]) -> bool:
    """Whether too many residues split for them to be isolated points."""
    return max(len(at_p.split) for at_p in residues.values()) > _MOST_ISOLATED


def roots_modulo(polynomial: Polynomial, p: int) -> set[int]:
    """The roots of a polynomial in F_p."""
    return {int(root) for root, _ in nmod_poly(list(polynomial), p).roots()}


def find_attractors(residues: dict[int, Residues]) -> list[Polynomial]:
    """Each one that is found gives up its residues, which leaves fewer choices for the next."""
    attractors: list[Polynomial] = []
    while polynomial := next(
        (
            proposal
            for proposal in _proposals(unexplained(residues, attractors))
            if proposal not in attractors and _fits(proposal, residues)
        ),
        None,
    ):
        attractors.append(polynomial)
    return sorted(attractors, key=lambda f: (len(f), max(map(abs, f)), f))


def unexplained(residues: dict[int, Residues], attractors: Sequence[Polynomial]) -> dict[int, list[int]]:
    """For each prime, the split residues that are roots of none of the attractors."""
    return {p: sorted(at_p.split.difference(*(roots_modulo(f, p) for f in attractors))) for p, at_p in residues.items()}


def _proposals(left: dict[int, list[int]]) -> Iterator[Polynomial]:
    for degree in _DEGREES:
        # The primes with the fewest choices come first. An irrational point shows where its polynomial splits.
        primes = sorted((p for p in left if len(left[p]) >= degree), key=lambda p: len(left[p]))
        for size in sorted({min(size, len(primes)) for size in _GROUP_SIZES} - {0, 1}):
            for start in range(0, min(len(primes) - size + 1, _GROUPS * size), size):
                group = primes[start : start + size]
                if prod(comb(len(left[p]), degree) for p in group) <= _MOST_CHOICES:
                    for chosen in product(*(combinations(left[p], degree) for p in group)):
                        yield from _glued(dict(zip(group, chosen, strict=True)), degree)


def _glued(roots: dict[int, tuple[int, ...]], degree: int) -> Iterator[Polynomial]:
    """The shortest polynomial that is a multiple of the one with these roots modulo each prime, if it is short."""
    monic = {p: prod((nmod_poly([-root, 1], p) for root in at_p), start=nmod_poly([1], p)) for p, at_p in roots.items()}
    glued = [chinese_remainder([(int(f[k]), p) for p, f in monic.items()]) for k in range(degree)]
    modulus = glued[0][1]
    rows = [
        [value for value, _ in glued] + [1],
        *([modulus if j == k else 0 for j in range(degree + 1)] for k in range(degree)),
    ]
    shortest = fmpq_poly(fmpz_mat(rows).lll().tolist()[0])
    if shortest.degree() == degree and [(f.degree(), e) for f, e in shortest.factor()[1]] == [(degree, 1)]:
        yield primitive(shortest)


def _fits(polynomial: Polynomial, residues: dict[int, Residues]) -> bool:
    count = 0
    for p, at_p in residues.items():
        roots = roots_modulo(polynomial, p) - at_p.unseen
        if not roots <= at_p.split:
            return False
        count += len(roots)
    return count >= _LEAST_ROOTS


def confirmations(structure: Structure, polynomial: Polynomial, after: int) -> int:
    """At how many primes past those of the search it splits: 0 if it fails at one."""
    count, p = 0, after
    for _ in range(_PRIMES * 2):
        p = next_prime(p)
        outcomes = rows_at(Reduction(structure, p), [*map(Fraction, roots_modulo(polynomial, p))])
        smooth = [factor.coefficients for factor in outcomes if factor.status is Status.SMOOTH]
        if not all(halves(p, polynomial) for polynomial in smooth):
            return 0
        if smooth:
            count += 1
        if count == _CONFIRMING_PRIMES:
            break
    return count


def what_is_excluded(structure: Structure, residues: dict[int, Residues], attractors: Sequence[Polynomial]) -> str:
    """At a prime with no residue left, a further attractor would meet a singular or a known point.

    So that prime would divide a resultant with G, the product of their polynomials. For a polynomial of degree
    d and height H, that resultant is at most |G|^d ((d + 1) H^2)^(deg G / 2).
    """
    left = unexplained(residues, attractors)
    factors = [point.factor for point in singularities(structure.operator) if point.kind != "apparent"]
    singular = map(structure.operator.chart.polynomial, [(0, 1), (1,), *factors])
    known = prod((fmpz_poly(list(f)) for f in [*singular, *attractors]), start=fmpz_poly([1]))
    size, degree = math.log10(int(sum(c * c for c in known.coeffs()))) / 2, known.degree() + 1
    text = f"{len(residues)} primes from {min(residues)} to {max(residues)} were searched, to degree {_DEGREES[-1]}."
    for d, kind in ((1, "rational"), (2, "quadratic")):
        other = "other " if any(len(f) == d + 1 for f in attractors) else ""
        empty = [p for p in left if len(left[p]) < d]
        # Half of all primes split in a quadratic field, and a third is the least to be expected.
        used = empty if d == 1 else empty[: len(empty) // 3]
        digits = math.floor((sum(map(math.log10, used)) - d * size) / degree - math.log10(d + 1) / 2)
        where = "" if d == 1 else f", in a field in which a third of {len(empty)} of these primes split"
        if digits > 0:
            text += f" There is no {other}{kind} attractor of height up to 10^{digits}{where}."
        elif used:
            text += f" Any {other}{kind} attractor would meet a singular or a listed point"
            text += f" modulo {len(used)} primes{where}."
        else:
            text += f" Too many split residues are left to exclude any {other}{kind} attractor."
    return text
