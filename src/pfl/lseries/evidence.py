"""The tests of a functional equation that make the most of a short series, and the evidence that passing them gives.

With the G of `critical_line`, each u gives a test G(-u) - sign G(u). It sums a_n n^(-c) times a function of
log(n / sqrt N). Take the a_n n^(-w/2) to be independent, of mean square 1. The terms that are missing then leave noise
in the tests, with a known covariance, and a false equation leaves that of all the terms. The combinations of tests that
separate those two best solve a generalised eigenvalue problem. They need several times fewer terms than any one test.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pfl.base.caches import shared_cache
from pfl.lseries import critical_line
from pfl.lseries.critical_line import Complexes

Gamma = tuple[int, ...]
Reals = NDArray[np.float64]

# An L-function holds only with so many bits beyond chance.
LEAST_EVIDENCE = 20
# A true series is taken to leave less than this many times the root mean square of its noise.
SPREAD = 16
# Rounding counts as noise of this size in each test. It is some thousand times what it comes to.
_ROUNDING = 6e-12
_TESTS, _WIDEST = 24, 2.0
# The grid of log(n / sqrt N). Below it the terms have no weight to speak of.
_LOWEST, _STEP = -8.0, 0.01
# A test counts as evidence if it tells true from false by this factor.
_LEAST_GAIN = 32
# In planning, a true series is taken to leave this much noise.
_PLANNED_NOISE = 3
_LENGTHS_AN_OCTAVE = 8


@dataclass(frozen=True)
class Tests:
    """Each row of `weights`, times L on the `heights` and N^(it/2), sums to a test. The best comes last.

    A true series leaves each a real part of about 1, and a false one of about its `gain`.
    """

    weights: Complexes
    gains: Reals

    def bits(self, noise: float = _PLANNED_NOISE, size: float = 1) -> float:
        """Minus log2 of the chance that a false series leaves at most this noise, in root mean square.

        That is the volume of a ball times a normal density.
        A series of a `size` below 1 is small on the whole critical line, and so are its tests.
        """
        gains = self.gains[self.gains > _LEAST_GAIN]
        if not (count := len(gains)):
            return 0.0
        ball = count / 2 * math.log2(count * max(noise, 1) ** 2 / 2) - math.lgamma(count / 2 + 1) / math.log(2)
        return max(0.0, float(np.log2(gains * min(size, 1)).sum()) - ball)


@dataclass(frozen=True)
class Evidence:
    """Whether a series `passes` every test, and by how many `bits` that is beyond the chance of one false series."""

    passes: bool
    bits: float


def tests_for(gamma: Gamma, weight: int, sign: int, length: float, count: int = _TESTS) -> Tests:
    """At least so many tests, for a series with length * sqrt(N) terms or more."""
    return _tests(gamma, weight, sign, _steps(gamma, weight, length), max(count, _TESTS))


def _steps(gamma: Gamma, weight: int, length: float) -> int:
    """Lengths are rounded down to a grid, so that conductors share their tests."""
    return math.floor(_LENGTHS_AN_OCTAVE * math.log2(min(length, useful_length(gamma, weight))) + 1e-9)


def _grid(gamma: Gamma, weight: int) -> Reals:
    return np.arange(_LOWEST, math.log(useful_length(gamma, weight)) + _WIDEST + 0.5, _STEP)


def _first_missing(steps: int) -> int:
    return max(0, math.floor((steps / _LENGTHS_AN_OCTAVE * math.log(2) - _LOWEST) / _STEP))


@shared_cache()
def useful_length(gamma: Gamma, weight: int) -> float:
    """The terms past this times sqrt(N) are lost in the rounding of the narrower tests."""
    length = 0.1
    while critical_line.log_tail(gamma, weight, 1, length) > math.log(_ROUNDING):
        length *= 1.02
    return 1.5 * length


@shared_cache(4096)
def length_for(gammas: tuple[Gamma, ...], weight: int, bits: int) -> float:
    """The least multiple of sqrt(N) that promises so many bits, whatever the sign. Infinite if doubles cannot."""
    most = max(useful_length(gamma, weight) for gamma in gammas)
    for steps in range(-2 * _LENGTHS_AN_OCTAVE, math.ceil(_LENGTHS_AN_OCTAVE * math.log2(most)) + 1, 2):
        length = 2 ** (steps / _LENGTHS_AN_OCTAVE)
        cases = (tests_for(gamma, weight, sign, length) for gamma in gammas for sign in (1, -1))
        if all(tests.bits() >= bits for tests in cases):
            return length
    return math.inf


def mean_square(coefficients: NDArray[np.int64], weight: int) -> float:
    """That of a_n n^(-w/2) over the later half of a series, or 1 if that is more. The noise grows as its root."""
    half = len(coefficients) // 2
    return max(1.0, float(np.mean(coefficients[half:] ** 2.0 / np.arange(half + 1.0, len(coefficients) + 1) ** weight)))


def evidence_of(
    values: Complexes, gamma: Gamma, weight: int, conductor: int, sign: int, terms: int, square: float
) -> Evidence:
    """That of a series with these `dirichlet_values` and this `mean_square`."""
    tests, t = tests_for(gamma, weight, sign, terms / math.sqrt(conductor)), critical_line.heights(len(gamma))
    results = (tests.weights @ (values * np.exp(0.5j * math.log(conductor) * t))).real
    counted = results[tests.gains > _LEAST_GAIN]
    ratios = np.abs(critical_line.gamma_ratios(gamma, weight)) ** 2
    # The terms that count for a false series span a few units of log n.
    size = math.sqrt(float(ratios @ np.abs(values) ** 2 / ratios.sum()) / 3)
    bits = tests.bits(float(np.sqrt(np.mean(counted**2))), size=size) if len(counted) else 0.0
    return Evidence(bool(np.abs(counted).max(initial=0) < SPREAD * math.sqrt(square)), bits)


def completed_theta(
    coefficients: NDArray[np.int64], gamma: Gamma, weight: int, conductor: int, sign: int, u: Reals
) -> tuple[Reals, float]:
    """G at each u > 0 for a series that holds, with what its missing terms are likely to add; and the noise left.

    The tests show those terms alone, so a regression on them about doubles the digits.
    """
    steps, t = _steps(gamma, weight, len(coefficients) / math.sqrt(conductor)), critical_line.heights(len(gamma))
    missing = _grid(gamma, weight)[_first_missing(steps) :]
    kept = coefficients[: math.ceil(math.exp(missing[0]) * math.sqrt(conductor))]
    values = critical_line.dirichlet_values(kept, len(gamma), weight)
    tests = _tests(gamma, weight, sign, steps, _TESTS).weights
    of_theta = np.exp(-1j * np.outer(u, t)) * critical_line.gamma_ratios(gamma, weight) * critical_line.STEP / math.pi
    cells = np.exp(-1j * np.outer(t, missing)) * math.sqrt(_STEP)
    to_theta, to_tests = (of_theta @ cells).real, (tests @ cells).real
    slopes = to_theta @ to_tests.T
    theta = ((of_theta - slopes @ tests) @ (values * np.exp(0.5j * math.log(conductor) * t))).real
    left = np.linalg.norm(to_theta - slopes @ to_tests, axis=1).max() * math.sqrt(mean_square(kept, weight))
    return theta, float(left) + _ROUNDING


@shared_cache(1024)
def _tests(gamma: Gamma, weight: int, sign: int, steps: int, count: int) -> Tests:
    weights, responses, signal = _plain_tests(gamma, weight, sign, count)
    noise = np.linalg.qr(np.vstack([responses[_first_missing(steps) :], _ROUNDING * np.eye(count)]), mode="r")
    whitening = np.linalg.inv(noise)
    _, gains, directions = np.linalg.svd(signal @ whitening)
    return Tests((directions @ whitening.T @ weights)[::-1], gains[::-1])


@shared_cache(64)
def _plain_tests(gamma: Gamma, weight: int, sign: int, count: int) -> tuple[Complexes, Reals, Reals]:
    """The weights of the test at each u, what each cell of the grid adds to them, and a root of their covariance."""
    t, ratios = critical_line.heights(len(gamma)), critical_line.gamma_ratios(gamma, weight)
    angles = np.outer(np.linspace(_WIDEST / count, _WIDEST, count), t)
    weights = (-1j * np.sin(angles) if sign == 1 else np.cos(angles)) * ratios / np.abs(ratios).sum()
    responses = (np.exp(-1j * np.outer(_grid(gamma, weight), t)) @ weights.T).real * math.sqrt(_STEP)
    return weights, responses, np.asarray(np.linalg.qr(responses, mode="r"))
