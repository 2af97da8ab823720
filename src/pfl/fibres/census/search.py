"""The L-functions of small conductor that an operator holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from flint import fmpz

from pfl.arith.characters import character_with, prime_discriminants
from pfl.arith.pari.lfunctions import scaled_pi
from pfl.arith.primes import primes_between
from pfl.arith.weil import sign_of
from pfl.base.progress import Progress
from pfl.euler.points import at_points, shared_traces
from pfl.fibres.analysis import find_series
from pfl.fibres.census import candidates
from pfl.fibres.census.merging import with_twists_marked
from pfl.fibres.census.result import TWIST_PRIMES, CensusData, CensusPoint, Undecided
from pfl.fibres.deligne import Ratios, all_ratios
from pfl.fibres.factors import FibreFactors
from pfl.fibres.lfunction import LocalFactor
from pfl.fibres.motive import Motive, PartialUpTo, motive
from pfl.fibres.pieces import SPLITTING_BOUND
from pfl.frobenius.structure.structure import Structure
from pfl.lseries.check import check
from pfl.lseries.quick_values import QuickValues
from pfl.lseries.recovery import Extended, Recovery, extended
from pfl.lseries.search import Effort, search_terms
from pfl.lseries.series import LSeries
from pfl.satotate.point import statistics_of

# The LMFDB's trace hash takes the primes between these.
_HASH_PRIMES, _HASH_MODULUS = (2**12, 2**13), 2**61 - 1
# Some 200 primes decide most Sato-Tate classes.
_CLASS_BOUND = 1300
_KEPT_COEFFICIENTS = 100
# Past this the traces of all candidates together would take hundreds of megabytes.
_MOST_SHARED = 30_000
# A candidate gets a few seconds of search. With more to try it is undecided, and left to `pfl lfunction`.
_EFFORT = Effort(each=10**9, total=10**9)
_LEAST_SHARING = 2


@dataclass(frozen=True)
class _Confirmed:
    """A series that PARI has confirmed with so many terms."""

    factors: FibreFactors
    partial_up_to: PartialUpTo
    series: LSeries
    recovery: Recovery
    terms: int
    accuracy_bits: int
    components: tuple[str, ...]
    parts: Motive


def take_census(
    structure: Structure, bound: int, earlier: CensusData | None = None, progress: Progress = None
) -> CensusData:
    """What an `earlier` census to another bound has found or ruled out is not searched again."""
    chosen = candidates.small_conductor_candidates(structure, bound)
    known = {point.phi: point for point in earlier.points} if earlier else {}
    ruled_out = dict.fromkeys(earlier.excluded, earlier.max_conductor) if earlier else {}
    points, confirmed, undecided, excluded = [], [], [], []
    fibres = _fibres(structure, [phi for phi in chosen if phi not in known and ruled_out.get(phi, 0) < bound], bound)
    for done, phi in enumerate(chosen):
        if progress:
            progress(done / len(chosen))
        verdict: CensusPoint | _Confirmed | Undecided | None = known.get(phi)
        if not verdict and ruled_out.get(phi, 0) < bound:
            verdict = _decide(next(fibres), ruled_out.get(phi, 0) + 1, bound)
        if isinstance(verdict, Undecided):
            undecided.append(verdict)
        elif isinstance(verdict, _Confirmed):
            confirmed.append(verdict)
        elif verdict and verdict.conductor <= bound:
            points.append(verdict)
        else:
            excluded.append(phi)
    _share_factors(structure, [candidate.factors for candidate in confirmed])
    for verdict in map(_described, confirmed):
        if isinstance(verdict, Undecided):
            undecided.append(verdict)
        else:
            points.append(verdict)
    points.sort(key=lambda point: (point.conductor, chosen.index(point.phi)))
    covered = f"{candidates.COVERED}: {candidates.proposed_count():,} points, of which {len(chosen)} are candidates"
    return with_twists_marked(CensusData(bound, tuple(points), tuple(undecided), tuple(excluded), covered))


def _fibres(structure: Structure, points: list[Fraction], bound: int) -> Iterator[FibreFactors]:
    """Each with the factors that a search needs, from tables that all the points share."""
    terms = min(search_terms(structure.operator.order, bound), _MOST_SHARED)
    whole = at_points(structure, primes_between(2, SPLITTING_BOUND), points)
    traces = shared_traces(structure, primes_between(SPLITTING_BOUND + 1, terms), points)
    for phi, factors, own_traces in zip(points, whole, traces, strict=True):
        yield FibreFactors(structure, phi, stored=factors, stored_traces=own_traces)


def _decide(factors: FibreFactors, least: int, most: int) -> _Confirmed | Undecided | None:
    assert factors.phi is not None
    parts = motive(factors)
    if (partial_up_to := parts.partial_up_to) is None:
        return Undecided(factors.phi, "it has no piece with a functional equation of a known shape")
    if (outline := partial_up_to(0)).least_conductor > most:
        return None
    recovery = find_series(partial_up_to, None, least, most, _EFFORT)
    if (series := recovery.series) is None:
        if recovery.gaps:
            return Undecided(factors.phi, "; ".join(recovery.gaps))
        if outline.options and recovery.bound < most:
            return Undecided(factors.phi, f"the terms within reach decide only conductors up to {recovery.bound}")
        return None if outline.options else Undecided(factors.phi, f"the conductor {outline.base} fails its check")
    terms = min([recovery.confirming_terms, *(n - 1 for n in recovery.uncertain.values())])
    if not (checked := check(series, terms, with_curve=False)).holds:
        return Undecided(factors.phi, checked.message)
    names = tuple(component.name for component in parts.confirmed_components(series, terms))
    return _Confirmed(factors, partial_up_to, series, recovery, terms, checked.accuracy_bits, names, parts)


def _share_factors(structure: Structure, fibres: list[FibreFactors]) -> None:
    """What the class and the hash need, where one expansion at each prime serves several points for less."""
    if len(fibres) < _LEAST_SHARING:
        return
    points = [fibre.phi for fibre in fibres if fibre.phi is not None]
    whole = at_points(structure, primes_between(SPLITTING_BOUND + 1, _CLASS_BOUND), points)
    missing = set().union(
        *(fibre.missing_traces(primes_between(_CLASS_BOUND + 1, _HASH_PRIMES[1])) for fibre in fibres)
    )
    for fibre, outcomes, traces in zip(fibres, whole, shared_traces(structure, sorted(missing), points), strict=True):
        fibre.keep(outcomes, traces)


def _described(confirmed: _Confirmed) -> CensusPoint | Undecided:
    factors, series, terms, outline = confirmed.factors, confirmed.series, confirmed.terms, confirmed.partial_up_to(0)
    assert factors.phi is not None
    factors.whole(_CLASS_BOUND)
    known = confirmed.partial_up_to(_HASH_PRIMES[1]).known
    computed = {p: factor for p, factor in known.items() if p > terms}
    series = replace(series, factors=series.factors | computed)
    values, bad = QuickValues(series, terms), [int(p) for p, _ in fmpz(series.conductor).factor()]
    leading, zeros = values.leading_derivative(), values.zeros(values.height())

    def longer(bound: int) -> Extended:
        return extended(confirmed.recovery, confirmed.partial_up_to(bound), bound)

    deligne = Ratios(())
    if not (leading and leading[0] and series.weight % 2):  # or else the one critical value is 0
        # Doubles mostly show the ratio, and spare PARI's time.
        deligne = all_ratios(factors, confirmed.parts, bool(confirmed.components), series, terms, 0, longer)
    if deligne.failure:
        return Undecided(factors.phi, f"the conductor {series.conductor} passes its check, but {deligne.failure}")
    return CensusPoint(
        factors.phi,
        series.conductor,
        series.sign,
        rank=leading[0] if leading else None,
        first_zero=zeros[0] if zeros else None,
        factors=tuple(
            _bad_factor(
                p,
                series,
                p in outline.options.keys() | outline.from_pieces,
                confirmed.recovery.uncertain.get(p, p if p > terms and (p > _HASH_PRIMES[1] or p not in known) else 0),
            )
            for p in bad
        ),
        class_=statistics_of(factors.structure, factors.phi, factors.whole(_CLASS_BOUND)).class_,
        hash=trace_hash(known),
        gamma=series.gamma,
        weight=series.weight,
        coefficients=tuple(series.coefficients(min(terms, _KEPT_COEFFICIENTS)).tolist()),
        accuracy_bits=confirmed.accuracy_bits,
        components=confirmed.components,
        character=_central_character(series, known, bad),
        deligne=deligne.main,
        traces=tuple(-(*known[p], 0)[1] for p in TWIST_PRIMES) if known.keys() >= set(TWIST_PRIMES) else None,
    )


def _central_character(series: LSeries, known: dict[int, tuple[int, ...]], bad: list[int]) -> int | None:
    signs = {p: sign_of(factor) for p, factor in known.items() if len(factor) > len(series.gamma)}
    return 1 if series.weight % 2 else character_with(signs, prime_discriminants(bad))


def _bad_factor(p: int, series: LSeries, searched: bool, unknown_from: int) -> LocalFactor:
    if unknown_from:
        return LocalFactor(p, tuple(c for k, c in enumerate(series.factors[p]) if p**k < unknown_from), "undetermined")
    return LocalFactor(p, series.factors[p], "recovered" if searched else "computed")


@cache
def _hash_weights() -> dict[int, int]:
    """The digits of pi in base 2^61 - 1."""
    primes = primes_between(*_HASH_PRIMES)
    bits = 61 * len(primes) + 128
    scaled = scaled_pi(bits)
    weights = {}
    for p in primes:
        scaled = scaled % (1 << bits) * _HASH_MODULUS
        weights[p] = scaled >> bits
    return weights


def trace_hash(factors: dict[int, tuple[int, ...]]) -> int | None:
    """None if one of its primes has no factor."""
    if not _hash_weights().keys() <= factors.keys():
        return None
    return sum(-weight * (*factors[p], 0)[1] for p, weight in _hash_weights().items()) % _HASH_MODULUS
