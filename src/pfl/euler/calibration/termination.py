"""What the termination of the numerator at one prime says about D and U(0)."""

from collections.abc import Iterator
from math import ceil, gcd

import numpy as np
from flint import fmpz, nmod_poly

from pfl.arith.rationals import residue
from pfl.base.errors import NotRational, RefusedOperator
from pfl.frobenius.engines import native
from pfl.frobenius.engines.interface import Expansion
from pfl.frobenius.structure.frame import Frame
from pfl.operators.singularities import singularities

_SPARE_BLOCKS = 4
_MAX_BLOCKS = 250


def _spare_blocks(frame: Frame) -> int:
    """How many powers of z^p past the numerator to test. An operator in z^g has a term only at every g-th."""
    gap = gcd(*(k for k, row in enumerate(frame.operator.coefficients) if any(row)))
    return _SPARE_BLOCKS + gap - 1


def calibration_primes(frame: Frame) -> Iterator[int]:
    """Primes from 101 on at which the expansion that `frame` needs has fewer than p^2 terms."""
    blocks = ceil(frame.C) + _SPARE_BLOCKS + _spare_blocks(frame)
    if blocks > _MAX_BLOCKS:
        raise RefusedOperator("too-large", f"C would pass the limit of {_MAX_BLOCKS - blocks + ceil(frame.C)}")
    p = max(100, blocks)
    while True:
        p += 1
        if fmpz(p).is_prime() and frame.keeps_points_apart(p):
            yield p


class Tail:
    """U at one prime, far enough to test any denominator that divides the frame's.

    Write U = sum_(r < p) z^r u_r(w) with w = z^p. D(z^p) U terminates when every D(w) u_r(w) does, so
    two fixed pseudo-random combinations over r and the columns stand for all. U is linear in the
    coefficients u_i of the series of U(0), and `parts[i]` is what multiplies u_i.
    """

    def __init__(self, frame: Frame, p: int) -> None:
        b = frame.operator.order
        self.frame, self.p, self.modulus = frame, p, p**b
        self.blocks = frame.degree(p) // p + 1 + _spare_blocks(frame)
        terms = native.periods(Expansion(frame, p, b, self.blocks * p - 1))
        weights = np.random.default_rng(p).integers(0, 128, (2, p, b))
        mixed = np.einsum("mrik,crk->cim", terms.reshape(self.blocks, p, b, b), weights) % self.modulus
        columns = [[nmod_poly(series, self.modulus) for series in column] for column in mixed.tolist()]
        inverse = []
        for matrix in frame.inverse(self.blocks):
            numerator, denominator = matrix.numer_denom()
            inverse.append((numerator * pow(int(denominator), -1, self.modulus)).tolist())
        rows = [[nmod_poly([term[j][i] for term in inverse], self.modulus) for i in range(b)] for j in range(b)]
        self.parts = [
            [sum(row[i] * column[i - shift] for i in range(shift, b)) for row in rows for column in columns]
            for shift in range(b)
        ]

    def solve(self, frame: Frame) -> list[int] | None:
        """u_0 = 1, u_1, ... for which the frame's numerator terminates, or None.

        The list is empty if the equations do not fix them at this prime.
        """
        denominator = nmod_poly([residue(c, self.modulus) for c in frame.denominator.coeffs()], self.modulus)
        tail = range(frame.degree(self.p) // self.p + 1, self.blocks)
        products = [[series * denominator for series in part] for part in self.parts]
        equations = [[int(series[m]) for series in group] for group in zip(*products, strict=True) for m in tail]
        pivots: list[list[int]] = []
        for unknown in range(1, len(self.parts)):
            equation = next((row for row in equations if row[unknown] % self.p), None)
            if equation is None:
                return []
            scale = pow(equation[unknown], -1, self.modulus)
            pivot = [x * scale for x in equation]
            for row in equations + pivots:
                row[:] = [(x - row[unknown] * y) % self.modulus for x, y in zip(row, pivot, strict=True)]
            pivots.append(pivot)
        if any(row[0] for row in equations):
            return None
        return [1] + [-pivot[0] % self.modulus for pivot in pivots]


def least_poles(frame: Frame) -> Frame:
    """The frame with the least pole orders that three primes allow."""
    points = [x for x in singularities(frame.operator) if x.factor not in frame.basis_poles]
    # The exponents give a generous first guess, but do not predict the orders.
    guess = {
        x.factor: 0 if x.kind == "conifold" and not x.exponents[0] else ceil(max(x.exponents[-1], -x.exponents[0])) + 1
        for x in points
    }
    undecided = True
    # A structure over a number field shows only at the primes that split there, which may be few.
    for margin, tries in ((0, 24), (3, 6)):
        widest = frame.with_poles({f: e + margin for f, e in guess.items()})
        at_primes = []
        for _, p in zip(range(tries), calibration_primes(widest), strict=False):
            tail, poles = Tail(widest, p), dict(widest.poles)
            initial = tail.solve(widest)
            undecided &= initial == []
            if not initial:
                continue
            for f in poles:
                while poles[f] and tail.solve(frame.with_poles(poles | {f: poles[f] - 1})):
                    poles[f] -= 1
            at_primes.append(poles)
            if len(at_primes) == 3 or not any(widest.poles.values()):
                break
        if at_primes:
            return frame.with_poles({f: max(poles[f] for poles in at_primes) for f in widest.poles})
    if undecided:
        raise NotRational("termination fixes U(0) at no prime that was tried, as when the monodromy is reducible")
    reason = "U terminates at none of 24 primes, under any denominator, K or scale of the coordinate"
    raise RefusedOperator("no-frobenius", f"it has no Frobenius structure of the paper's form: {reason}")
