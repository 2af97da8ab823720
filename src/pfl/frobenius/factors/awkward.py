"""Primes at which the calibrated D and C cannot be taken on trust: 2, 3, p <= C, and p in a denominator.

U is expanded from exact rationals, and its denominator and degree are found at this prime alone.
A factor is given only if the numerator visibly terminates and the whole table meets the Weil bounds.
"""

from functools import lru_cache
from itertools import takewhile
from math import ceil, gcd, lcm, prod

from flint import fmpq_poly, fmpz_mod_poly, fmpz_mod_poly_ctx, nmod_poly

from pfl.frobenius.engines.native import Inconsistent
from pfl.frobenius.engines.reference import Numerator, evaluate
from pfl.frobenius.factors.lifting import lift
from pfl.frobenius.factors.tables import FactorOrStatus
from pfl.frobenius.factors.weil import congruences
from pfl.frobenius.structure.periods import period_matrix
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import as_fmpq
from pfl.operators.singularities import Polynomial
from pfl.rationals import valuation

MAX_TERMS = 1200
_MAX_BLOCKS = 64
_SPARE_DIGITS = 12
# Where a singular point is 0 modulo p, the periods gain a digit of denominator with every term.
MAX_DENOMINATOR_DIGITS = 400


class _OutOfReach(Exception):
    pass


@lru_cache(maxsize=32)
def awkward_outcomes(structure: Structure, p: int) -> dict[int, FactorOrStatus] | None:
    """The outcome at each residue of F_p^*, or None if nothing can be verified."""
    if any(base % p == 0 for base in structure.roots):
        return None
    tail = max(2 * p, 24)
    blocks = ceil(structure.frame.slope + 1 + tail / p)
    while blocks * p <= MAX_TERMS and blocks <= _MAX_BLOCKS:
        try:
            outcomes = _Attempt(structure, p, blocks, tail).outcomes()
        except (Inconsistent, _OutOfReach):
            return None
        longer = min(2 * blocks, _MAX_BLOCKS, MAX_TERMS // p)
        if outcomes or longer == blocks:
            return outcomes
        blocks = longer
    return None


class _Attempt:
    """U = series / p^shift, to a fixed number of terms."""

    def __init__(self, structure: Structure, p: int, blocks: int, tail: int) -> None:
        frame, b = structure.frame, structure.operator.order
        self.structure, self.p, self.length, self.tail = structure, p, blocks * p, tail
        # The Weil window of a2 is up to 4 p^(b-1) wide.
        self.least_digits = b + (p == 3) + 2 * (p == 2)
        most_digits = self.least_digits + _SPARE_DIGITS

        inverse = frame.inverse(blocks)
        left = [[fmpq_poly([term[j, i] for term in inverse]) for i in range(b)] for j in range(b)]
        periods = period_matrix(frame.operator, frame.basis, self.length)
        right = [[entry * p**i for entry in row] for i, row in enumerate(periods)]
        shifts = [self._denominator_digits(matrix) for matrix in (left, right)]
        if sum(shifts) > MAX_DENOMINATOR_DIGITS:
            raise _OutOfReach
        gamma = [[fmpq_poly([as_fmpq(c)]) for c in structure.gamma(p, most_digits + sum(shifts))]]
        shifts.append(self._denominator_digits(gamma))

        ring = fmpz_mod_poly_ctx(p ** (most_digits + sum(shifts)))
        g, f, (c,) = (
            [[self._reduced(entry * p**shift, ring) for entry in row] for row in matrix]
            for matrix, shift in zip((left, right, gamma), shifts, strict=True)
        )
        f = [[sum(f[i - j][k] * c[j] for j in range(i + 1)) for k in range(b)] for i in range(b)]
        product: Numerator = [
            [sum(g[j][i].inflate(p).mul_low(f[i][k], self.length) for i in range(b)) for k in range(b)]
            for j in range(b)
        ]
        series = [[[int(x) for x in entry.coeffs()] for entry in row] for row in product]
        common = valuation(gcd(p ** sum(shifts), *(x for row in series for entry in row for x in entry)), p)
        self.shift = sum(shifts) - common
        content = p**common
        self.series = [[[x // content for x in entry] for entry in row] for row in series]

    def _denominator_digits(self, matrix: list[list[fmpq_poly]]) -> int:
        return valuation(lcm(*(int(entry.denom()) for row in matrix for entry in row)), self.p)

    @staticmethod
    def _reduced(f: fmpq_poly, ring: fmpz_mod_poly_ctx) -> fmpz_mod_poly:
        return ring(f.numer()) * pow(int(f.denom()), -1, int(ring.modulus()))

    def outcomes(self) -> dict[int, FactorOrStatus] | None:
        """Raises the precision while some factor is ambiguous and the numerator still terminates."""
        p, kinds = self.p, self.structure.singular_residues(self.p)
        found: dict[int, FactorOrStatus] = {}
        # A conifold needs fewer digits than a smooth point, and with more it becomes a pole.
        for wanted in range(self.structure.operator.order - 1, self.least_digits + _SPARE_DIGITS + 1):
            digits = wanted + self.shift
            fraction = self._terminating(digits)
            if fraction is None:
                if wanted <= self.least_digits:
                    return None
                break
            points = [x for x in range(1, p) if kinds.get(x) != "other" and int(fraction[1](x)) % p]
            for x, matrix in zip(points, evaluate(*fraction, p, digits, points), strict=True):
                known = congruences(matrix, p, digits, self.shift)
                found[x] = lift(self.structure, p, x, kinds.get(x) == "conifold", known)
            if wanted >= self.least_digits and all(found[x].shape for x in points):
                break
        missing = {"conifold": "ambiguous", "other": "singular", "apparent": "apparent"}
        return {x: found.get(x) or FactorOrStatus(missing[kinds[x]]) for x in range(1, p)}

    def _terminating(self, digits: int) -> tuple[Numerator, fmpz_mod_poly] | None:
        """N and D modulo p^digits, with poles as low as termination allows."""
        ring, base = fmpz_mod_poly_ctx(self.p**digits), self.structure.frame.poles
        series = [[ring(entry) for entry in row] for row in self.series]
        finite = [x for x in self.structure.points if nmod_poly(list(x.factor), self.p).degree() > 0]
        movable = [x.factor for x in finite if x.kind != "apparent"]
        room = self.length - self.tail

        def denominator(poles: dict[Polynomial, int]) -> fmpz_mod_poly:
            return prod((ring(list(f)) ** e for f, e in poles.items()), start=ring.one())

        def fits(poles: dict[Polynomial, int]) -> bool:
            """A denominator that vanishes at 0 modulo p delays the tail by its degree."""
            return denominator(poles).degree() * self.p < room

        def terminates(poles: dict[Polynomial, int]) -> bool:
            factor = denominator(poles).inflate(self.p)
            return all(entry.mul_low(factor, self.length).degree() < room for row in series for entry in row)

        choices = (base | {f: base.get(f, 0) + extra for f in movable} for extra in range(2 * digits if movable else 1))
        poles = next(filter(terminates, takewhile(fits, choices)), None)
        if poles is None:
            return None
        for f in poles:
            while poles[f] and fits(lower := poles | {f: poles[f] - 1}) and terminates(lower):
                poles = lower
        factor = denominator(poles)
        return [[entry.mul_low(factor.inflate(self.p), self.length) for entry in row] for row in series], factor
