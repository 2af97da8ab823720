"""Values on the critical line in double precision, in time linear in the number of terms.

With the G of `critical_line`, the completed L-function at the height t is the integral of G(u) e^(iut), and the
functional equation folds that onto u > 0.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pfl.lseries.critical_line import log_gamma_factor, log_tail
from pfl.lseries.evidence import completed_theta
from pfl.lseries.series import LSeries, terms_for

# G is analytic within pi d / 4 of the real line, so with this step the trapezoidal rule errs by exp(-70) at most.
_STEP = 1 / 8
# G is negligible once the first term has this many bits of decay.
_LAST_BITS = 70
# Zeros are given to six decimals, and are sought as changes of sign on a grid of this step.
_ZERO_ERROR, _ZERO_STEP = 1e-7, 0.002
_ROUNDING = 2.0**-48
# A series that leaves more than this is completed by regression, if it is long enough for statistics.
_LEAST_COMPLETED_TAIL, _LEAST_COMPLETED_TERMS = 1e-10, 200


class QuickValues:
    def __init__(self, series: LSeries, terms: int) -> None:
        self.series, self.centre = series, (series.weight + 1) / 2
        self.u = (
            np.arange(0.5, math.log(terms_for(len(series.gamma), series.conductor, _LAST_BITS)) / _STEP + 2) * _STEP
        )
        self.theta = series.theta(terms, self.u)
        # The missing terms count only at the first few u, and rounding at all of them.
        tail = math.exp(log_tail(series.gamma, series.weight, series.conductor, terms))
        if tail > _LEAST_COMPLETED_TAIL and terms >= _LEAST_COMPLETED_TERMS:
            equation = series.gamma, series.weight, series.conductor, series.sign
            self.theta, tail = completed_theta(series.coefficients(terms), *equation, self.u)
        self.rounding = _ROUNDING * float(np.abs(self.theta).max())
        self.error = tail + self.rounding * math.sqrt(len(self.u))

    def leading_derivative(self, most: int = 4) -> tuple[int, str] | None:
        """The first derivative at the centre that is not 0 to half the precision, with the digits that are sure."""
        for rank in range(0 if self.series.sign == 1 else 1, most + 1, 2):
            value = 2 * _STEP * float(self.theta @ self.u**rank)
            error = self.error + self.rounding * float(np.linalg.norm(self.u**rank))
            if error < 1e-4 and abs(value) > math.sqrt(error):
                return rank, f"{value:.{max(1, int(math.log10(abs(value) / error)) - 1)}g}"
        return None

    def at_real_point(self, s: float) -> tuple[float, float]:
        """L(s) for an s near the centre, and an estimate of its error."""
        gamma, offset = self.series.gamma, s - self.centre
        wave = (np.cosh if self.series.sign == 1 else np.sinh)(offset * self.u)
        front = math.exp((log_gamma_factor(gamma, self.centre) - log_gamma_factor(gamma, s)).real)
        front /= self.series.conductor ** (offset / 2)
        error = self.error + self.rounding * float(np.linalg.norm(wave))
        return front * 2 * _STEP * float(self.theta @ wave), front * error

    def _gamma_size(self, t: float) -> float:
        gamma = self.series.gamma
        return math.exp((log_gamma_factor(gamma, self.centre + 1j * t) - log_gamma_factor(gamma, self.centre)).real)

    def height(self, most: int = 20) -> float:
        """How far the gamma factor leaves Z enough digits."""
        return max(
            (t / 2 for t in range(1, 2 * most + 1) if self.error < _ZERO_ERROR * self._gamma_size(t / 2)), default=0
        )

    def _completed(self, heights: NDArray[np.float64]) -> NDArray[np.float64]:
        wave = np.cos if self.series.sign == 1 else np.sin
        return 2 * _STEP * (wave(np.outer(heights, self.u)) @ self.theta)

    def z_function(self, heights: NDArray[np.float64]) -> NDArray[np.float64]:
        return self._completed(heights) / [self._gamma_size(t) for t in heights.tolist()]

    def zeros(self, height: float) -> tuple[float, ...]:
        grid = np.arange(_ZERO_STEP, height, _ZERO_STEP)
        values = self._completed(grid)
        start = int(np.argmax(np.abs(values) > 10 * self.error))  # past a zero at the centre
        changes = start + np.flatnonzero(np.diff(np.sign(values[start:])))
        low, high = grid[changes], grid[changes + 1]
        for _ in range(20):
            middle = (low + high) / 2
            same = np.sign(self._completed(middle)) == np.sign(values[changes])
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return tuple(low.round(6).tolist())
