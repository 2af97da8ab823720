"""A differential operator, in a coordinate z in which 0 is a regular singular point."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, reduce
from math import lcm

from flint import fmpq, fmpq_poly, fmpz_poly

from pfl.arith.rationals import MAX_DIGITS
from pfl.base.errors import InputError, RefusedOperator, excerpt
from pfl.operators.chart import Chart
from pfl.operators.origin import Origin

MAX_DEGREE = 100
ORDERS = range(2, 9)


@dataclass(frozen=True)
class Operator:
    """L = sum_k z^k P_k(theta), where `coefficients[k][j]` multiplies z^k theta^j.

    The form is canonical: P_0 has degree b and a positive leading coefficient, and L has no common factor in Z[z].
    Where 0 is a point of maximal unipotent monodromy (MUM), its exponents are all 0.
    `twist` is the discriminant of a quadratic character by which every factor is twisted.
    `mum` is where z = 0 lies in the coordinate phi, in which points are given.
    """

    coefficients: tuple[tuple[int, ...], ...]
    name: str = field(default="", compare=False)
    twist: int = 1
    mum: str = "0"
    origin: Origin | None = field(default=None, compare=False)
    parameters = 1

    @property
    def order(self) -> int:
        return len(self.coefficients[0]) - 1

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def fingerprint(self) -> str:
        """A name that depends on what the operator is, and not on how it was spelled."""
        content = self.coefficients if self == bare(self) else (self.coefficients, self.twist, self.mum)
        return hashlib.sha256(repr(content).encode()).hexdigest()[:16]

    @cached_property
    def chart(self) -> Chart:
        return Chart.at(self.mum)

    @cached_property
    def _columns(self) -> list[fmpq_poly]:
        return [fmpq_poly(list(column)) for column in zip(*self.coefficients, strict=True)]

    def __str__(self) -> str:
        text = ""
        for k, row in enumerate(self.coefficients):
            if any(row):
                power = power_text("z", k)
                sign = -1 if next(c for c in reversed(row) if c) < 0 else 1
                body = polynomial_text([sign * c for c in row], "theta")
                text += f" {'-' if sign < 0 else '+'} {power}*({body})" if k else body
        return text


def bare(op: Operator) -> Operator:
    """With no twist, and with z as its coordinate."""
    return replace(op, twist=1, mum="0")


def is_mum(op: Operator) -> bool:
    """Whether all the exponents at z = 0 are 0."""
    return not any(op.coefficients[0][:-1])


def label(op: Operator) -> str:
    """How a message refers to the operator."""
    return op.name or f"the operator {excerpt(op)}"


def columns(op: Operator) -> list[fmpq_poly]:
    """S_0(z), ..., S_b(z), with L = sum_j S_j theta^j."""
    return op._columns


def power_text(base: str, exponent: int) -> str:
    """A power as text, without an exponent 1."""
    return base if exponent == 1 else f"{base}^{exponent}"


def polynomial_text(coefficients: Sequence[int], variable: str = "z") -> str:
    """A polynomial from its ascending coefficients.

    >>> polynomial_text([-1, 176, 256])
    '256*z^2 + 176*z - 1'
    """
    terms = []
    for power, c in reversed(list(enumerate(coefficients))):
        if c:
            monomial = f"{abs(c)}*{power_text(variable, power)}".removeprefix("1*") if power else str(abs(c))
            terms.append(f"{'-' if c < 0 else '+'} {monomial}")
    text = " ".join(terms) or "0"
    return "-" + text[2:] if text[0] == "-" else text.removeprefix("+ ")


def as_fraction(x: fmpq) -> Fraction:
    """FLINT's rational as Python's."""
    return Fraction(int(x.p), int(x.q))


def as_fmpq(x: Fraction | int) -> fmpq:
    """Python's rational as FLINT's."""
    return fmpq(x.numerator, x.denominator)


def theta(f: fmpq_poly) -> fmpq_poly:
    """z f'(z)."""
    return f.derivative().left_shift(1)


def transposed(polynomials: Sequence[fmpq_poly]) -> list[fmpq_poly]:
    """The P_k from the S_j, or the S_j from the P_k."""
    return [fmpq_poly([f[i] for f in polynomials]) for i in range(max(len(f) for f in polynomials))]


def from_rows(rows: Sequence[fmpq_poly], name: str = "") -> Operator:
    """The canonical form of sum_k z^k rows[k](theta). A MUM exponent r is moved to 0 by theta -> theta + r."""
    if not any(rows):
        raise InputError("the operator is zero")
    coefficients = transposed(rows)
    common = reduce(fmpq_poly.gcd, coefficients, fmpq_poly())
    rows = transposed([column // common for column in coefficients])
    order = len(coefficients) - 1
    if order not in ORDERS:
        raise RefusedOperator(
            "unsupported-order", f"the operator has order {order}; orders 2 to {ORDERS[-1]} are supported"
        )
    if rows[0].degree() < order:
        raise RefusedOperator("not-fuchsian", "the operator is not Fuchsian: z = 0 is an irregular singular point")
    shift = fmpq_poly([-rows[0][order - 1] / rows[0][order] / order, 1])
    rows = [row / rows[0][order] for row in rows]
    if rows[0](shift) == fmpq_poly([0, 1]) ** order:
        rows = [row(shift) for row in rows]
    if len(rows) == 1:
        raise RefusedOperator("no-frobenius", "the operator does not depend on z, so it describes no family")
    if len(rows) - 1 > MAX_DEGREE:
        raise InputError(f"the operator has degree {len(rows) - 1} in z, above the limit of {MAX_DEGREE}")
    denominator = lcm(*(int(row.denom()) for row in rows))
    table = tuple(tuple(int(row[j] * denominator) for j in range(order + 1)) for row in rows)
    if max(abs(c) for row in table for c in row) >= 10**MAX_DIGITS:
        raise InputError(f"a coefficient of the operator has more than the limit of {MAX_DIGITS} digits")
    return Operator(table, name)


def rescaled(op: Operator, factor: Fraction) -> Operator:
    """The operator after z -> factor * z."""
    return from_rows([fmpq_poly(list(row)) * as_fmpq(factor**k) for k, row in enumerate(op.coefficients)], op.name)


def conjugated(op: Operator, f: fmpz_poly, power: int | fmpq) -> Operator:
    """The operator whose solutions are those of `op` divided by f^power.

    theta becomes theta + power * theta(f) / f, and the denominators f^b are cleared.
    """
    g, order = fmpq_poly(f), op.order
    shifted = [fmpq_poly([1])]  # f^j (theta + power theta(f) / f)^j, by powers of theta
    total = [fmpq_poly() for _ in range(order + 1)]
    for j, column in enumerate(columns(op)):
        for i, c in enumerate(shifted):
            total[i] += column * c * g ** (order - j)
        same = [g * theta(c) + (power - j) * theta(g) * c for c in shifted] + [fmpq_poly()]
        shifted = [c + g * lower for c, lower in zip(same, [fmpq_poly(), *shifted], strict=True)]
    return from_rows(transposed(total), op.name)
