"""The central value, the apparent rank, the first zeros and the Z-function."""

from dataclasses import dataclass, replace

import numpy as np

from pfl.arith.pari.lfunctions import leading_derivative, terms_needed, zeros_and_z_function
from pfl.lseries.quick_values import QuickValues
from pfl.lseries.series import LSeries, terms_for

_PLOT_POINTS = 240
# The highest rank that is looked for. PARI needs these derivatives for the zeros too, to step past the centre.
_DERIVATIVES = 4
# No value is given to more than 128 bits, and the terms for this many cover that with PARI's margins.
_MOST_USEFUL_BITS = 400
_CENTRE_BITS = (128, 96, 64, 48, 32)
_HEIGHTS, _ZERO_BITS = (20, 15, 10, 7, 5, 3), 48


@dataclass(frozen=True)
class CriticalValues:
    """The fields mean what they do in an `LFunction`. What the terms do not reach is None."""

    rank: int | None = None
    central_value: float | None = None
    leading_derivative: str | None = None
    zeros: tuple[float, ...] | None = None
    z_function: tuple[tuple[float, float], ...] | None = None


def critical_values(series: LSeries, terms: int, most_for_pari: int) -> CriticalValues:
    """What so many terms give on the critical line.

    With few terms, PARI gives all the digits that they allow. With more, its time would be that of the whole run.
    """
    terms = min(terms, terms_for(len(series.gamma), series.conductor, _MOST_USEFUL_BITS))
    values = _by_pari(series, terms) if terms <= most_for_pari else CriticalValues()
    if values.rank is None or values.zeros is None:
        rough = QuickValues(series, terms)
        if values.rank is None and (leading := rough.leading_derivative(_DERIVATIVES)):
            rank, text = leading
            values = replace(values, rank=rank, central_value=0.0 if rank else float(text), leading_derivative=text)
        if values.zeros is None and (height := rough.height(_HEIGHTS[0])):
            heights = np.linspace(0, height, _PLOT_POINTS + 1)
            samples = zip(heights.round(6).tolist(), rough.z_function(heights).round(6).tolist(), strict=True)
            values = replace(values, zeros=rough.zeros(height), z_function=tuple(samples))
    return values


def _by_pari(series: LSeries, terms: int) -> CriticalValues:
    """Each quantity is computed at a precision and a height that the terms cover, by PARI's own estimate."""
    truncated, values = series.truncated(terms), CriticalValues()

    def covered(height: int, bits: int) -> bool:
        return terms_needed(truncated, height, _DERIVATIVES, bits) <= terms

    bits = next((bits for bits in _CENTRE_BITS if covered(1, bits)), 0)
    if bits and (leading := leading_derivative(truncated, _DERIVATIVES, bits)):
        rank, value, text = leading
        values = replace(values, rank=rank, central_value=0.0 if rank else value, leading_derivative=text)
    if height := next((height for height in _HEIGHTS if covered(height + 2, _ZERO_BITS)), 0):
        zeros, samples = zeros_and_z_function(truncated, height, _DERIVATIVES, _PLOT_POINTS, _ZERO_BITS)
        values = replace(
            values,
            zeros=tuple(round(zero, 6) for zero in zeros if zero > 1e-4),
            z_function=tuple((t, round(value, 6)) for t, value in samples),
        )
    return values
