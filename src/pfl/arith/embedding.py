"""The convention for roots.

The field goes into F_(p^2) = F_p(s), where s^2 is the least non-residue. Each of sqrt(-1) and the roots of the
primes goes to the least positive multiple of 1 or of s that is a root, and a product goes to the product.
"""

from flint import fmpz

from pfl.arith.algebraic import AlgebraicNumber
from pfl.arith.characters import kronecker
from pfl.arith.rationals import residue

Pair = tuple[int, int]


class Embedding:
    def __init__(self, p: int) -> None:
        self.p, self.non_residue = p, next(n for n in range(2, p) if kronecker(n, p) == -1)

    def _times(self, x: Pair, y: Pair) -> Pair:
        return (x[0] * y[0] + self.non_residue * x[1] * y[1]) % self.p, (x[0] * y[1] + x[1] * y[0]) % self.p

    def _root(self, d: int) -> Pair:
        image = (1, 0)
        for q in [int(q) for q, _ in fmpz(d).factor()] + ([-1] if d < 0 else []):
            is_square = kronecker(q, self.p) == 1
            root = int(fmpz(q * (1 if is_square else pow(self.non_residue, -1, self.p)) % self.p).sqrtmod(self.p))
            least = min(root, self.p - root)
            image = self._times(image, (least, 0) if is_square else (0, least))
        return image

    def in_prime_field(self, number: AlgebraicNumber) -> int | None:
        """Its image, if that lies in F_p."""
        images = [self._times(self._root(d), (residue(c, self.p), 0)) for d, c in number.terms]
        return None if sum(y for _, y in images) % self.p else sum(x for x, _ in images) % self.p
