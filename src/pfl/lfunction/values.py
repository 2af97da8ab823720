"""The central value, the apparent rank, the first zeros and the Z-function."""

from typing import Any

from pfl.lfunction.series import LSeries, terms_for
from pfl.pari import pari

_PLOT_POINTS = 240
# The highest rank that is looked for. PARI needs these derivatives for the zeros too, to step past the centre.
_DERIVATIVES = 4


def analytic_data(series: LSeries, terms: int) -> dict[str, Any]:
    """Each quantity is computed at a precision and a height that the terms cover, by PARI's own estimate."""
    terms = min(terms, terms_for(len(series.gamma), series.conductor, 400))
    function, centre = series.to_pari(terms), pari()(series.weight + 1) / 2

    def covered(height: int, bits: int) -> bool:
        return bool(pari().lfuncost(function, [height], _DERIVATIVES, precision=bits)[0] <= terms)

    found: dict[str, Any] = {}
    if bits := next((bits for bits in (128, 96, 64, 48, 32) if covered(1, bits)), 0):
        prepared = pari().lfuninit(function, [1], _DERIVATIVES, precision=bits)
        derivatives = [prepared.lfun(centre, k, precision=bits).real() for k in range(_DERIVATIVES + 1)]
        ranks = [
            k for k in range(series.sign < 0, _DERIVATIVES + 1, 2) if abs(derivatives[k]) > pari()(2) ** (-bits // 2)
        ]
        if ranks:
            digits = int(0.3 * bits) - 4
            found["rank"] = ranks[0]
            found["central_value"] = 0.0 if ranks[0] else float(derivatives[0])
            found["leading_derivative"] = str(pari()(f'x -> strprintf("%.{digits}g", x)')(derivatives[ranks[0]]))
    if height := next((height for height in (20, 15, 10, 7, 5, 3) if covered(height + 2, 48)), 0):
        prepared = pari().lfuninit(function, [height + 2], _DERIVATIVES, precision=48)
        zeros = prepared.lfunzeros(height, precision=32)
        found["zeros"] = [round(float(zero), 6) for zero in zeros if zero > 1e-4]
        heights = [pari()(height) * j / _PLOT_POINTS for j in range(_PLOT_POINTS + 1)]
        found["z_function"] = [[float(t), round(float(prepared.lfunhardy(t, precision=32)), 6)] for t in heights]
    return found
