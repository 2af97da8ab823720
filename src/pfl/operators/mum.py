"""Choosing the singular point at which to expand, and moving it to 0."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from flint import fmpq_poly

from pfl.base.errors import InputError, RefusedOperator
from pfl.operators.chart import Chart
from pfl.operators.connection import connection_of, normalising_chains
from pfl.operators.operator import Operator, as_fmpq, as_fraction, from_rows, is_mum, theta, transposed
from pfl.operators.singularities import exponents_at_zero


def at_mum_point(rows: Sequence[fmpq_poly], name: str = "", chart: Chart | None = None) -> Operator:
    """The operator sum_k phi^k rows[k](theta), in a chart at one of its singular points.

    By default that is the first of 0, infinity and the rational points by height that is a MUM point. Without one,
    it is the first at which the fewest `normalising_chains` fix the twist. At 0 and infinity, whole exponents go first.
    """
    if chart:
        if chart not in _charts(rows):
            points = ", ".join(other.name for other in _charts(rows))
            raise RefusedOperator(
                "not-mum", f"{chart.name} is not a MUM point or another singular point; take {points}"
            )
        return _in_chart(rows, name, chart)
    if is_mum(op := from_rows(rows, name)):
        return op
    if moved := next(_mum_operators(rows, name), None):
        return moved
    ranks = {}
    for other in _operators(rows, name):
        # Calibration says what is wrong with such an operator.
        with suppress(RefusedOperator):
            exponents_at_zero(other)
            chains = normalising_chains(connection_of(other).chains)
            ranks[other] = len(chains) % 2 == 0, len(chains), bool(other.chart.mum), chains[0].exponent.denominator
            if ranks[other] == (False, 1, bool(other.chart.mum), 1):
                break
    return min(ranks, key=ranks.__getitem__, default=op)


def mum_points(op: Operator) -> tuple[str, ...]:
    """The value of phi at each rational MUM point, as text."""
    return tuple(moved.mum for moved in _mum_operators(original_rows(op), ""))


def original_rows(op: Operator) -> list[fmpq_poly]:
    """The P_k in the coordinate phi."""
    rows = [fmpq_poly(list(row)) for row in op.coefficients]
    return _moved(rows, Chart(op.chart.mum and -op.chart.mum))


def _charts(rows: Sequence[fmpq_poly]) -> list[Chart]:
    if not any(rows):
        raise InputError("the operator is zero")
    roots = sorted(
        (as_fraction(root) for root, _ in transposed(rows)[-1].roots() if root),
        key=lambda x: (max(abs(x.numerator), x.denominator), -x),
    )
    return [Chart(point) for point in [Fraction(0), None, *roots]]


def _operators(rows: Sequence[fmpq_poly], name: str) -> Iterator[Operator]:
    for chart in _charts(rows):
        with suppress(InputError):
            yield _in_chart(rows, name, chart)


def _mum_operators(rows: Sequence[fmpq_poly], name: str) -> Iterator[Operator]:
    return filter(is_mum, _operators(rows, name))


def _in_chart(rows: Sequence[fmpq_poly], name: str, chart: Chart) -> Operator:
    return replace(from_rows(_moved(rows, chart), name), mum=chart.name)


def _moved(rows: Sequence[fmpq_poly], chart: Chart) -> list[fmpq_poly]:
    if chart.mum is None:
        return [row(fmpq_poly([0, -1])) for row in reversed(rows)]
    if chart.mum == 0:
        return list(rows)
    # With phi = z + s, theta_phi is (phi / z) theta. `power` is z^j theta_phi^j, by powers of theta.
    phi, old = fmpq_poly([as_fmpq(chart.mum), 1]), transposed(rows)
    power, total = [fmpq_poly([1])], [fmpq_poly()] * len(old)
    for j, column in enumerate(old):
        for i, c in enumerate(power):
            total[i] = total[i] + (column(phi) * c).left_shift(len(old) - 1 - j)
        padded = [*power, fmpq_poly()]
        power = [phi * (theta(c) - j * c + lower) for c, lower in zip(padded, [fmpq_poly(), *power], strict=True)]
    return transposed(total)
