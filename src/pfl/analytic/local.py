"""The local basis at any point, and the step from one ordinary point to another.

The parameter is t = z - s, or t = 1 / z at infinity. For an exponent r of multiplicity m and each k < m, one solution
has the term t^r log(t)^k / k!, and no other solution has it. They are ordered by r, and then by k.
The jet of a solution is the row y, y', ..., y^(b-1), with derivatives by z.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache

from flint import acb, acb_mat, acb_poly, arb, ctx, fmpz, fmpz_mat, fmpz_poly

from pfl.analytic.balls import diagonal, inverse, log2
from pfl.analytic.points import INFINITY, ORIGIN, Point
from pfl.analytic.series import ExponentClass, Sums, sum_series
from pfl.arith.precision import working_bits
from pfl.operators.lattice import multiplicity
from pfl.operators.local import Place, log_free_solutions
from pfl.operators.operator import Operator, as_fmpq, columns
from pfl.operators.singularities import Polynomial, exponents_at_infinity, exponents_at_zero, singularities


@cache
def falling_factorials(order: int) -> fmpz_mat:
    """Column j has the coefficients of t^j (d/dt)^j by powers of theta."""
    return fmpz_mat([[fmpz.stirling_s1(j, i) for j in range(order)] for i in range(order)])


@lru_cache(maxsize=64)
def _derivative_form(op: Operator) -> list[fmpz_poly]:
    """The q_j with L = sum_j q_j (d/dz)^j."""
    s = [column.numer() for column in columns(op)]
    sums = [sum((s[i] * fmpz.stirling_s2(i, j) for i in range(j, len(s))), fmpz_poly()) for j in range(len(s))]
    return [total.left_shift(j) for j, total in enumerate(sums)]


def exponents_at(op: Operator, point: Point) -> tuple[Fraction, ...]:
    """The local exponents at any point, in rising order."""
    if point in (ORIGIN, INFINITY):
        return exponents_at_zero(op) if point == ORIGIN else exponents_at_infinity(op)
    ordinary = tuple(map(Fraction, range(op.order)))
    return next((x.exponents for x in singularities(op) if x.factor == point.polynomial), ordinary)


@lru_cache(maxsize=256)
def _classes(op: Operator, polynomial: Polynomial) -> tuple[ExponentClass, ...]:
    point = Point(polynomial)
    exponents, classes = exponents_at(op, point), []
    is_singular = point in (ORIGIN, INFINITY) or any(x.factor == polynomial for x in singularities(op))
    for fractional in sorted({r % 1 for r in exponents}):
        part, logs = tuple(r for r in exponents if r % 1 == fractional), 1
        if point == ORIGIN or len(set(part)) == 1:
            logs = len(part)
        elif is_singular:
            logs += len(part) - len(log_free_solutions(op, Place(None if point == INFINITY else polynomial), part, 0))
        classes.append(ExponentClass(part, logs))
    return tuple(classes)


def has_no_monodromy(op: Operator, point: Point) -> bool:
    """Whether every solution is meromorphic at the point."""
    part, *others = _classes(op, point.polynomial)
    return not others and part.logs == 1 and part.exponents[0].denominator == 1


def is_holomorphic(op: Operator, point: Point) -> bool:
    """Whether every solution is holomorphic at a point other than 0 and infinity."""
    return point not in (ORIGIN, INFINITY) and has_no_monodromy(op, point) and exponents_at(op, point)[0] >= 0


def _shifted_columns(op: Operator, centre: acb, h: acb, vanishing: int) -> list[acb_poly]:
    """The operator by powers of theta in x, where z = centre + h x, and q_b has a root of the order `vanishing`."""
    order, line, by_falling = op.order, acb_poly([centre, h]), []
    for j, q in enumerate(_derivative_form(op)):
        shifted, power = acb_poly(q)(line) * h ** (order - j), order - j - vanishing
        # What is shifted out is 0, since the point is regular.
        by_falling.append(shifted.left_shift(power) if power >= 0 else shifted.right_shift(-power))
    stirling = falling_factorials(order + 1)
    return [sum(by_falling[j] * stirling[i, j] for j in range(i, order + 1)) for i in range(order + 1)]


def _cancelling_bits(op: Operator, centre: acb, h: acb) -> int:
    """About as many bits as cancel in the q_j near a cluster of their roots, and as keep short numbers exact."""
    return (op.order + op.degree) * (8 + math.ceil(max(0, log2(centre.abs_upper()) - log2(h.abs_upper()))))


def step(op: Operator, start: acb, end: acb) -> acb_mat:
    """The matrix that takes jets at one exact point to those at another, by one series at their middle."""
    order = op.order
    with working_bits(ctx.prec + _cancelling_bits(op, start, end - start)):
        h = (end - start) / 2
        shifted = _shifted_columns(op, start + h, h, 0)
    exponents = tuple(map(Fraction, range(order)))
    sums = sum_series(shifted, exponents, ExponentClass(exponents))
    falling = acb_mat(falling_factorials(order))
    before, after = ((sums.even + sums.odd * sign).transpose() * falling for sign in (-1, 1))
    return (
        diagonal([(-h) ** j for j in range(order)]) * inverse(before) * after * diagonal([h**-j for j in range(order)])
    )


@dataclass(frozen=True)
class LocalBasis:
    """Row i of `jets` is that of solution i at a point nearby. A loop about the centre takes y to `monodromy` y.

    If the solutions are holomorphic, `jets_at_centre` has their jets there.
    """

    jets: acb_mat
    monodromy: acb_mat
    jets_at_centre: acb_mat | None


def local_basis(op: Operator, centre: Point, z: acb, direction: acb) -> LocalBasis:
    """The basis at a centre, evaluated at z. `direction` is exact and near z - centre, and fixes its argument.

    At 0 and at infinity it need only have about the argument of z.
    """
    order, exponents = op.order, exponents_at(op, centre)
    if centre in (ORIGIN, INFINITY):
        sign, offset = (1 if centre == ORIGIN else -1), z
        h, rows = z**sign, op.coefficients[::sign]
        scaled = [acb_poly([row[j] * sign**j * h**k for k, row in enumerate(rows)]) for j in range(order + 1)]
    else:
        with working_bits(ctx.prec + _cancelling_bits(op, z, direction)):
            sign, h = 1, z - centre.ball()
            vanishing = multiplicity(columns(op)[order], Place(centre.polynomial).modulus)
            offset, scaled = h, _shifted_columns(op, centre.ball(), h, vanishing)
    log_t = sign * ((offset / direction).log() + direction.log())
    jets, monodromy, taylor = {}, {}, []
    for part in _classes(op, centre.polynomial):
        sums = sum_series(scaled, exponents, part)
        names = [(part.exponents[0] + n, k) for n, k in part.starts]
        for i, name in enumerate(names):
            jets[name] = _theta_powers(sums, part, i, log_t, order)
            monodromy[name] = dict(zip(names, _turned(sums, part, i, h), strict=True))
            if is_holomorphic(op, centre):
                least, start = int(part.exponents[0]), int(name[0])
                terms = (sums.head[j - least][i] if j >= least else 0 for j in range(order))
                taylor.append([term * h ** (start - j) * math.factorial(j) for j, term in enumerate(terms)])
    names = sorted(jets)
    signs, scales = diagonal([acb(sign**j) for j in range(order)]), diagonal([offset**-j for j in range(order)])
    return LocalBasis(
        acb_mat([jets[name] for name in names]) * signs * acb_mat(falling_factorials(order)) * scales,
        acb_mat([[monodromy[name].get(other, 0) for other in names] for name in names]),
        acb_mat(taylor) if taylor else None,
    )


def _theta_powers(sums: Sums, part: ExponentClass, i: int, log_t: acb, order: int) -> list[acb]:
    """theta^j of solution i by t, from the sums of n^j a_n and theta = r + n + S."""
    count, r, total = len(part.exponents), as_fmpq(part.exponents[0]), sums.even + sums.odd
    # Entry [j][k] is the coefficient of log(t)^k / k! in the sum of n^j theta^power a_n.
    moments, values = [[total[j, k * count + i] for k in range(part.logs)] for j in range(order)], []
    front = (log_t * as_fmpq(part.exponents[i])).exp()
    for _ in range(order):
        values.append(front * sum(c * log_t**k / math.factorial(k) for k, c in enumerate(moments[0])))
        moments = [
            [r * c + times_n + shifted for c, times_n, shifted in zip(row, above, [*row[1:], 0], strict=True)]
            for row, above in zip(moments, moments[1:], strict=False)
        ]
    return values


def _turned(sums: Sums, part: ExponentClass, i: int, h: acb) -> list[acb]:
    """The coordinates of solution i once log t has grown by 2 pi i."""
    count, turn = len(part.exponents), acb(0, 2 * arb.pi())
    eigenvalue, start = acb(as_fmpq(2 * part.exponents[0])).exp_pi_i(), part.starts[i][0]
    return [
        eigenvalue
        * h ** (start - n)
        * sum(sums.head[n][j * count + i] * turn ** (j - k) / math.factorial(j - k) for j in range(k, part.logs))
        for n, k in part.starts
    ]
