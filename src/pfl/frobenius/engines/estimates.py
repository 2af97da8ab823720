"""The sizes that the cost model needs, guessed from an operator that is not yet calibrated."""

from flint import fmpq_poly

from pfl.errors import InputError
from pfl.frobenius.engines.cost import Size
from pfl.operators.operator import Operator, columns
from pfl.operators.singularities import exponents_at_infinity


def estimated_size(op: Operator) -> Size:
    """Before calibration: C is about the greatest exponent at infinity plus the degree of S_b's repeated part."""
    leading: fmpq_poly = columns(op)[-1]
    try:
        top = float(exponents_at_infinity(op)[-1])
    except InputError:
        top = 1
    repeated = leading.gcd(leading.derivative()).degree()
    return Size(op.order, op.degree, max(top, 0.5) + repeated, has_basis=repeated > 0)
