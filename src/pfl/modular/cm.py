"""Rational newforms of odd weight. Each has complex multiplication, so it comes from a Hecke character."""

from collections import Counter

from flint import fmpz

from pfl.arith.characters import character_with, discriminants, fundamental, kronecker, prime_discriminants
from pfl.arith.pari.forms import unramified_coefficients
from pfl.arith.primes import primes_between
from pfl.arith.weil import Coefficients
from pfl.lseries.local import trimmed
from pfl.lseries.piece import Piece
from pfl.lseries.series import dirichlet_coefficients

# About 80 of the primes up to here split in the field, which fixes a twist among any number of bad primes.
_TWIST_BOUND = 1000


def cm_field(piece: Piece) -> int | None:
    """The discriminant of the field that the roots generate at a split prime."""
    traces = {p: options[0][1] for p, options in piece.factors(_TWIST_BOUND // 4).items() if len(options) == 1}
    squares = [a * a - 4 * p**piece.weight for p, a in traces.items() if a % p]
    return next((d for d, _ in Counter(map(fundamental, filter(None, squares))).most_common(1)), None)


class UnramifiedFamily:
    """The quadratic twists of the form of an everywhere unramified Hecke character, for a discriminant d < -4.

    The twists by D and by D' = D d, up to squares, are one form, of level |D D'|.
    """

    def __init__(self, d: int, weight: int) -> None:
        self.d, self.weight = d, weight
        self._known: list[int] = []

    def _base(self, length: int) -> list[int]:
        if len(self._known) < length:
            self._known = unramified_coefficients(self.d, self.weight, length)
        return self._known

    def level(self, twist: int) -> int:
        return abs(twist * fundamental(twist * self.d))

    def factors(self, twist: int, bound: int) -> dict[int, Coefficients]:
        base, other, polynomials = self._base(bound), fundamental(twist * self.d), dict[int, Coefficients]()
        for p in primes_between(2, bound):
            trace = base[p - 1] * (kronecker(twist, p) or kronecker(other, p))
            determinant = kronecker(self.d, p) * p ** (self.weight - 1) if twist * other % p else 0
            polynomials[p] = trimmed((1, -trace, determinant))
        return polynomials

    def twist_of(self, piece: Piece) -> int | None:
        traces = {p: -options[0][1] for p, options in piece.factors(_TWIST_BOUND).items() if len(options) == 1}
        base = self._base(_TWIST_BOUND)
        split = {p: a for p, a in traces.items() if kronecker(self.d, p) == 1}
        if any(abs(a) != abs(base[p - 1]) for p, a in split.items()):
            return None
        ramified = {*piece.bad_primes, *(set(primes_between(2, _TWIST_BOUND)) - traces.keys())}
        generators = prime_discriminants(ramified | {int(p) for p, _ in fmpz(self.d).factor()})
        # Split primes cannot see the field's own character.
        generators.remove(next(generator for generator in reversed(generators) if self.d % generator == 0))
        return character_with({p: a // base[p - 1] for p, a in split.items()}, generators)

    def rank(self, twist: int) -> int:
        """Among the rational newforms of its level and character, all of which are in this family."""
        level = self.level(twist)
        rivals = [
            rival for rival in discriminants(int(p) for p, _ in fmpz(level).factor()) if self.level(rival) == level
        ]

        def expansion(discriminant: int) -> tuple[int, ...]:
            return tuple(dirichlet_coefficients(self.factors(discriminant, _TWIST_BOUND), _TWIST_BOUND).tolist())

        return sorted(set(map(expansion, rivals))).index(expansion(twist))
