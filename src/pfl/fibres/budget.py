"""How much work an L-function gets. It is counted by the cost model, so a result does not depend on the machine."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

from pfl.lseries.search import Effort, PartialLFunction
from pfl.lseries.series import most_terms
from pfl.lseries.supplied import DEFAULT_SECONDS, MAX_CONDUCTOR, Supplied

# The last stretch of primes may take one core this share of the budget. Two then do all of them in time.
_SHARE_OF_TRACES = 1.2
# Where it is the only one, it may take more.
_SHARE_OF_ONE_STRETCH = 1.75
_COMBINATIONS_A_SECOND, _SHARE_OF_ONE_CONDUCTOR = 3 * 10**8, 10
_LEAST_TERMS, _LENGTHS_AN_OCTAVE = 1000, 8


@dataclass(frozen=True)
class Budget:
    """The conductors from `least` to `most` may take so many `terms` and so much `effort`.

    The terms are those of some seconds, unless the user has set them or a conductor, and `is_timed` is false.
    """

    least: int
    most: int
    terms: int
    effort: Effort
    is_timed: bool
    series_seconds: Callable[[int], float]

    @staticmethod
    def of(
        supplied: Supplied, limit: int | None, outline: PartialLFunction, series_seconds: Callable[[int], float]
    ) -> "Budget":
        """`limit` is the largest prime to use, and `series_seconds` the time that one core takes for so many terms."""
        seconds, terms = supplied.seconds or DEFAULT_SECONDS, limit or most_terms(outline.weight)
        is_timed = not limit and bool(supplied.seconds or not (supplied.conductor or supplied.max_conductor))
        if is_timed:
            steps = range(math.ceil(_LENGTHS_AN_OCTAVE * math.log2(max(1, terms / _LEAST_TERMS))) + 1)
            lengths = [min(terms, round(_LEAST_TERMS * 2 ** (step / _LENGTHS_AN_OCTAVE))) for step in steps]
            terms = lengths[max(0, bisect_right(lengths, _SHARE_OF_TRACES * seconds, key=series_seconds) - 1)]
            first = outline.terms_for(min(outline.least_conductor, MAX_CONDUCTOR))
            if terms < first <= lengths[-1] and series_seconds(first) <= _SHARE_OF_ONE_STRETCH * seconds:
                terms = first
        total = _COMBINATIONS_A_SECOND * seconds
        most = supplied.conductor or supplied.max_conductor or MAX_CONDUCTOR
        effort = Effort(total // _SHARE_OF_ONE_CONDUCTOR, total, is_announced=True)
        return Budget(supplied.conductor or 1, most, terms, effort, is_timed, series_seconds)

    def advice(self, terms: int) -> str:
        """How a user gets so many terms."""
        if not self.is_timed:
            return f"--primes up to {terms}"
        seconds = 1.2 * self.series_seconds(terms) / _SHARE_OF_TRACES
        digits = 10 ** max(0, int(math.log10(max(seconds, 1))) - 1)
        return f"primes up to {terms}, or about --seconds {math.ceil(seconds / digits) * digits}"
