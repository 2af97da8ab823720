"""The series by which the literature knows an operator, and the integrality conditions of the paper's appendix A."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise
from math import lcm

from flint import fmpq, fmpq_poly, fmpz

from pfl.arith.rationals import valuation
from pfl.base.errors import InputError
from pfl.operators.duality import is_self_dual
from pfl.operators.operator import Operator, as_fraction, is_mum, theta
from pfl.operators.periods import exact_terms, series_inverse
from pfl.operators.singularities import exponents_at_infinity, exponents_at_zero, singularities

# Integrality is tested on this many terms. A prime in the upper half of them would show in a denominator.
TERMS = 32
_SHOWN = 8


@dataclass(frozen=True)
class Integrality:
    """For each of the conditions D1 to D3, the least N for which N^n times the n-th term is an integer.

    It is None where new primes keep entering the denominators. Only the first `terms` are tested.
    """

    period: int | None
    structure_series: int | None
    mirror_map: int | None
    terms: int = TERMS


@dataclass(frozen=True)
class Invariants:
    period: tuple[Fraction, ...]
    mirror_map: tuple[Fraction, ...]
    instanton_numbers: tuple[Fraction, ...] | None
    integrality: Integrality


def invariants(op: Operator) -> Invariants:
    """The mirror map is q(z) = z exp(f_1 / f_0). The instanton numbers are for H^3 = 1.

    >>> from pfl.notation.catalogue import lookup
    >>> [*map(int, invariants(lookup("quintic")).instanton_numbers[:3])]
    [575, 121850, 63441275]
    """
    terms = list(islice(exact_terms(op), TERMS))
    series = [fmpq_poly([term[i] for term in terms]) for i in range(op.order)]
    period, leading = series[0], []
    # N_(k+1) = theta (1 / N_k(w^k)) N_k, where theta acts on z^e as well. Then beta_k = 1 / N_k(w^k).
    while series:
        leading.append(series[0])
        inverse = series_inverse(series[0], TERMS)
        ratios = [solution.mul_low(inverse, TERMS) for solution in series]
        series = [theta(ratio) + lower for lower, ratio in pairwise(ratios)]
    q_over_z = [fmpq(1)]  # theta log q = N_1(w^1)
    for n in range(1, TERMS):
        q_over_z.append(sum(leading[1][k] * q_over_z[n - k] for k in range(1, n + 1)) / n)
    mirror_map = fmpq_poly(q_over_z)
    return Invariants(
        tuple(as_fraction(period[n]) for n in range(_SHOWN)),
        (Fraction(0), *(as_fraction(mirror_map[n]) for n in range(_SHOWN - 1))),
        _instanton_numbers(leading[2].mul_low(series_inverse(leading[1], TERMS), TERMS), mirror_map)
        if op.order == 4
        else None,
        Integrality(_least_base(op, [period]), _least_base(op, leading), _least_base(op, [mirror_map])),
    )


def _instanton_numbers(coupling: fmpq_poly, q_over_z: fmpq_poly) -> tuple[Fraction, ...]:
    """The Yukawa coupling is 1 + sum n_d d^3 q^d / (1 - q^d)."""
    power, in_q, numbers = fmpq_poly([1]), [], list[Fraction]()
    for d in range(_SHOWN):
        in_q.append(as_fraction(coupling[d]))
        coupling, power = coupling - coupling[d] * power, power.mul_low(q_over_z, _SHOWN).left_shift(1)
    for d in range(1, _SHOWN):
        numbers.append((in_q[d] - sum(numbers[k - 1] * k**3 for k in range(1, d) if d % k == 0)) / d**3)
    return tuple(numbers)


def _least_base(op: Operator, series: Sequence[fmpq_poly]) -> int | None:
    denominators = [lcm(*(int(f[n].q) for f in series)) for n in range(TERMS)]
    early, base = lcm(op.coefficients[0][-1], *denominators[: TERMS // 2]), 1
    for p, _ in fmpz(lcm(*denominators)).factor_smooth(32):
        if early % p:
            return None
        base *= int(p) ** max(
            -(-valuation(denominator, int(p)) // n) for n, denominator in enumerate(denominators) if n
        )
    return base


def is_calabi_yau(op: Operator) -> bool:
    """The conditions that need no prime. They tell the readings of ambiguous text apart."""
    try:
        exponents_at_zero(op)
        exponents_at_infinity(op)
        singularities(op)
    except InputError:
        return False
    return is_mum(op) and is_self_dual(op) and None not in dataclasses.astuple(invariants(op).integrality)
