"""The check of a functional equation, and the search for the term that spoils one."""

from bisect import bisect_right
from dataclasses import dataclass

from pfl.arith.primes import primes_between
from pfl.lseries.series import LSeries, expected_bits

# Fewer bits than this cannot tell a functional equation from an accident.
LEAST_BITS = 15
# PARI's measure varies by a bit or two between lengths that are equally good.
_NOISE_BITS = 3
# The curve starts where the terms allow a few bits, and thins out where its points become costly.
_FIRST_TERMS, _FIRST_BITS, _COSTLY_TERMS = 20, 8, 1500
_RATIO, _COSTLY_RATIO = 2**0.5, 4


@dataclass(frozen=True)
class Check:
    """The fields mean what they do in `LFunctionData`."""

    holds: bool
    message: str
    accuracy_bits: int
    expected_bits: int
    largest_prime: int
    curve: tuple[tuple[int, int], ...]
    stalls_near: int | None


def check(series: LSeries, terms: int, with_curve: bool = True) -> Check:
    """The accuracy against the largest prime, and where it stops improving if it does."""
    primes = primes_between(2, terms) or [terms]
    accuracy, expected = series.accuracy(terms), round(series.expected_bits(terms))
    holds, near = -accuracy >= max(series.required_bits(terms), LEAST_BITS), None
    lengths = _lengths(series, primes, terms) if with_curve or not holds else [terms]
    curve = tuple((x, series.accuracy(x)) for x in lengths)
    message = f"the functional equation holds to {accuracy} bits"
    if not holds:
        message = f"the functional equation holds only to {accuracy} bits, where about -{expected} are expected: "
        stall = next(index for index, (_, bits) in enumerate(curve) if bits <= accuracy + _NOISE_BITS)
        if stall == 0 and -accuracy < LEAST_BITS:
            message += "the conductor, the sign or a small prime's factor is wrong"
        else:
            before = curve[stall - 1][0] if stall else 0
            near = _first_at_plateau(series, [p for p in primes if before < p <= curve[stall][0]], accuracy)
            message += f"it stops improving near n = {near}"
    return Check(holds, message, accuracy, -expected, primes[-1], curve, near)


def _lengths(series: LSeries, primes: list[int], terms: int) -> list[int]:
    lengths, bound = {terms}, float(terms)
    while True:
        bound /= _COSTLY_RATIO if bound > _COSTLY_TERMS else _RATIO
        if bound < _FIRST_TERMS or expected_bits(len(series.gamma), series.conductor, bound) <= _FIRST_BITS:
            return sorted(lengths)
        lengths.add(primes[bisect_right(primes, bound) - 1])


def _first_at_plateau(series: LSeries, primes: list[int], plateau: int) -> int:
    """By bisection, to within 5%."""
    low, high = 0, len(primes) - 1
    while low < high and primes[high] > 1.05 * primes[low]:
        middle = (low + high) // 2
        if series.accuracy(primes[middle]) < plateau + _NOISE_BITS:
            high = middle
        else:
            low = middle + 1
    return primes[(low + high) // 2] if primes else 2
