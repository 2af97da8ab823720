"""The quadratic twist of least conductor. An operator fixes its motive only up to such a twist."""

from flint import fmpz

from pfl.arith.characters import kronecker, prime_discriminants
from pfl.arith.rationals import valuation
from pfl.arith.weil import twisted
from pfl.lseries.hodge import gamma_factors, hodge_of_gamma
from pfl.lseries.local import options_at
from pfl.lseries.recovery import recover
from pfl.lseries.search import PartialLFunction
from pfl.lseries.series import LSeries


def least_twist(series: LSeries, terms: int) -> tuple[int, LSeries]:
    """The discriminant and the twisted series, which PARI has confirmed.

    A character that ramifies at p alone changes the conductor only there, so each prime is tried in turn.
    Its own conductor enters once for each dimension that was unramified, which rules out the small exponents.
    """
    degree, twist = len(series.gamma), 1
    for p, exponent in [(int(p), e) for p, e in fmpz(series.conductor).factor()]:
        if exponent <= (degree if p == 2 else degree / 2):
            continue
        tried = [(d, _twisted(series, d, p, terms)) for d in ((-4, 8, -8) if p == 2 else prime_discriminants([p])[2:])]
        if lower := [(d, twist_series) for d, twist_series in tried if twist_series]:
            d, series = min(lower, key=lambda pair: pair[1].conductor)
            twist *= d
    return twist, series


def _twisted(series: LSeries, d: int, p: int, terms: int) -> LSeries | None:
    weight, hodge = series.weight, hodge_of_gamma(series.gamma, series.weight)
    known = {q: twisted(factor, kronecker(d, q)) for q, factor in series.factors.items() if q != p}
    base = series.conductor // p ** valuation(series.conductor, p)
    partial = PartialLFunction(gamma_factors(hodge), weight, known, {p: options_at(hodge, p)}, base)
    return recover(lambda bound: partial, base, series.conductor - 1, terms).series
