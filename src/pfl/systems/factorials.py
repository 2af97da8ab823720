"""Periods whose coefficients are ratios of factorials of linear forms, as those of toric families are."""

from dataclasses import dataclass
from itertools import islice
from math import factorial, gcd

from flint import fmpq, fmpq_mat

from pfl.arith.primes import primes_between
from pfl.arith.rationals import valuation
from pfl.operators.operator import as_fraction
from pfl.systems.algebra import pivot_columns
from pfl.systems.family import Family
from pfl.systems.ideal import Exponents, by_power_of_z, monomials, monomials_up_to, negated, terms_of

_MOST_MULTIPLE, _FITTED_TERMS, _CHECKED_DEGREE = 12, 100, 20


@dataclass(frozen=True)
class FactorialRatio:
    """The coefficient of z^n is the product of (l . n)! over the l `above`, over the same for those `below`.

    That is times s^n for some `signs` s, and is 0 where a form below is negative.
    """

    above: tuple[Exponents, ...]
    below: tuple[Exponents, ...]
    signs: tuple[int, ...]

    def coefficient(self, n: Exponents) -> fmpq:
        if any(_dot(form, n) < 0 for form in (*self.above, *self.below)):
            return fmpq()
        value = fmpq((-1) ** sum(a for a, sign in zip(n, self.signs, strict=True) if sign < 0))
        for forms, power in ((self.above, 1), (self.below, -1)):
            for form in forms:
                value *= fmpq(factorial(_dot(form, n))) ** power
        return value


def factorial_ratio(family: Family) -> FactorialRatio | None:
    """That of the period, if it has one in small multiples of the linear factors of the generators."""
    m, period = family.parameters, family.period
    directions = set(monomials(m, 1))
    for part in (part for generator in family.generators for part in by_power_of_z(generator).values()):
        for factor in (factor for factor, _ in part.factor()[1] if factor.total_degree() == 1):
            form = [terms_of(factor).get(unit, 0) for unit in monomials(m, 1)]
            primitive = tuple(a // gcd(*form) for a in form)
            directions |= {d for d in (primitive, negated(primitive)) if all(_dot(d, n) >= 0 for n in period)}
    forms = [tuple(k * a for a in d) for k in range(1, _MOST_MULTIPLE + 1) for d in sorted(directions)]
    # The exponent of a prime in a coefficient is linear in the number of times that each form occurs.
    rows = [
        [*(_in_factorial(p, _dot(form, n)) for form in forms), valuation(as_fraction(c), p)]
        for n, c in islice(period.items(), _FITTED_TERMS)
        for p in primes_between(2, 40)
    ]
    echelon, pivots = fmpq_mat(rows).rref()[0], pivot_columns(fmpq_mat(rows))
    counts = [echelon[row, len(forms)] for row in range(len(pivots))]
    if len(forms) in pivots or any(count.q != 1 or abs(count) > 100 for count in counts):
        return None
    above, below = (
        tuple(forms[c] for c, count in zip(pivots, counts, strict=True) for _ in range(sign * int(count)))
        for sign in (1, -1)
    )
    if [*map(sum, zip(*above, strict=True))] != [*map(sum, zip(*below, strict=True))]:
        return None
    for choice in range(2**m):
        ratio = FactorialRatio(above, below, tuple(-1 if choice >> i & 1 else 1 for i in range(m)))
        if all(ratio.coefficient(n) == period.get(n, 0) for n in monomials_up_to(m, _CHECKED_DEGREE)):
            return ratio
    return None


def _dot(form: Exponents, n: Exponents) -> int:
    return sum(a * b for a, b in zip(form, n, strict=True))


def _in_factorial(p: int, n: int) -> int:
    return n // p + _in_factorial(p, n // p) if n else 0
