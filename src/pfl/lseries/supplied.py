"""What a user may say of an L-function."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pfl.arith.primes import as_prime
from pfl.arith.rationals import as_integer, as_rational
from pfl.base.errors import InputError

DEFAULT_SECONDS, _MOST_SECONDS = 60, 10**7
MAX_CONDUCTOR = 10**15


@dataclass(frozen=True)
class Supplied:
    """What the user knows, and how far to search for the rest: up to a conductor, or for so many `seconds` of work."""

    conductor: int | None = None
    sign: int | None = None
    factors: dict[int, tuple[int, ...]] = field(default_factory=dict)
    max_conductor: int | None = None
    seconds: int | None = None

    def __post_init__(self) -> None:
        if self.sign not in (None, 1, -1):
            raise InputError(f"the sign must be 1 or -1, not {self.sign}")
        for bound in (self.conductor, self.max_conductor):
            if bound is not None and not 1 <= bound <= MAX_CONDUCTOR:
                raise InputError(f"a conductor must lie between 1 and 10^15, not {bound}")
        if self.seconds is not None and not 1 <= self.seconds <= _MOST_SECONDS:
            raise InputError(f"the seconds must lie between 1 and 10^7, not {self.seconds}")
        for p, polynomial in self.factors.items():
            if polynomial[:1] != (1,) or len(polynomial) > 9 or max(map(abs, polynomial)) > 70 * p**28:
                raise InputError(f"the factor at {p} must be listed as 1, a1, a2, ..., within the Weil bounds")

    @staticmethod
    def read(
        conductor: Any, sign: Any, factors: Mapping[Any, Sequence[Any]], max_conductor: Any, seconds: Any = None
    ) -> "Supplied":
        if len({as_prime(p) for p in factors}) < len(factors):
            raise InputError("a prime has two factors")
        if any(isinstance(f, str) for f in factors.values()):
            raise InputError("a factor must be a list 1, a1, a2, ..., not one piece of text")
        return Supplied(
            None if conductor is None else as_integer(conductor, "the conductor"),
            None if sign is None else as_integer(sign, "the sign"),
            {as_prime(p): tuple(as_integer(c, "a coefficient") for c in f) for p, f in factors.items()},
            None if max_conductor is None else as_integer(max_conductor, "the largest conductor"),
            None
            if seconds is None
            else math.ceil(as_rational(str(seconds) if isinstance(seconds, float) else seconds)),
        )
