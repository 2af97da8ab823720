"""A factor of a reducible operator, found from one of its series solutions at 0."""

from contextlib import suppress
from math import lcm

from flint import fmpq, fmpq_poly

from pfl.base.errors import InputError
from pfl.guessing.least import lower_operator
from pfl.guessing.series import Rows, order_of, period_terms
from pfl.operators.operator import Operator

_MOST_DEGREE = 24


def right_factor(op: Operator) -> str | None:
    """The text of a proper right factor, of degree up to 24, that annihilates a series z^r (1 + ...); or None.

    >>> right_factor(Operator(((0, 0, 1), (-2, -3, -1))))
    'theta - z*(theta + 2)'
    """
    rows = [fmpq_poly(list(row)) for row in op.coefficients]
    for exponent, _ in rows[0].roots():
        moved = _shifted(rows, exponent)
        with suppress(InputError):
            terms = period_terms(moved)
            if terms and (lower := lower_operator(moved, terms, min(_MOST_DEGREE, op.order * op.degree))):
                return str(_cleared(_shifted(lower, -exponent)))
    return None


def adjoint(op: Operator) -> Operator:
    """sum_k z^k P_k(-theta - k), whose right factors are the adjoints of the operator's left factors."""
    rows = [fmpq_poly(list(row))(fmpq_poly([-k, -1])) for k, row in enumerate(op.coefficients)]
    return _cleared(rows)


def _shifted(rows: Rows, exponent: fmpq) -> list[fmpq_poly]:
    return [row(fmpq_poly([exponent, 1])) for row in rows]


def _cleared(rows: Rows) -> Operator:
    rows = [row / rows[0].leading_coefficient() for row in rows]
    denominator = lcm(*(int(row.denom()) for row in rows))
    return Operator(tuple(tuple(int(row[j] * denominator) for j in range(order_of(rows) + 1)) for row in rows))
