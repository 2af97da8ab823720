"""Where the factor of a system splits over Z: the points of one table, and the curves that do so at every prime."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from math import lcm

import numpy as np
from flint import fmpz_poly, nmod_mat, nmod_mpoly_ctx

from pfl.arith import wide
from pfl.arith.primes import primes_between
from pfl.arith.rationals import residue
from pfl.arith.reconstruction import simplest_rational
from pfl.arith.weil import Coefficients, WeilType, sign_of
from pfl.base.progress import Progress, shares
from pfl.euler.algorithms.lines import Points, Rows, torus, values_on
from pfl.euler.columns import FactorColumns
from pfl.euler.context import Context
from pfl.euler.systems import system_table
from pfl.fibres.special.result import SpecialData, SplitCount, SplitCurve, SplitLocus, SplitPoint
from pfl.frobenius.status import Status
from pfl.frobenius.structure.system import SystemStructure
from pfl.systems.ideal import Exponents, monomials_up_to, polynomial_text, terms_of

FLUX, ATTRACTOR, BOTH, OTHER = KINDS = "flux", "attractor", "both", "other"
MOST_DEGREE = 4
_LEAST_PRIME, _PRIMES, _SPARE_PRIMES = 60, 7, 2
# The polynomial through the split points has at most this degree, and so many ways to match curves are tried.
_MOST_INTERPOLATED, _MOST_MATCHES = 30, 20_000
_SIEVE_BOUND = 50

ModularCurve = tuple[tuple[Exponents, int], ...]


@dataclass(frozen=True)
class Splitting:
    """The `degrees` of the irreducible factors, as in 2+4, without the real roots that a sign forces.

    The `kind` says which quadratic factors there are. One whose roots are both divisible by p is that of a `flux`
    vacuum, and any other that of an `attractor`. A factor may have `both`, or it splits in some `other` way.
    """

    degrees: str
    kind: str


def irreducible_factors(polynomial: Coefficients) -> list[Coefficients]:
    """Those over Z, each as often as it divides, and each with the constant term 1."""
    factors = fmpz_poly(list(polynomial[::-1])).factor()[1]
    return [tuple(map(int, f.coeffs()[::-1])) for f, power in factors for _ in range(power)]


def splitting(type: WeilType, p: int, polynomial: Coefficients) -> Splitting | None:
    """How a factor of full degree splits, or None if it does not."""
    factors = irreducible_factors(polynomial)
    for root in irreducible_factors(type.forced(p, sign_of(polynomial))):
        factors.remove(root)
    if len(factors) < 2:
        return None
    kinds = {FLUX if f[1] % p == 0 and f[2] % p**2 == 0 else ATTRACTOR for f in factors if len(f) == 3}
    kind = BOTH if len(kinds) > 1 else next(iter(kinds), OTHER)
    return Splitting("+".join(str(len(f) - 1) for f in sorted(factors, key=len)), kind)


def split_points(z: Points, columns: FactorColumns) -> list[SplitPoint]:
    """The smooth rows whose factors split. They all have one prime."""
    rows = np.flatnonzero(columns.status == Status.SMOOTH.code)
    if not len(rows):
        return []
    type, p = columns.type, int(columns.p[0])
    if type.weight % 2 and type.half in (2, 3):
        rows = _sieved(columns, rows)
    outcomes = ((row, splitting(type, p, columns[row].coefficients)) for row in rows.tolist())
    return [SplitPoint(p, tuple(z[row].tolist()), way.degrees, way.kind) for row, way in outcomes if way]


def _sieved(columns: FactorColumns, rows: Rows) -> Rows:
    """The rows whose real form has a root modulo each small prime, as it has where 1 - yT + qT^2 divides the factor.

    The one other way to split is as (1 - qT^2)^2, with the real form y^2 - 4q.
    """
    q, half = int(columns.p[0]) ** columns.type.weight, columns.type.half
    for prime in primes_between(2, _SIEVE_BOUND):
        a = [wide.modulo(column[rows], prime) for column in columns.lower]
        h = [a[0], a[1] - half * q % prime, *([a[2] - 2 * q % prime * a[0]] if half == 3 else [])]
        has_root = np.zeros(len(rows), bool)
        for y in range(prime):
            has_root |= (y**half + sum(c * y ** (half - k) for k, c in enumerate(h, 1))) % prime == 0
        if half == 2:
            has_root |= (h[0] == 0) & ((h[1] + 4 * q % prime) % prime == 0)
        rows = rows[has_root]
    return rows


def split_locus(structure: SystemStructure, progress: Progress = None) -> SpecialData:
    """The curves of a system in two parameters, from its tables at a few primes."""
    usable = (p for p in primes_between(_LEAST_PRIME, 1000) if structure.family.charts[0] in structure.charts_at(p))
    primes = list(islice((p for p in usable if structure.operator.twist % p), _PRIMES))
    smooth, split = dict[int, Points](), dict[int, list[SplitPoint]]()
    for p, part in shares(primes, progress):
        z, columns = torus(2, p), system_table(structure, p, Context(progress=part))
        smooth[p], split[p] = z[columns.status == Status.SMOOTH.code], split_points(z, columns)
    covered = f"the tables at the {len(primes)} primes from {primes[0]} to {primes[-1]}"
    modular = {p: _curves_modulo(p, smooth[p], split[p]) for p in primes}
    curves, on_curves = [], {p: set[SplitPoint]() for p in primes}
    for terms in _rational_curves({p: listed for p, listed in modular.items() if listed is not None}):
        curve = SplitCurve(polynomial_text(dict(terms)), terms, "", "", 0)
        on_it = {p: [*filter(curve.holds, split[p])] for p in primes}
        ways = Counter((x.degrees, x.kind) for points in on_it.values() for x in points)
        (degrees, kind), _ = ways.most_common(1)[0]
        curves.append(replace(curve, degrees=degrees, kind=kind, points=ways.total()))
        for p in primes:
            on_curves[p].update(on_it[p])
    if None in modular.values():
        curves, search = [], f"In {covered}, too many factors split for curves to stand out."
    else:
        search = f"Curves over Q of degree up to {MOST_DEGREE} were sought in {covered}."
        if left := sum(len(listed or ()) - len(curves) for listed in modular.values()):
            search += f" Modulo single primes, {left} further curves split, as those over a number field would."
    counts = (SplitCount(p, len(smooth[p]), len(split[p]), len(on_curves[p]) if curves else 0) for p in primes)
    everywhere = all(2 * len(split[p]) > len(smooth[p]) for p in primes)
    return SpecialData((), search, everywhere, locus=SplitLocus(tuple(curves), tuple(counts), tuple(split[primes[-1]])))


def _curves_modulo(p: int, smooth: Points, split: Sequence[SplitPoint]) -> list[ModularCurve] | None:
    """The monic irreducible polynomials whose smooth zeros all split. None if too many points do.

    By Bezout's theorem, a polynomial of degree D through the split points has each curve of degree d with more than
    d D of them as a factor. So we factor one of least degree.
    """
    if not split:
        return []
    if len(split) > p * _MOST_INTERPOLATED:
        return None
    z, split_at = np.array([x.z for x in split]), {x.z for x in split}
    powers = [[np.ones(len(z), np.int64)] * 2]
    for degree in range(1, _MOST_INTERPOLATED + 1):
        powers.append([before * coordinate % p for before, coordinate in zip(powers[-1], z.T, strict=True)])
        exponents = monomials_up_to(2, degree)
        values = np.array([powers[i][0] * powers[j][1] % p for i, j in exponents]).T
        solutions, nullity = nmod_mat(values.tolist(), p).nullspace()
        if nullity:
            break
    else:
        return None
    ring = nmod_mpoly_ctx.get(["z1", "z2"], modulus=p, ordering="deglex")
    through_all = ring.from_dict({k: int(solutions[row, 0]) for row, k in enumerate(exponents)})
    curves = []
    for factor in (factor for factor, _ in through_all.factor()[1] if factor.total_degree() <= MOST_DEGREE):
        zeros = smooth[values_on(factor, smooth, p) == 0].tolist()
        if 3 * len(zeros) > p and all(tuple(x) in split_at for x in zeros):
            curves.append(tuple(terms_of(factor).items()))
    return curves


def _rational_curves(modular: dict[int, list[ModularCurve]]) -> Iterator[ModularCurve]:
    """The integer polynomials that reduce to one of the curves at every prime. The last primes only confirm them."""
    fitted, seen = list(modular)[:-_SPARE_PRIMES], set()
    for leading in sorted({curve[0][0] for curves in modular.values() for curve in curves}):
        options = {p: [dict(curve) for curve in curves if curve[0][0] == leading] for p, curves in modular.items()}
        # Small coefficients show at fewer primes, among fewer ways to match.
        for count in range(1, len(fitted) + 1):
            for chosen in islice(product(*(options[p] for p in fitted[:count])), _MOST_MATCHES):
                terms = {
                    k: simplest_rational([(curve.get(k, 0), p) for curve, p in zip(chosen, fitted, strict=False)])
                    for k in sorted({k for curve in chosen for k in curve})
                }
                if all(_reduced(terms, p) in options[p] for p in modular) and (curve := _integral(terms)) not in seen:
                    seen.add(curve)
                    yield curve


def _reduced(terms: dict[Exponents, Fraction], p: int) -> dict[Exponents, int] | None:
    if any(c.denominator % p == 0 for c in terms.values()):
        return None
    return {k: residue(c, p) for k, c in terms.items() if c.numerator % p}


def _integral(terms: dict[Exponents, Fraction]) -> ModularCurve:
    """The multiple with coprime integer coefficients, of which the first in its text is positive."""
    ordered = [k for k in monomials_up_to(2, MOST_DEGREE) if terms.get(k)]
    scale = lcm(*(c.denominator for c in terms.values())) * (1 if terms[ordered[0]] > 0 else -1)
    return tuple((k, int(terms[k] * scale)) for k in ordered)
