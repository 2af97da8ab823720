"""A Dirichlet series on the critical line, in double precision. It proposes and describes; PARI judges.

With c the centre and gamma(s) the gamma factor, let G(u) be the Fourier transform of
N^(it/2) gamma(c + it) L(c + it) / gamma(c). This is the theta function at e^u, times e^(cu). The functional
equation says that G(-u) = sign G(u), and the series cut off at n = X gives G(u) for all u > 0 that X allows.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from flint import acb
from numpy.typing import NDArray

from pfl.base.caches import shared_cache

# The step of the trapezoidal rule in t. No pole is within 1/2 of the line, so the error is exp(-pi / step) < 2^-64.
STEP = 0.07
# The gamma factor of degree d falls as exp(-pi d t / 4), which is 2^-65 at t = 58 / d. Its powers of t need more steps.
_DECAY_HEIGHT, _SPARE_STEPS = 58, 40
# Terms are pooled in bins of log n so narrow that t log n varies by at most 1/4 about the middle: 4^-12 / 12! < 2^-52.
_TAYLOR_TERMS, _BIN_PHASE = 12, 0.5

Complexes = NDArray[np.complex128]


@cache
def heights(degree: int) -> NDArray[np.float64]:
    """The heights t above the centre at which a series of this degree is sampled."""
    return np.arange(0.5, _DECAY_HEIGHT / degree / STEP + _SPARE_STEPS) * STEP


def log_gamma_factor(gamma: tuple[int, ...], s: complex) -> complex:
    """The logarithm of the product of Gamma_R(s + g), with g over `gamma`."""
    return sum(complex(acb((s + g) / 2).lgamma()) - (s + g) / 2 * math.log(math.pi) for g in gamma)


@shared_cache()
def gamma_ratios(gamma: tuple[int, ...], weight: int) -> Complexes:
    """gamma(c + it) / gamma(c) at each height."""
    centre = (weight + 1) / 2
    logs = [log_gamma_factor(gamma, centre + 1j * t) for t in heights(len(gamma)).tolist()]
    return np.exp(np.array(logs) - log_gamma_factor(gamma, centre))


@shared_cache(8)
def _bin_phases(degree: int, bins: int) -> Complexes:
    t = heights(degree)
    return np.exp(-1j * np.outer(np.arange(bins) * _BIN_PHASE / t[-1], t))


def dirichlet_values(coefficients: NDArray[np.int64], degree: int, weight: int) -> Complexes:
    """The sum of a_n n^(-c - it) at each height, in time linear in the number of terms."""
    t, logs = heights(degree), np.log(np.arange(1, len(coefficients) + 1))
    width = _BIN_PHASE / t[-1]
    bins = np.rint(logs / width).astype(np.intp)
    offsets, terms = logs - bins * width, coefficients * np.exp(-(weight + 1) / 2 * logs)
    count = (int(bins[-1]) // 256 + 1) * 256
    moments = []
    for k in range(_TAYLOR_TERMS):
        moments.append(np.bincount(bins, terms, count))
        terms *= offsets / (k + 1)
    pooled = (np.array(moments) @ _bin_phases(degree, count).view(float)).view(complex)
    return np.polynomial.polynomial.polyval(-1j * t, pooled, tensor=False)


def theta_values(values: Complexes, gamma: tuple[int, ...], weight: int, conductor: int, u: Any) -> NDArray[np.float64]:
    """G at each u, from the `dirichlet_values`."""
    phases = np.exp(1j * np.outer(math.log(conductor) / 2 - np.asarray(u), heights(len(gamma))))
    return (phases @ (values * gamma_ratios(gamma, weight))).real * STEP / math.pi


def log_tail(gamma: tuple[int, ...], weight: int, conductor: int, terms: float) -> float:
    """The logarithm of the root mean square of what the terms past a length add to G(0), if a_n^2 is about n^weight.

    A term has the weight k(n / sqrt N) / sqrt n, where k is the inverse Mellin transform of gamma(c + s) / gamma(c).
    That is taken at its saddle point.
    """
    centre, degree, x = (weight + 1) / 2, len(gamma), terms / math.sqrt(conductor)
    s = max(centre + 1, 2 * math.pi * x ** (2 / degree) + 1 - sum(gamma) / degree)
    height = (log_gamma_factor(gamma, s) - log_gamma_factor(gamma, centre)).real - (s - centre) * math.log(x)
    return height - math.log(math.pi * degree / s) / 2 - math.log(2 * (s - centre)) / 2
