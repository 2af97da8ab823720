"""Sets of primes as users write them: `101`, `7,11,13`, `7..10^4`, `first:10000` or `index:4..100`."""

import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpz

from pfl.arith.rationals import as_integer, listed
from pfl.base.errors import InputError, excerpt, warn

MAX_PRIME = 10**9
MAX_PRIME_COUNT = 2_000_000
_BOUND = r"(?:[0-9]{1,9}\*)?[0-9]{1,30}(?:\^[0-9]{1,2})?"


def as_prime(value: Any) -> int:
    """A user's prime, or an `InputError` that says why it is none."""
    p = as_integer(value, "a prime")
    if p > MAX_PRIME:
        raise InputError(f"{excerpt(p)} is above the largest supported prime, 10^9")
    if p < 2 or not fmpz(p).is_prime():
        raise InputError(f"{p} is not a prime" + (f": it is divisible by {fmpz(p).factor()[0][0]}" if p > 3 else ""))
    return p


def primes_between(low: int, high: int) -> list[int]:
    """The primes p with low <= p <= high.

    >>> primes_between(5, 20)
    [5, 7, 11, 13, 17, 19]
    """
    low = max(low, 2)
    if high < low:
        return []
    candidates = np.ones(high - low + 1, dtype=bool)
    for p in primes_between(2, math.isqrt(high)):
        candidates[max(p * p, -(-low // p) * p) - low :: p] = False
    return (np.flatnonzero(candidates) + low).tolist()


def nth_prime(index: int) -> int:
    """The prime of a given index, where 2 has index 1. Rosser's theorem bounds the sieve."""
    if not 1 <= index <= MAX_PRIME_COUNT:
        raise InputError(f"a prime's index must lie between 1 and {MAX_PRIME_COUNT}, not {index}")
    return primes_between(2, int(index * (math.log(index + 6) + math.log(math.log(index + 6)))) + 12)[index - 1]


@dataclass(frozen=True)
class PrimeSet:
    """A union of closed ranges; a prime named alone is a range of one."""

    ranges: tuple[tuple[int, int], ...]

    @cached_property
    def primes(self) -> list[int]:
        return sorted({p for low, high in self.ranges for p in ([low] if low == high else primes_between(low, high))})

    def __str__(self) -> str:
        return ",".join(str(low) if low == high else f"{low}..{high}" for low, high in self.ranges)


def parse_primes(value: Any) -> PrimeSet:
    """Text in the forms above, a prime, or a list of either.

    >>> parse_primes("first:3, 11..14").primes
    [2, 3, 5, 11, 13]
    """
    if isinstance(value, PrimeSet):
        return value
    items = listed(value)
    if isinstance(value, str) and (match := re.search(r"(?:\.\.|:)\s*([0-9]{1,3}),([1-9][0-9]{2})\s*$", value)):
        warn(f"{excerpt(value)} is read as a range that ends at {match[1]}, and the prime {match[2]}")
    ranges = tuple(sorted({_parse_range(item) for item in items}))
    if sum((high - low) / math.log(high) for low, high in ranges if high > low) > MAX_PRIME_COUNT:
        raise InputError(f"{excerpt(value)} holds more than the limit of {MAX_PRIME_COUNT} primes")
    chosen = PrimeSet(ranges)
    if not chosen.primes:
        raise InputError(f"{excerpt(value)} holds no prime")
    return chosen


def _parse_range(item: Any) -> tuple[int, int]:
    text = re.sub(r"\s*(\.\.|:)\s*", r"\1", item.strip().lower()) if isinstance(item, str) else None
    if text is not None:
        text = re.sub(r"([0-9]{1,9})e([0-9]{1,2})", r"\1*10^\2", text).replace("**", "^")
    if text is None or re.fullmatch(r"[+-]?[0-9]+", text):
        return as_prime(item), as_prime(item)
    if match := re.fullmatch(f"first:({_BOUND})", text):
        return 2, nth_prime(as_integer(match[1], "the count"))
    if match := re.fullmatch(rf"(index:)?({_BOUND})\.\.({_BOUND})", text):
        low, high = (as_integer(end, "the end of a range") for end in (match[2], match[3]))
        if low > high:
            raise InputError(f"the range {excerpt(item)} runs backwards")
        if high > MAX_PRIME:
            raise InputError(f"the range {excerpt(item)} passes the largest supported prime, 10^9")
        if match[1]:
            return nth_prime(low), nth_prime(high)
        return (as_prime(low), high) if low == high else (low, high)
    raise InputError(f"cannot read the primes {excerpt(item)}: write 101, 7,11,13, 7..1000, first:100 or index:4..100")


def next_prime(n: int) -> int:
    """The least prime above n."""
    return next(p for p in itertools.count(n + 1) if fmpz(p).is_prime())


def prime_divisors(numbers: Iterable[int]) -> list[int]:
    """The rising primes that divide one of some numbers other than 0. A cofactor too hard to split stays whole.

    >>> prime_divisors([-12, 35])
    [2, 3, 5, 7]
    """
    return sorted({int(p) for n in map(abs, numbers) for p, _ in fmpz(n).factor_smooth(50 if n < 10**80 else 20)})
