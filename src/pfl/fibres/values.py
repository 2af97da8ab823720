"""The value of an L-function that was found, at any s."""

import cmath
from fractions import Fraction
from typing import Any

from pfl.arith.pari.lfunctions import DirichletSeries
from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError, excerpt, warn
from pfl.fibres.lfunction import HOLDS, LFunctionData
from pfl.lseries.at_points import by_pari

_MOST_SIZE = 200
# PARI's time grows as the square of the terms, and a double needs no more than this many bits.
_MOST_TERMS, _PRECISIONS = 30_000, (64, 48, 32)


def value_at(function: LFunctionData, s: Any) -> complex:
    """L(s). A warning says if the terms give fewer digits than a double has."""
    try:
        point = complex(as_rational(s) if isinstance(s, str) and "/" in s else s)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"s must be a complex number, not {excerpt(s)}") from None
    if not cmath.isfinite(point) or abs(point) > _MOST_SIZE:
        raise InputError(f"s must be at most {_MOST_SIZE} in absolute value")
    if function.status != HOLDS:
        raise InputError(f"there is no L-function at {function.phi}: {function.message}")
    assert function.dirichlet_coefficients and function.gamma and function.weight
    assert function.conductor and function.sign
    coefficients = list(function.dirichlet_coefficients[:_MOST_TERMS])
    series = DirichletSeries(coefficients, function.gamma, function.weight, function.conductor, function.sign)
    if not (values := by_pari(series, [(Fraction(point.real), Fraction(point.imag))], _PRECISIONS)):
        raise InputError(f"{len(coefficients)} terms do not reach s = {s}; ask for the L-function with more primes")
    if (error := float(values[0].real.rad())) > 1e-14 * max(1, abs(complex(values[0]))):
        warn(f"{len(coefficients)} terms give L({s}) only to within {error:.0e}; more primes would give more digits")
    return complex(values[0])
