"""The sizes that the cost model needs, guessed from an operator that is not yet calibrated."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, log

import numpy as np
from flint import fmpq_poly
from numpy.typing import NDArray

from pfl.base.errors import InputError
from pfl.frobenius import tuning
from pfl.frobenius.engines.cost import Size, point_seconds
from pfl.frobenius.engines.fibre_cost import fibre_seconds, loop_seconds
from pfl.frobenius.engines.fibre_size import FibreSize, step_bits
from pfl.frobenius.structure.mum import has_closed_form
from pfl.frobenius.structure.truncation import TRACE_DIGITS
from pfl.operators.operator import Operator, as_fmpq, columns
from pfl.operators.singularities import exponents_at_infinity, singularities


def estimated_size(op: Operator) -> Size:
    """Before calibration: C is about the greatest exponent at infinity plus the degree of S_b's repeated part."""
    leading: fmpq_poly = columns(op)[-1]
    try:
        top = float(exponents_at_infinity(op)[-1])
    except InputError:
        top = 1
    repeated = leading.gcd(leading.derivative()).degree()
    return Size(op.order, op.degree, max(top, 0.5) + repeated, has_basis=repeated > 0)


@dataclass(frozen=True)
class SystemSize:
    """The arguments of the cost model for a first-order system."""

    order: int
    depth: int
    blocks: int
    digits: int


def estimated_system(op: Operator) -> SystemSize | None:
    """Generous sizes for an operator whose U(0) is solved for, and None for one with the closed form."""
    if has_closed_form(op):
        return None
    leading = columns(op)[-1]
    points = leading.degree() - leading.gcd(leading.derivative()).degree()
    blocks = points * op.order + ceil(estimated_size(op).C) + 2
    return SystemSize(op.order, op.degree, blocks, 3 * op.order)


def estimated_fibre(op: Operator, phi: Fraction, whole: bool) -> FibreSize:
    """For `whole` factors, or for traces as if they needed all of C. Below order 4 a factor follows from its trace."""
    size = estimated_size(op)
    C = size.C + (1 if whole and size.has_basis else 0)  # in the paper's basis, apparent points are poles
    digits = op.order if whole and op.order >= 4 else TRACE_DIGITS[op.order]
    return FibreSize(op.order, op.degree, digits, digits, C, ceil(C) - 1, step_bits(op, phi), tuning.PLANNING_PATH)


def as_many_as_primes(low: int, high: int) -> NDArray[np.int64]:
    """Evenly spaced numbers, which serve the cost model as well as the primes between the two do."""
    return np.linspace(low, high, ceil((high - low + 1) / log(high))).astype(np.int64)


def forest_from(op: Operator, points: tuple[Fraction, ...], largest: int) -> int:
    """The power of two from which a forest is by far the fastest way to the whole factors at each point, or else 0."""
    if not points or largest < tuning.LEAST_FOREST or not _has_forest(op, points):
        return 0
    size = estimated_size(op)
    fibre = estimated_fibre(op, max(points, key=lambda phi: max(abs(phi.numerator), phi.denominator)), whole=True)
    for low in (1 << bits for bits in range(tuning.LEAST_FOREST.bit_length() - 1, largest.bit_length())):
        primes = as_many_as_primes(low, 2 * low)
        singly = min(loop_seconds(fibre, primes), len(primes) * point_seconds(size, 3 * low // 2))
        if tuning.FOREST_GAIN * fibre_seconds(fibre, primes) < singly:
            return low
    return 0


def _has_forest(op: Operator, points: tuple[Fraction, ...]) -> bool:
    """It takes the closed form, a smooth point, and no number field, which would show in a fractional exponent."""
    if not has_closed_form(op):
        return False
    try:
        exponents = [r for point in singularities(op) for r in point.exponents]
        is_smooth = all(z and columns(op)[-1](as_fmpq(z)) for z in map(op.chart.z, points))
    except InputError:
        return False
    return is_smooth and (op.order != 4 or all(r.denominator == 1 for r in exponents))
