"""Finding the rational points of maximal unipotent monodromy, and moving one to 0."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from flint import fmpq_poly

from pfl.base.errors import InputError, RefusedOperator
from pfl.operators.chart import Chart
from pfl.operators.operator import Operator, as_fmpq, as_fraction, from_rows, theta, transposed

_NOT_MUM = ("not-mum", "not-fuchsian")


def at_mum_point(rows: Sequence[fmpq_poly], name: str = "", chart: Chart | None = None) -> Operator:
    """The operator sum_k phi^k rows[k](theta) in a chart. By default that is at 0, infinity or the lowest other."""
    if chart:
        try:
            return _in_chart(rows, name, chart)
        except RefusedOperator as error:
            if error.verdict not in _NOT_MUM:
                raise
            others = ", ".join(other.mum for other in _mum_operators(rows, name)) or "none"
            raise RefusedOperator(
                "not-mum", f"{chart.name} is not a MUM point; the rational ones are: {others}"
            ) from None
    try:
        return from_rows(rows, name)
    except RefusedOperator as error:
        if error.verdict not in _NOT_MUM:
            raise
        if (moved := next(_mum_operators(rows, name), None)) is None:
            raise RefusedOperator(error.verdict, f"{error}; nor is infinity or any rational point") from None
        return moved


def mum_points(op: Operator) -> tuple[str, ...]:
    """The value of phi at each rational MUM point, as text."""
    return tuple(moved.mum for moved in _mum_operators(original_rows(op), ""))


def original_rows(op: Operator) -> list[fmpq_poly]:
    """The P_k in the coordinate phi."""
    rows = [fmpq_poly(list(row)) for row in op.coefficients]
    return _moved(rows, Chart(op.chart.mum and -op.chart.mum))


def _mum_operators(rows: Sequence[fmpq_poly], name: str) -> Iterator[Operator]:
    leading = transposed(rows)[-1]
    roots = sorted(
        (as_fraction(root) for root, _ in leading.roots() if root),
        key=lambda x: (max(abs(x.numerator), x.denominator), -x),
    )
    for point in [Fraction(0), None, *roots]:
        with suppress(InputError):
            yield _in_chart(rows, name, Chart(point))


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
