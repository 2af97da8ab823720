"""The central value, the apparent rank, the first zeros and the Z-function."""

from dataclasses import replace

import numpy as np

from pfl.arith.pari.lfunctions import leading_derivative, terms_needed, zeros_and_z_function
from pfl.fibres.lfunction import LFunctionData
from pfl.lseries.quick_values import QuickValues
from pfl.lseries.series import LSeries, terms_for

_PLOT_POINTS = 240
# The highest rank that is looked for. PARI needs these derivatives for the zeros too, to step past the centre.
_DERIVATIVES = 4
# No value is given to more than 128 bits, and the terms for this many cover that with PARI's margins.
_MOST_USEFUL_BITS = 400
_CENTRE_BITS = (128, 96, 64, 48, 32)
_HEIGHTS, _ZERO_BITS = (20, 15, 10, 7, 5, 3), 48


def with_values(found: LFunctionData, series: LSeries, terms: int, most_for_pari: int) -> LFunctionData:
    """With few terms, PARI gives all the digits that they allow. With more, its time would be that of the whole run."""
    found = replace(found, dirichlet_coefficients=tuple(series.coefficients(terms).tolist()))
    terms = min(terms, terms_for(len(series.gamma), series.conductor, _MOST_USEFUL_BITS))
    if terms <= most_for_pari:
        found = _by_pari(found, series, terms)
    if found.rank is None or found.zeros is None:
        rough = QuickValues(series, terms)
        if found.rank is None and (leading := rough.leading_derivative(_DERIVATIVES)):
            rank, text = leading
            found = replace(found, rank=rank, central_value=0.0 if rank else float(text), leading_derivative=text)
        if found.zeros is None and (height := rough.height(_HEIGHTS[0])):
            heights = np.linspace(0, height, _PLOT_POINTS + 1)
            samples = zip(heights.round(6).tolist(), rough.z_function(heights).round(6).tolist(), strict=True)
            found = replace(found, zeros=rough.zeros(height), z_function=tuple(samples))
    return found


def _by_pari(found: LFunctionData, series: LSeries, terms: int) -> LFunctionData:
    """Each quantity is computed at a precision and a height that the terms cover, by PARI's own estimate."""
    truncated = series.truncated(terms)

    def covered(height: int, bits: int) -> bool:
        return terms_needed(truncated, height, _DERIVATIVES, bits) <= terms

    bits = next((bits for bits in _CENTRE_BITS if covered(1, bits)), 0)
    if bits and (leading := leading_derivative(truncated, _DERIVATIVES, bits)):
        rank, value, text = leading
        found = replace(found, rank=rank, central_value=0.0 if rank else value, leading_derivative=text)
    if height := next((height for height in _HEIGHTS if covered(height + 2, _ZERO_BITS)), 0):
        zeros, samples = zeros_and_z_function(truncated, height, _DERIVATIVES, _PLOT_POINTS, _ZERO_BITS)
        found = replace(
            found,
            zeros=tuple(round(zero, 6) for zero in zeros if zero > 1e-4),
            z_function=tuple((t, round(value, 6)) for t, value in samples),
        )
    return found
