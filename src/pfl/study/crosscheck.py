"""Comparing a study's Euler factors with outside values, and with pfl's other paths."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from pfl.arith.characters import kronecker
from pfl.arith.pari.hypergeometric import hypergeometric_factor
from pfl.arith.rationals import residue, valuation
from pfl.arith.weil import twisted
from pfl.base.errors import CheckError, FailedAtPrime
from pfl.euler.context import Context
from pfl.euler.factor import Factor
from pfl.euler.table import rows_at
from pfl.exchange.published import PublishedValue
from pfl.frobenius.engines.interface import Engine
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.engines.reference import Reference
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status, has_factor
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.structure import Structure
from pfl.operators.hypergeometric import hypergeometric_family
from pfl.operators.origin import Origin

if TYPE_CHECKING:
    from pfl.store.parquet import FactorRows

# A published value outside the study is computed for the check, unless its prime is larger than this.
LARGEST_EXTRA_PRIME = 10**7
_SAMPLED_RESIDUES = 4
_LARGEST_TRACE_BY_REFERENCE, _LARGEST_SYSTEM_BY_REFERENCE = 200, 72
# By order. PARI sums over the field with p^(b/2) elements.
_LARGEST_FOR_PARI = {2: 3000, 3: 3000, 4: 110, 5: 110, 6: 23, 7: 23, 8: 13}
_TORUS_PRIMES = (11, 13, 17, 19)
# A table with more rows than this that are not smooth is one of a bad prime.
_MOST_SINGULAR_RESIDUES = 100
_EXTRA_PRIMES, _EXTRA_POINTS = (11, 13, 101), (Fraction(-1), Fraction(2), Fraction(3))


@dataclass(frozen=True)
class Comparison:
    """One kind of `check`: how many factors were `compared` and agreed, and how many were `skipped`.

    It is `outside` if the other values do not come from pfl. One with no `largest_prime` compares constants.
    """

    check: str
    compared: int
    largest_prime: int | None = None
    skipped: int | None = None
    outside: bool = False


@dataclass
class Sample:
    """Stored outcomes by prime and point: all the points, and a few residues of each table."""

    points: dict[int, dict[Fraction, Factor]] = field(default_factory=dict)
    tables: dict[int, dict[Fraction, Factor]] = field(default_factory=dict)

    def add_points(self, outcomes: dict[Fraction, dict[int, Factor]]) -> None:
        """Keeps every factor of some points."""
        for phi, by_prime in outcomes.items():
            for p, outcome in by_prime.items():
                self.points.setdefault(p, {})[phi] = outcome

    def add_tables(self, pieces: Iterable["FactorRows"], published: Sequence[PublishedValue]) -> None:
        """Keeps every singular residue, some seeded ones, and those of the points and of published values."""
        named: dict[int, list[Fraction]] = {}
        for row in published:
            named.setdefault(row.p, []).append(row.phi)
        for rows in pieces:
            keep = rows.columns.status != Status.SMOOTH.code
            primes, starts, counts = np.unique(rows.p, return_index=True, return_counts=True)
            for p, start, count in zip(primes.tolist(), starts, counts, strict=True):
                wanted = [residue(x, p) for x in [*named.get(p, []), *self.points.get(p, {})] if x.denominator % p]
                wanted += np.random.default_rng(p).integers(1, p, _SAMPLED_RESIDUES).tolist()
                if keep[start : start + count].sum() > _MOST_SINGULAR_RESIDUES:
                    keep[start : start + count] = False
                keep[start : start + count] |= np.isin(rows.phi[start : start + count], wanted)
            for index in np.flatnonzero(keep).tolist():
                self.tables.setdefault(int(rows.p[index]), {})[Fraction(int(rows.phi[index]))] = rows.columns[index]

    def at(self, p: int, phi: Fraction) -> list[Factor]:
        """The stored factors at one prime and point: that of the point, then that of the table, where they exist."""
        table = self.tables.get(p, {}).get(Fraction(residue(phi, p))) if phi.denominator % p else None
        return [outcome for outcome in (self.points.get(p, {}).get(phi), table) if outcome]


def check_factors(
    name: str, structure: Structure, sample: Sample, published: Sequence[PublishedValue], stored_by_reference: bool
) -> list[Comparison]:
    """One record for each kind of check that applies. The first mismatch raises."""
    checker = _Checker(name, structure, sample)
    other: Engine = NATIVE if stored_by_reference else Reference()
    if isinstance(structure, MumStructure):
        small = checker.small_primes(max(200, 4000 // structure.operator.degree**2), 4)
    else:
        small = checker.small_primes(_LARGEST_SYSTEM_BY_REFERENCE, 2)
    comparisons = [
        *records_of("published values", checker.published(published), outside=True),
        *checker.hypergeometric(),
        *records_of("the other engine", checker.recomputed(other, small), outside=False),
        *records_of("tables against single points", checker.tables_against_points(), outside=False),
    ]
    if checker.skipped:
        comparisons.append(Comparison("published values out of reach, not compared", 0, skipped=checker.skipped))
    return comparisons


def records_of(title: str, primes: Iterable[int], outside: bool) -> list[Comparison]:
    """The record of a check that compared one factor at each of these primes, if there are any."""
    listed = list(primes)
    return [Comparison(title, len(listed), max(listed), outside=outside)] if listed else []


def check_traces(
    name: str, structure: Structure, pieces: Iterable["FactorRows"], published: Sequence[PublishedValue]
) -> list[Comparison]:
    """The records of comparing stored traces with published values, and a few small ones with the reference engine."""
    with_engine: list[int] = []
    with_published: list[int] = []
    for rows in pieces:
        known = rows.take(has_factor(rows.columns.status))
        small = np.flatnonzero((known.p > LEAST_LARGE_PRIME) & (known.p < _LARGEST_TRACE_BY_REFERENCE))
        expected = []
        for index in small[:: max(1, len(small) // 2)].tolist():
            p, phi = int(known.p[index]), Fraction(known.phi[index])
            (outcome,) = rows_at(Reduction(structure, p), [phi], Context(Reference()))
            expected.append(
                (index, outcome.coefficient(1) if outcome.coefficients else None, "the reference engine", with_engine)
            )
        for row in published:
            places = np.flatnonzero((known.p == row.p) & (known.phi == str(row.phi))).tolist()
            expected += [(index, row.values[1], row.source, with_published) for index in places if 1 in row.values]
        for index, a1, source, compared in expected:
            p, ours = int(known.p[index]), known.columns[index].coefficient(1)
            if ours != a1:
                raise CheckError(f"{name}, at p = {p}, phi = {known.phi[index]}: a1 is {ours}, but {source} gives {a1}")
            compared.append(p)
    return [
        *records_of("traces against published values", with_published, outside=True),
        *records_of("traces against the other engine", with_engine, outside=False),
    ]


def check_with_monodromy(name: str, structure: Structure) -> list[Comparison]:
    """The record of comparing the p-adic K, and what goes with it, with the values that make the monodromy real."""
    from pfl.fibres.complex_side import check_constants

    if (check := check_constants(structure)) is None:
        return []
    if check.mismatch:
        raise CheckError(f"{name}: {check.mismatch}")
    return [Comparison("p-adic constants against the monodromy", check.compared)]


def check_on_torus(name: str, structure: Structure, origin: Origin | None) -> list[Comparison]:
    """The record of comparing a1 modulo small primes with a count of the points of a Laurent polynomial's fibres."""
    from pfl.guessing.torus import can_count, count_on_torus

    op, compared = structure.operator, []
    if origin is None or op.mum != "0" or not structure.has_twist:
        return []
    for p in (p for p in _TORUS_PRIMES if can_count(origin, p) and not valuation(structure.scale, p)):
        points = [*map(Fraction, range(1, p))]
        for phi, ours in zip(points, rows_at(Reduction(structure, p), points), strict=True):
            count = count_on_torus(origin, p, phi)
            if ours.status is Status.SMOOTH and count.a1_modulo_p is not None:
                if (ours.coefficient(1) * kronecker(op.twist, p) - count.a1_modulo_p) % p:
                    reason = f"a1 is {ours.coefficient(1)}, but the torus has {count.points} points"
                    raise FailedAtPrime(name, p, reason, phi)
                compared.append(p)
    return records_of("points on the torus, modulo p", compared, outside=True)


