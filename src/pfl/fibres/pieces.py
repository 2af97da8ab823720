"""A fibre's L-function in pieces: Dirichlet characters that split off, and what is left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, product
from math import isqrt

from flint import arb, dirichlet_char

from pfl.arith.characters import character_with, conrey_index, fundamental, kronecker, prime_discriminants
from pfl.arith.precision import working_bits
from pfl.arith.rationals import valuation
from pfl.arith.weil import Coefficients, WeilType, times
from pfl.fibres.assembly import local_options
from pfl.fibres.factors import FibreFactors
from pfl.frobenius.inertia import tame_exponent
from pfl.frobenius.reduction import Reduction
from pfl.lseries.at_points import sure_digits
from pfl.lseries.critical_value import CriticalValue
from pfl.lseries.hodge import hodge_of_factors, of_newform
from pfl.lseries.local import Options
from pfl.lseries.piece import Candidates, Piece
from pfl.satotate.attractors import LEAST_SPLIT_PRIMES

# Enough primes to fix a character, and to tell a mean of 1 from one of 0 by five standard errors.
_DECIDING_BOUND = 700
SPLITTING_BOUND = 130


@dataclass(frozen=True)
class Character:
    """L(chi, s - shift), where chi has this discriminant."""

    discriminant: int
    shift: int

    def root(self, p: int) -> int:
        return kronecker(self.discriminant, p) * p**self.shift

    def values(self, integers: Sequence[int]) -> tuple[CriticalValue, ...]:
        """Its values at some integers s, where it has no pole."""
        chi = dirichlet_char(abs(self.discriminant), conrey_index(self.discriminant, abs(self.discriminant)))
        with working_bits(112):
            return tuple(CriticalValue(s, sure_digits(chi.l(s - self.shift).real + arb(0, 1e-32))) for s in integers)

    def __str__(self) -> str:
        s = f"s - {self.shift}" if self.shift else "s"
        return f"zeta({s})" if self.discriminant == 1 else f"L(chi_{self.discriminant}, {s})"


def split_off_characters(factors: FibreFactors) -> tuple[list[Character], Piece | None]:
    """The piece is None if nothing is left, or if what is left is not pure of positive weight."""
    order, whole_weight = factors.structure.operator.order, factors.structure.type.weight
    outcomes = factors.whole(_DECIDING_BOUND // 3 if whole_weight % 2 else _DECIDING_BOUND)
    sample = {p: factor for p, factor in factors.polynomials(max(outcomes)).items() if p > order + 1}
    generators = prime_discriminants({*factors.bad_primes, *(outcomes.keys() - sample.keys())})
    characters = []
    for shift in range(whole_weight + 1):
        if character := _character(sample, shift, generators):
            characters.append(character)
            sample = {p: divided_by_root(factor, character.root(p)) for p, factor in sample.items()}
    p, last = max(sample.items(), default=(2, (1,)))
    degree = len(last) - 1
    if degree < 2 or 2 * valuation(last[-1], p) % degree:
        return characters, None
    weight = 2 * valuation(last[-1], p) // degree
    shift = (
        min(weight // 2, *(valuation(factor[1], p) for p, factor in sample.items() if factor[1]))
        if degree == 2 and any(factor[1] for factor in sample.values())
        else 0
    )
    if weight == 2 * shift or (degree > 2 and weight != whole_weight):
        return characters, None
    if (hodge := of_newform(weight - 2 * shift) if degree == 2 else hodge_of_factors(sample, weight)) is None:
        return characters, None

    def divided(p: int, polynomial: Coefficients, is_whole: bool) -> Coefficients | None:
        """The piece's factor from the fibre's, unless that is no multiple of the characters'."""
        for root in filter(None, (character.root(p) for character in characters)):
            quotient = divided_by_root(polynomial, root, is_whole)
            if is_whole and len(quotient) == len(polynomial):
                return None
            polynomial = quotient
        if any(c % p ** (k * shift) for k, c in enumerate(polynomial)):
            return None
        return tuple(c // p ** (k * shift) for k, c in enumerate(polynomial))

    def rest(bound: int) -> Candidates:
        quotients = {p: divided(p, factor, len(factor) > 2) for p, factor in factors.polynomials(bound).items()}
        # At a small prime the fibre may be worse than its status shows.
        return {p: [quotient] for p, quotient in quotients.items() if quotient and len(quotient) in (2, degree + 1)}

    def at_bad_prime(p: int, in_series: bool) -> Options | None:
        """Where p is tame, the fibre's conductor and factor are the products of those of its pieces."""
        if (
            factors.phi is None
            or factors.is_singular
            or tame_exponent(Reduction(factors.structure, p), factors.phi) is None
        ):
            return None
        of_characters, narrowed = sum(valuation(character.discriminant, p) for character in characters), {}
        for exponent, listed in local_options(factors, p, in_series).items():
            quotients = filter(None, (divided(p, factor, True) for factor in listed)) if in_series else listed
            if exponent >= of_characters and (kept := type(listed)(quotients)):
                narrowed[exponent - of_characters] = kept
        return narrowed

    bad = tuple(factors.bad_primes)
    return characters, Piece(hodge, shift, bad, rest, factors.is_good, factors.form_reach, at_bad_prime)


def divided_by_root(polynomial: Coefficients, root: int, is_whole: bool = True) -> Coefficients:
    """Divided by 1 - root T. A factor that stops after a1 is divided as a series."""
    quotient = tuple(accumulate(polynomial, lambda before, c: c + root * before))
    return quotient[:-1] if is_whole and quotient[-1] == 0 else quotient


def _character(sample: dict[int, Coefficients], shift: int, generators: list[int]) -> Character | None:
    """The character whose value times p^shift is a root at every prime, if it is a summand."""
    values = {}
    for p, polynomial in sample.items():
        counts = [_multiplicity(polynomial, sign * p**shift) for sign in (1, -1)]
        if not any(counts):
            return None
        if counts[0] != counts[1]:
            values[p] = 1 if counts[0] > counts[1] else -1
    if (discriminant := character_with(values, generators)) is None:
        return None
    character, (p, last) = Character(discriminant, shift), max(sample.items())
    # In odd degree the determinant is always a root. Only a summand shows in the mean of the trace.
    if abs(last[-1]) == p ** (shift * (len(last) - 1)):
        mean = sum(-factor[1] * character.root(q) / q ** (2 * shift) for q, factor in sample.items()) / len(sample)
        return character if mean > 1 / 2 else None
    return character


def _multiplicity(polynomial: Coefficients, root: int) -> int:
    quotient = divided_by_root(polynomial, root)
    return 0 if len(quotient) == len(polynomial) else 1 + _multiplicity(quotient, root)


def halves_of(piece: Piece, whole: Callable[[int], Candidates]) -> tuple[Piece, Piece] | None:
    """If a piece of degree 4 is (1 - aT + q T^2)(1 - p b T + q' T^2) at every prime: the pieces of a and of b.

    Where p divides both traces, either may be which. `whole` gives factors that do not stop after a1.
    """
    weight = piece.weight

    def splittings(p: int, polynomial: Coefficients) -> list[tuple[Coefficients, Coefficients]]:
        q, a1, a2 = p**weight, polynomial[1], polynomial[2]
        ways: set[tuple[Coefficients, Coefficients]] = set()
        for left, right in product(WeilType(2, weight).signs, repeat=2):
            discriminant = a1 * a1 - 4 * (a2 - (left + right) * q)
            root = isqrt(max(discriminant, 0))
            for a, b in {((a1 + root) // 2, (a1 - root) // 2), ((a1 - root) // 2, (a1 + root) // 2)}:
                # A newform of odd weight has CM, and at a split prime its two roots differ.
                if (left == 1 and a * a == 4 * q) or (right == 1 and b * b == 4 * q):
                    continue
                if b % p == 0 and times((1, a, left * q), (1, b, right * q)) == polynomial:
                    ways.add(((1, a, left * q), (1, b // p, right * q // (p * p))))
        return sorted(ways)

    def half(index: int) -> Callable[[int], Candidates]:
        def factors(bound: int) -> Candidates:
            pairs = {p: splittings(p, options[0]) for p, options in whole(bound).items()}
            return {p: sorted({pair[index] for pair in ways}) for p, ways in pairs.items() if ways}

        return factors

    sample = {p: options[0] for p, options in whole(SPLITTING_BOUND).items() if p > 5}
    if len(sample) < LEAST_SPLIT_PRIMES or not all(splittings(*item) for item in sample.items()):
        return None
    pairs = {p: splittings(p, polynomial) for p, polynomial in sample.items()}
    if _is_symmetric_cube(pairs, weight):
        return None
    first = replace(piece, hodge=of_newform(weight), factors=half(0), at_bad_prime=None)
    return first, replace(first, hodge=of_newform(weight - 2), shift=1, factors=half(1))


def _is_symmetric_cube(pairs: dict[int, list[tuple[Coefficients, Coefficients]]], weight: int) -> bool:
    """Whether the roots of the first half are the cubes of those of the second, which has no complex multiplication.

    That is the symmetric cube of an elliptic curve. Each of its factors splits over Z, and yet it is irreducible.
    """
    if weight != 3 or not all(any(a[1] == b[1] ** 3 - 3 * p * b[1] for a, b in ways) for p, ways in pairs.items()):
        return False
    ordinary = {p: ways[0][1][1] for p, ways in pairs.items() if len(ways) == 1 and ways[0][1][1]}
    return len({fundamental(b * b - 4 * p) for p, b in ordinary.items()}) > 1


@dataclass(frozen=True)
class Decomposition:
    """`main` is what the `characters` leave. `quadratic` is that or its two halves, if the factors have that shape.

    The halves are pieces only once `find_newforms` has confirmed both.
    """

    characters: list[Character]
    main: Piece | None
    quadratic: list[Piece]


def decompose(factors: FibreFactors) -> Decomposition:
    """The characters that split off a fibre's L-function, and the pieces that are left."""
    characters = list[Character]()
    main: Piece | None
    if factors.is_singular or factors.structure.type.weight % 2 == 0:
        characters, main = split_off_characters(factors)
    else:  # a smooth fibre of odd weight has no real eigenvalue
        main = Piece(
            factors.structure.hodge,
            0,
            tuple(factors.bad_primes),
            lambda bound: {p: [factor] for p, factor in factors.polynomials(bound).items()},
            factors.is_good,
            factors.form_reach,
        )
    # The halves are those of a weight w and of w - 2.
    if main is None or main.degree != 4 or main.hodge[:2] != (1, 1):
        return Decomposition(characters, main, [main] if main and main.degree == 2 else [])
    rest = main.factors

    def whole(bound: int) -> Candidates:
        factors.whole(bound)
        return {p: options for p, options in rest(bound).items() if len(options[0]) == 5}

    return Decomposition(characters, main, list(halves_of(replace(main, reach=factors.whole_reach), whole) or ()))
