"""A pure piece of an L-function, given by its factors at the good primes."""

from collections.abc import Callable
from dataclasses import dataclass

from pfl.arith.primes import primes_between
from pfl.arith.weil import Coefficients
from pfl.lseries.hodge import Hodge, gamma_factors
from pfl.lseries.local import MOST_OPTIONS, Options, PartialList, options_at
from pfl.lseries.search import PartialLFunction
from pfl.lseries.series import MAX_TERMS

# Every prime up to here is looked at from the start, since any of them may be wild.
SMALL_PRIMES = 100
Candidates = dict[int, list[Coefficients]]
"""The one or two factors that a piece can have at each good prime. Above the square root of a bound, a1 will do."""


@dataclass(frozen=True)
class Piece:
    """A pure piece, as L(s - shift) for an L with these Hodge numbers.

    `factors` gives the candidates of L up to a bound, which may be at most `reach`.
    `is_good` is true only at primes that cannot be in the conductor. `at_bad_prime` gives the options at a prime
    where the whole fibre's narrow them, and is told whether the prime lies within the series.
    """

    hodge: Hodge
    shift: int
    bad_primes: tuple[int, ...]
    factors: Callable[[int], Candidates]
    is_good: Callable[[int], bool]
    reach: int = MAX_TERMS
    at_bad_prime: Callable[[int, bool], Options | None] | None = None

    @property
    def degree(self) -> int:
        return sum(self.hodge)

    @property
    def weight(self) -> int:
        return len(self.hodge) - 1

    def partial_up_to(self, bound: int) -> PartialLFunction:
        """What the primes up to a bound say of L."""
        bound = max(bound, SMALL_PRIMES)
        candidates, known, options = self.factors(bound), {}, {}
        for p in sorted({*primes_between(2, bound), *self.bad_primes}):
            if len(candidates.get(p, ())) == 1:
                known[p] = candidates[p][0]
            elif p in candidates:
                options[p] = {0: candidates[p]}
            elif self.at_bad_prime and (narrowed := self.at_bad_prime(p, p <= bound)):
                options[p] = narrowed
            else:
                unlisted: Options = dict.fromkeys(range(self.degree + 1), PartialList([(1,)]))
                possible = options_at(self.hodge, p) if p < MOST_OPTIONS else unlisted
                options[p] = {0: possible[0]} if self.is_good(p) else possible
        return PartialLFunction(gamma_factors(self.hodge), self.weight, known, options)
