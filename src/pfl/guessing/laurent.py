"""The constant terms of the powers of a Laurent polynomial f, and the operator of their series.

The constant term of f^(a + b) is a scalar product of the coefficients of f^a and f^b, so only half of the powers are
expanded. They are dense arrays modulo a prime. One prime shows how many terms are needed, and others then make
those exact.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, islice
from math import lcm, prod

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from pfl.arith.reconstruction import chinese_remainder
from pfl.arith.residues import Residues
from pfl.base.errors import InputError, RefusedOperator
from pfl.base.progress import Progress, progress_bar, share
from pfl.guessing.modular import large_primes
from pfl.guessing.series import step_of
from pfl.guessing.terms import MIN_SPARE_BITS, MIN_SPARE_TERMS, NOT_FOUND, Guess, coverage, fits, guess
from pfl.operators.origin import Monomial

MAX_VARIABLES = 4
MAX_TERMS = 400
# The size of one power, at 8 bytes a coefficient.
MAX_COEFFICIENTS = 2 * 10**7
# Operations on coefficients, for each prime. One takes 1 to 2 ns.
MAX_WORK = 3 * 10**9
# What a reduction and two scalar products cost for each coefficient, in those operations.
_OVERHEAD = 10
_INT64 = 2**63


@dataclass(frozen=True)
class Expansion:
    """f = x^-centre sum_i coefficients[i] x^exponents[i] / denominator, in coordinates that make its powers small.

    The exponents are not negative, and the centre may be fractional.
    """

    coefficients: tuple[int, ...]
    exponents: tuple[tuple[int, ...], ...]
    centre: tuple[fmpq, ...]
    denominator: int

    @staticmethod
    def of(f: Sequence[Monomial]) -> "Expansion":
        """The coordinates are a reduced basis of the lattice that the differences of the exponents span."""
        first = f[0][1]
        differences = fmpz_mat([[a - b for a, b in zip(exponents, first, strict=True)] for _, exponents in f])
        if differences.rank() < len(first):
            raise InputError("the Newton polytope of the Laurent polynomial is flat; write it in fewer variables")
        to_lattice = fmpq_mat(differences.hnf().tolist()[: len(first)]).inv()
        columns = (differences * to_lattice).transpose().tolist()
        centred = fmpz_mat([[int(len(f) * x - sum(column)) for x in column] for column in columns])
        change = to_lattice * centred.lll(transform=True)[1].transpose()
        points = np.array([[int(x) for x in point] for point in (differences * change).tolist()])
        corner, origin = points.min(axis=0), (-fmpz_mat([list(first)]) * change).entries()
        denominator = lcm(*(coefficient.denominator for coefficient, _ in f))
        return Expansion(
            tuple(int(coefficient * denominator) for coefficient, _ in f),
            tuple(map(tuple, (points - corner).tolist())),
            tuple(x - int(low) for x, low in zip(origin, corner, strict=True)),
            denominator,
        )

    def shape(self, power: int) -> tuple[int, ...]:
        """That of the array of a power's coefficients."""
        return tuple(power * max(column) + 1 for column in zip(*self.exponents, strict=True))

    def work(self, terms: int) -> int:
        """The operations that this many constant terms take, modulo one prime."""
        return (len(self.coefficients) + _OVERHEAD) * sum(prod(self.shape(power)) for power in range(terms // 2 + 1))

    def reach(self) -> int:
        """The number of constant terms within the limits."""
        for terms in range(2, MAX_TERMS, 2):
            if prod(self.shape(terms // 2)) > MAX_COEFFICIENTS or self.work(terms) > MAX_WORK:
                return terms - 1
        return MAX_TERMS

    def constant_terms(self, p: int) -> Iterator[int]:
        """Those of (denominator * f)^n modulo p, for n = 0, 1, ..."""
        lower = np.ones(self.shape(0), dtype=np.int64)
        for power in count():
            yield self._constant_term(lower, lower, 2 * power, p)
            upper = self._next_power(lower, power + 1, p)
            yield self._constant_term(lower, upper, 2 * power + 1, p)
            lower = upper

    def _next_power(self, lower: Residues, power: int, p: int) -> Residues:
        upper, bound = np.zeros(self.shape(power), dtype=np.int64), 0
        for coefficient, exponents in zip(self.coefficients, self.exponents, strict=True):
            residue = (coefficient + p // 2) % p - p // 2
            if bound + abs(residue) * p >= _INT64:
                upper %= p
                bound = p
            window = tuple(slice(start, start + size) for start, size in zip(exponents, lower.shape, strict=True))
            upper[window] += lower if residue == 1 else residue * lower
            bound += abs(residue) * p
        upper %= p
        return upper

    def _constant_term(self, left: Residues, right: Residues, n: int, p: int) -> int:
        """The coefficient of x^(n centre) in the product of two powers."""
        left_window, right_window = [], []
        for x, left_size, right_size in zip(self.centre, left.shape, right.shape, strict=True):
            target = int((n * x).floor())
            low, high = max(0, target - right_size + 1), min(left_size - 1, target)
            if target != n * x or low > high:
                return 0
            left_window.append(slice(low, high + 1))
            right_window.append(slice(target - high, target - low + 1))
        products = left[tuple(left_window)] * np.flip(right[tuple(right_window)])
        products %= p
        return int(products.sum() % p)


def constant_terms(f: Sequence[Monomial], terms: int, progress: Progress = None) -> list[fmpq]:
    """The constant terms of f^0, ..., f^(terms - 1).

    >>> from fractions import Fraction
    >>> constant_terms([(Fraction(1), (1,)), (Fraction(1), (-1,))], 7)
    [1, 0, 2, 0, 6, 0, 20]
    """
    expansion = Expansion.of(f)
    bound = 2 * sum(map(abs, expansion.coefficients)) ** (terms - 1)
    primes = list(islice(large_primes(), bound.bit_length() // 30 + 1))
    if len(primes) * expansion.work(terms) > 20 * MAX_WORK:
        raise InputError(f"the coefficients of the Laurent polynomial are too long to expand {terms} of its powers")
    images = []
    for p in primes:
        images.append(list(islice(expansion.constant_terms(p), terms)))
        if progress:
            progress(len(images) / len(primes))
    exact = []
    for n, residues in enumerate(zip(*images, strict=True)):
        value, modulus = chinese_remainder(list(zip(residues, primes, strict=True)))
        exact.append(fmpq(value - modulus if 2 * value > modulus else value, expansion.denominator**n))
    return exact


@lru_cache(maxsize=16)
def guess_from_laurent(f: tuple[Monomial, ...]) -> Guess:
    """The operator of least order for sum_n c_n z^n, where c_n is the constant term of f^n."""
    with progress_bar("constant terms") as progress:
        terms = _terms_needed(Expansion.of(f), share(progress, 0, 0.3))
        return guess(tuple(constant_terms(f, terms, share(progress, 0.3, 1))))


def _terms_needed(expansion: Expansion, progress: Progress) -> int:
    """The number of constant terms that confirm an operator modulo one prime."""
    p = next(p for p in large_primes() if all(c % p for c in expansion.coefficients))
    reach, series, next_attempt = expansion.reach(), [], MIN_SPARE_TERMS
    for term in islice(expansion.constant_terms(p), reach):
        series.append(term)
        if progress:
            progress(expansion.work(len(series)) / expansion.work(reach))
        if (term and len(series) >= next_attempt) or (len(series) == reach and any(series[1:])):
            dense = np.array(series[:: step_of(series)])
            for fit in fits(dense, p):
                # A residue has no more bits than the term, unless that is negative.
                if sum(int(min(x, p - x)).bit_length() for x in dense[fit.used :]) >= MIN_SPARE_BITS:
                    return len(series)
            next_attempt = len(series) + 1 + len(series) ** 2 // 1500
    if not any(series[1:]):
        raise RefusedOperator(
            NOT_FOUND, f"the first {reach - 1} powers have no constant term; is 0 inside the Newton polytope?"
        )
    step = step_of(series)
    raise RefusedOperator(
        NOT_FOUND,
        f"no operator is confirmed by the constant terms of the first {reach} powers, which is as far as the limits "
        f"allow. {coverage(np.array(series[::step]), p, step)}",
    )
