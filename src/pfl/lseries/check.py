"""The check of a functional equation, and the search for the term that spoils one."""

import math
from bisect import bisect_right
from dataclasses import dataclass

from pfl.arith.primes import primes_between
from pfl.lseries.evidence import LEAST_EVIDENCE
from pfl.lseries.series import LSeries, expected_bits

# An equation that stops at fewer bits than this is wrong from the start.
_LEAST_BITS = 15
# So near t = 1, a false equation has this many of PARI's bits for nothing.
_FREE_BITS = 8
# PARI's measure varies by a bit or two between lengths that are equally good.
_NOISE_BITS = 3
# The curve starts where the terms allow a few bits, and thins out where its points become costly.
_FIRST_TERMS, _FIRST_BITS, _COSTLY_TERMS = 20, 8, 1500
_RATIO, _COSTLY_RATIO = 2**0.5, 4


@dataclass(frozen=True)
class Check:
    """The fields mean what they do in `LFunctionData`. An equation that neither `holds` nor `fails` lacks evidence."""

    holds: bool
    fails: bool
    evidence_bits: int
    message: str
    accuracy_bits: int
    expected_bits: int
    largest_prime: int
    curve: tuple[tuple[int, int], ...]
    stalls_near: int | None


def check(series: LSeries, terms: int, with_curve: bool = True, chance_bits: float = 0) -> Check:
    """The evidence, the accuracy against the largest prime, and where that stops improving if it does.

    `chance_bits` is log2 of the number of series among which this one was found.
    """
    primes, evidence = primes_between(2, terms) or [terms], series.evidence(terms)
    accuracy, expected, near = series.accuracy(terms), round(series.expected_bits(terms)), None
    is_accurate = -accuracy >= series.required_bits(terms)
    fails = not (is_accurate and evidence.passes)
    bits = 0 if fails else max(0, math.floor(max(evidence.bits, -accuracy - _FREE_BITS) - chance_bits))
    lengths = _lengths(series, primes, terms) if with_curve or fails else [terms]
    curve = tuple((x, series.accuracy(x)) for x in lengths)
    message = f"the functional equation holds to {-accuracy} bits, with {bits} bits of evidence beyond chance"
    if not is_accurate:
        message = f"the functional equation holds only to {-accuracy} bits, where about {expected} are expected: "
        stall = next(index for index, (_, error) in enumerate(curve) if error <= accuracy + _NOISE_BITS)
        if stall == 0 and -accuracy < _LEAST_BITS:
            message += "the conductor, the sign or a small prime's factor is wrong"
        else:
            before = curve[stall - 1][0] if stall else 0
            near = _first_at_plateau(series, [p for p in primes if before < p <= curve[stall][0]], accuracy)
            message += f"it stops improving near n = {near}"
    elif fails:
        message = f"the functional equation holds to {-accuracy} bits at one point, but fails a sharper test"
    elif bits < LEAST_EVIDENCE:
        message += f"; {LEAST_EVIDENCE} are needed, which takes more primes"
    return Check(bits >= LEAST_EVIDENCE, fails, bits, message, accuracy, -expected, primes[-1], curve, near)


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
