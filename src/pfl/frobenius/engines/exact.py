"""U from exact rationals, with its denominator and degree found at one prime alone. Slow, and for small primes."""

from itertools import takewhile
from math import gcd, lcm, prod

from flint import fmpq_poly, fmpz_mod_poly, fmpz_mod_poly_ctx, nmod_poly

from pfl.arith.rationals import valuation
from pfl.frobenius.engines.reference import SeriesMatrix
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.operator import as_fmpq
from pfl.operators.singularities import Polynomial

# Where a singular point is 0 modulo p, the periods gain a digit of denominator with every term.
MAX_DENOMINATOR_DIGITS = 400


class OutOfReach(Exception):
    """The denominators pass the limit."""


class ExactExpansion:
    """U = series / p^shift, to `blocks` times p terms and `most_digits` digits. The last `tail` terms must vanish."""

    def __init__(self, structure: MumStructure, frame: Frame, p: int, blocks: int, tail: int, most_digits: int) -> None:
        b = structure.operator.order
        self.structure, self.frame, self.p, self.length, self.tail = structure, frame, p, blocks * p, tail
        inverse = frame.inverse(blocks)
        roots = frame.root_series(blocks)
        left = [
            [roots.mul_low(fmpq_poly([term[j, i] for term in inverse]), blocks) for i in range(b)] for j in range(b)
        ]
        periods = frame.periods(self.length)
        right = [[entry * p**i for entry in row] for i, row in enumerate(periods)]
        shifts = [self._denominator_digits(matrix) for matrix in (left, right)]
        if sum(shifts) > MAX_DENOMINATOR_DIGITS:
            raise OutOfReach
        initial = [[fmpq_poly([as_fmpq(c)]) for c in structure.initial(p, most_digits + sum(shifts))]]
        shifts.append(self._denominator_digits(initial))

        ring = fmpz_mod_poly_ctx(p ** (most_digits + sum(shifts)))
        g, f, (c,) = (
            [[_reduced(entry * p**shift, ring) for entry in row] for row in matrix]
            for matrix, shift in zip((left, right, initial), shifts, strict=True)
        )
        f = [[sum(f[i - j][k] * c[j] for j in range(i + 1)) for k in range(b)] for i in range(b)]
        product: SeriesMatrix = [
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

    def terminating(self, digits: int) -> tuple[SeriesMatrix, fmpz_mod_poly] | None:
        """N and D modulo p^digits, with poles as low as termination allows."""
        ring, base = fmpz_mod_poly_ctx(self.p**digits), self.frame.poles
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


def _reduced(f: fmpq_poly, ring: fmpz_mod_poly_ctx) -> fmpz_mod_poly:
    return ring(f.numer()) * pow(int(f.denom()), -1, int(ring.modulus()))