@dataclass
class _Checker:
    """Each check yields the prime of every factor that it compared."""

    name: str
    structure: Structure
    sample: Sample
    skipped: int = 0

    def polynomial(self, outcome: Factor) -> tuple[int, ...]:
        return outcome.padded(self.structure.operator.order)

    def require(self, agree: bool, p: int, phi: Fraction, ours: Factor, source: str, theirs: object) -> int:
        if not agree:
            computed = self.polynomial(ours) or f"the status {ours.status}"
            raise CheckError(f"{self.name}, at p = {p}, phi = {phi}: we have {computed}, but {source} gives {theirs}")
        return p

    def small_primes(self, bound: int, count: int) -> dict[int, dict[Fraction, Factor]]:
        """Stored outcomes at a few primes up to the bound, or fresh ones if the study has none."""
        primes = sorted(p for p in {*self.sample.points, *self.sample.tables} if 5 <= p <= bound)
        chosen = primes[:: -max(1, len(primes) // count)][:count]
        stored = {
            p: self.sample.tables.get(p, {}) | dict(list(self.sample.points.get(p, {}).items())[:8]) for p in chosen
        }
        return stored or {
            p: dict(zip(_EXTRA_POINTS, rows_at(Reduction(self.structure, p), _EXTRA_POINTS), strict=True))
            for p in _EXTRA_PRIMES
            if p <= bound
        }

    def published(self, rows: Sequence[PublishedValue]) -> Iterator[int]:
        for row in rows:
            p, phi = row.p, row.phi
            outcomes = self.sample.at(p, phi) or (
                rows_at(Reduction(self.structure, p), [phi]) if p <= LARGEST_EXTRA_PRIME else []
            )
            known = [outcome for outcome in outcomes if outcome.coefficients]
            for outcome in known:
                agree = all(self.polynomial(outcome)[k] == value for k, value in row.values.items())
                theirs = ", ".join(f"a{k} = {value}" for k, value in row.values.items())
                if row.up_to_roots:
                    radicand = outcome.scaling.radicand if outcome.scaling else 1
                    agree = row.values == {1: outcome.coefficient(1) ** 2 * radicand, 2: outcome.coefficient(2)}
                    theirs = f"|a1|^2 = {row.values[1]}, a2 / epsilon = {row.values[2]}"
                self.require(agree, p, phi, outcome, row.source, theirs)
            if known:
                yield p
            else:
                self.skipped += 1

    def hypergeometric(self) -> list[Comparison]:
        """Where U(0) is solved for, PARI's twist may be another: by one sign for each prime, and by the root of t."""
        op = self.structure.operator
        if self.structure.field or not (family := hypergeometric_family(op)):
            return []
        ours, theirs = {}, {}
        # PARI sums for the lower half. Its formula for the sign can fail from order 6 on, as it does at ninths.
        length = op.order // 2 + 1 if op.order >= 6 and self.structure.type.weight % 2 == 0 else op.order + 1
        for p, outcomes in self.small_primes(_LARGEST_FOR_PARI[op.order], 6).items():
            for phi, outcome in outcomes.items():
                if outcome.coefficients and (t := family.parameter(phi, p)):
                    ours[p, phi, t] = outcome
                    factor = hypergeometric_factor(family.alphas, Fraction(t), p, family.betas)
                    theirs[p, phi, t] = twisted(factor[:length], kronecker(op.twist, p))
        title, primes = "PARI's hgmeulerfactor", [p for p, _, _ in ours]
        differing = [key for key in ours if self.polynomial(ours[key])[:length] != theirs[key]]

        def has_sign(p: int, power: int) -> bool:
            return any(
                all(
                    self.polynomial(ours[key])[:length] == twisted(theirs[key], sign * kronecker(key[2] ** power, p))
                    for key in ours
                    if key[0] == p
                )
                for sign in (1, -1)
            )

        if differing:
            is_twist = any(all(has_sign(p, power) for p in set(primes)) for power in (0, 1))
            p, phi, _ = key = differing[0]
            self.require(
                is_twist and not isinstance(self.structure, MumStructure), p, phi, ours[key], "PARI", theirs[key]
            )
            title += ", up to a quadratic twist"
        return records_of(title, primes, outside=True)

    def recomputed(self, engine: Engine, stored: dict[int, dict[Fraction, Factor]]) -> Iterator[int]:
        source = "the reference engine" if isinstance(engine, Reference) else "the one-point path"
        for p, outcomes in stored.items():
            for (phi, ours), theirs in zip(
                outcomes.items(), rows_at(Reduction(self.structure, p), list(outcomes), Context(engine)), strict=True
            ):
                if ours.coefficients or theirs.coefficients:
                    yield self.require(ours == theirs, p, phi, ours, source, self.polynomial(theirs) or theirs.status)

    def tables_against_points(self) -> Iterator[int]:
        for p, outcomes in self.sample.points.items():
            units = self.structure.scale, Fraction((self.structure.operator.chart.mum or 1).denominator)
            if any(valuation(unit, p) for unit in units):
                continue
            for phi in outcomes:
                point, *table = self.sample.at(p, phi)
                if table:
                    yield self.require(
                        table[0] == point, p, phi, table[0], "the one-point path", self.polynomial(point)
                    )
        yield from self.recomputed(
            NATIVE, {p: dict(list(self.sample.tables[p].items())[:8]) for p in sorted(self.sample.tables)[-2:]}
        )
