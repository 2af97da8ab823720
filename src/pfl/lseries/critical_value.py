"""A critical value of an L-function, as a result."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class CriticalValue:
    """L(s) at a critical integer s, with Deligne's period. Both are decimal text.

    ratio     L(s) over the period, if the digits leave evidence for a rational
    evidence  the digits that are left over: a random number is as near so simple a fraction by a chance of 10^-evidence
    message   why there is no value, no period or no ratio
    """

    s: int
    value: str | None = None
    period: str | None = None
    ratio: Fraction | None = None
    evidence: int | None = None
    message: str | None = None
