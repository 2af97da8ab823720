"""The fibre of a system at a rational point, and the part of its L-function whose functional equation is sought."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from flint import fmpz_mpoly, fmpz_poly

from pfl.arith.characters import character_with, prime_discriminants
from pfl.arith.primes import prime_divisors, primes_between
from pfl.arith.rationals import valuation
from pfl.arith.weil import Coefficients, twisted
from pfl.base.errors import InputError
from pfl.base.progress import progress_bar
from pfl.euler.algorithms.line_traces import LineTraces
from pfl.euler.context import Context
from pfl.euler.factor import Factor
from pfl.euler.systems import point_seconds, residues_of, system_points, system_traces
from pfl.fibres.lfunction import Component
from pfl.fibres.motive import Motive
from pfl.fibres.pieces import SPLITTING_BOUND, Character
from pfl.fibres.splitting import irreducible_factors
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.status import Status
from pfl.frobenius.structure.system import SystemStructure
from pfl.lseries.hodge import Hodge, of_newform
from pfl.lseries.local import Options
from pfl.lseries.piece import Candidates, Piece
from pfl.modular.newforms import find_newform
from pfl.systems.point import Point, value_at

# The time that whole factors may take, for a form.
_FORM_SECONDS, _LEAST_REACH = 10, 1000
# Below this prime a fibre may be worse than its status shows, or its factor out of reach.
_LEAST_SURE_PRIME = 11


class SystemFibre:
    """The factors at `phi`, as far as they are asked for. `stored` ones and `stored_traces` are not computed again."""

    def __init__(
        self,
        structure: SystemStructure,
        phi: Point,
        stored: dict[int, Factor] | None = None,
        stored_traces: dict[int, int] | None = None,
    ) -> None:
        self.structure, self.phi, self.is_singular = structure, phi, structure.is_singular(phi)
        self._factors, self._traces = dict(stored or {}), dict(stored_traces or {})
        if self.is_singular and not (structure.type.weight % 2 and self.has_node(0)):
            raise InputError(
                f"{phi} is a singular point. Of those, only a smooth point of the conifold locus "
                "of a system of odd weight has an L-function within reach"
            )

    @cached_property
    def bad_primes(self) -> list[int]:
        """Those modulo which the fibre is worse than over Q. A cofactor too hard to split stays whole."""
        values = [*self.structure.discriminant_values(self.phi), Fraction(self.structure.operator.twist)]
        for component in self.structure.family.components:
            if not value_at(component.factor, self.phi):
                values.append(Fraction(math.gcd(*(x.numerator for x in self._gradient(component.factor)))))
        return prime_divisors(part for x in values if x for part in (x.numerator, x.denominator))

    def series_seconds(self, terms: int) -> float:
        """The time that one core takes for whole factors up to so many terms."""
        return terms / math.log(terms) * point_seconds(self.structure, terms // 2)

    def reach(self, seconds: float) -> int:
        """How far whole factors can be had in this time."""
        bound = _LEAST_REACH
        while self.series_seconds(bound) < seconds:
            bound += bound // 8
        return bound

    def is_good(self, p: int) -> bool:
        """Whether p cannot be in the conductor."""
        return p >= _LEAST_SURE_PRIME and p not in self.bad_primes and bool(self.structure.charts_at(p))

    def has_node(self, p: int) -> bool:
        """Whether the point is a smooth one of the conifold locus modulo p, or for p = 0 over Q."""

        def vanishes(x: Fraction) -> bool:
            return x.numerator % p == 0 if p else not x

        structure = self.structure
        if not all(self.phi) or (p and isinstance(residues_of(self.phi, p), Status)):
            return False
        if p and (structure.operator.twist % p == 0 or not structure.charts_at(p)):
            return False
        met = [x for x in structure.family.components if vanishes(value_at(x.factor, self.phi))]
        return len(met) == 1 and bool(met[0].node_charts) and not all(map(vanishes, self._gradient(met[0].factor)))

    def at(self, primes: Sequence[int]) -> dict[int, Factor]:
        """The factor or the status at each prime."""
        if missing := [p for p in primes if p not in self._factors]:
            with progress_bar(f"Euler factors up to {missing[-1]}") as progress:
                self._factors |= system_points(self.structure, missing, [self.phi], Context(progress=progress))[0]
        return {p: self._factors[p] for p in primes}

    def polynomials(self, bound: int, whole: bool) -> dict[int, Coefficients]:
        """The factor at each prime up to the bound at which the fibre is as it is over Q.

        Unless `whole`, it may stop after a1 above the square root of the bound.
        """
        bad, status = set(self.bad_primes), Status.CONIFOLD if self.is_singular else Status.SMOOTH
        primes, by_trace = [p for p in primes_between(2, bound) if p not in bad], {}
        if not whole and LineTraces.at(self.structure, self.phi):
            large = [p for p in primes if p > max(math.isqrt(bound), LEAST_LARGE_PRIME) and p not in self._factors]
            if missing := [p for p in large if p not in self._traces]:
                with progress_bar(f"Traces up to {bound}") as progress:
                    columns = system_traces(self.structure, missing, self.phi, Context(progress=progress))
                self._traces |= columns.take(columns.status == status.code).a1_by_prime()
            by_trace = {p: (1, self._traces[p]) for p in large if p in self._traces}
        factors = self.at([p for p in primes if p not in by_trace])
        return {p: factor.coefficients for p, factor in factors.items() if factor.status is status} | by_trace

    def _gradient(self, polynomial: fmpz_mpoly) -> list[Fraction]:
        return [value_at(polynomial.derivative(i), self.phi) for i in range(len(self.phi))]


def system_motive(fibre: SystemFibre) -> Motive:
    """The whole L-function; or what is left once a node's character, or a newform, is split off."""
    if fibre.is_singular:
        return _without_character(fibre)
    weight = fibre.structure.type.weight
    if weight % 2 and fibre.structure.type.degree > 2:
        for shift in reversed(range((weight + 1) // 2)):
            if motive := _without_newform(fibre, shift):
                return motive

    def factors(bound: int) -> Candidates:
        return {p: [factor] for p, factor in fibre.polynomials(bound, whole=False).items()}

    def at_bad_prime(p: int, in_series: bool) -> Options | None:
        factor = _at_node(fibre, p, in_series)
        return {1: [factor]} if factor else None

    whole = Piece(fibre.structure.hodge, 0, tuple(fibre.bad_primes), factors, fibre.is_good, at_bad_prime=at_bad_prime)
    return Motive(whole.partial_up_to, ())


def _at_node(fibre: SystemFibre, p: int, in_series: bool) -> Coefficients | None:
    """At odd weight inertia is then a transvection, whatever the order of contact. Past the series the factor is 1."""
    if fibre.structure.type.weight % 2 == 0 or not fibre.has_node(p):
        return None
    return (fibre.at([p])[p].coefficients or None) if in_series else (1,)


def _quotient(polynomial: Coefficients, divisor: Coefficients) -> Coefficients | None:
    quotient, remainder = divmod(fmpz_poly(list(polynomial[::-1])), fmpz_poly(list(divisor[::-1])))
    return None if remainder else tuple(map(int, quotient.coeffs()[::-1]))


def _without_pair(hodge: Hodge, level: int) -> Hodge:
    return tuple(number - (k in (level, len(hodge) - 1 - level)) for k, number in enumerate(hodge))


def _piece(hodge: Hodge, fibre: SystemFibre, factors: Callable[[int], Candidates]) -> Piece:
    return Piece(hodge, 0, tuple(fibre.bad_primes), factors, fibre.is_good)


def _without_character(fibre: SystemFibre) -> Motive:
    """A node leaves one real root of lower weight."""
    shift = fibre.structure.type.weight // 2

    def parts(bound: int) -> dict[int, tuple[int, Coefficients]]:
        polynomials = fibre.polynomials(bound, whole=True).items()
        quotients = ((p, u, _quotient(factor, (1, -u * p**shift))) for p, factor in polynomials for u in (1, -1))
        return {p: (u, quotient) for p, u, quotient in quotients if quotient}

    values = {p: u for p, (u, _) in parts(2 * SPLITTING_BOUND).items()}
    discriminant = character_with(values, prime_discriminants({3, 5, 7, *fibre.bad_primes}))
    name = f"L(a character, s - {shift})" if discriminant is None else str(Character(discriminant, shift))
    hodge = _without_pair(fibre.structure.hodge, shift)
    rest = _piece(hodge, fibre, lambda bound: {p: [quotient] for p, (_, quotient) in parts(bound).items()})
    return Motive(rest.partial_up_to, (Component(name, split_off=True),))


def _without_newform(fibre: SystemFibre, shift: int) -> Motive | None:
    """If every factor has a quadratic one with roots divisible by p^shift, and those make a newform."""
    weight = fibre.structure.type.weight - 2 * shift

    def quadratics(bound: int) -> Candidates:
        return {
            p: sorted(
                (1, f[1] // p**shift, p**weight)
                for f in set(irreducible_factors(factor))
                if f[2:] == (p ** (weight + 2 * shift),) and f[1] % p**shift == 0
            )
            for p, factor in fibre.polynomials(bound, whole=True).items()
        }

    if not all(options for p, options in quadratics(SPLITTING_BOUND).items() if p >= _LEAST_SURE_PRIME):
        return None
    piece = Piece(
        of_newform(weight),
        shift,
        tuple(fibre.bad_primes),
        lambda bound: {p: options for p, options in quadratics(bound).items() if options},
        fibre.is_good,
        fibre.reach(_FORM_SECONDS),
    )
    match = find_newform(piece)
    if not (series := match.series):
        return None

    def rest(bound: int) -> Candidates:
        polynomials, candidates = fibre.polynomials(bound, whole=True), {}
        for p, options in piece.factors(bound).items():
            chosen = [f for f in options if f[1:2] == tuple(series.factors.get(p, ())[1:2])] or options
            candidates[p] = [*filter(None, (_quotient(polynomials[p], twisted(f, p**shift)) for f in chosen))]
        return candidates

    def at_bad_prime(p: int, in_series: bool) -> Options | None:
        """The node belongs to the newform or to the rest."""
        if not (factor := _at_node(fibre, p, in_series)) or (exponent := 1 - valuation(series.conductor, p)) < 0:
            return None
        if not in_series:
            return {exponent: [factor]}
        of_form = series.factors.get(p, ())
        if len(of_form) == 2 + exponent:
            return {exponent: [left]} if (left := _quotient(factor, twisted(tuple(of_form), p**shift))) else None
        options = [f for f in irreducible_factors(factor) if f[2:] == (p ** (weight + 2 * shift),)]
        quotients = [*filter(None, (_quotient(factor, f) for f in set(options) if f[1] % p**shift == 0))]
        return {exponent: quotients} if exponent and quotients else None

    hodge = _without_pair(fibre.structure.hodge, shift)
    # Without the outermost pair, the rest is a shift of a piece of lower weight.
    lowered = next(k for k, number in enumerate(hodge) if number)
    name = f"L({match.form.name}, {f's - {shift}' if shift else 's'})"
    left = Piece(hodge, 0, tuple(fibre.bad_primes), rest, fibre.is_good, at_bad_prime=at_bad_prime)
    return Motive(_lowered(left, lowered).partial_up_to, (Component(name, split_off=True, form=match.form),))


def _lowered(piece: Piece, shift: int) -> Piece:
    """The same with every root divided by p^shift."""

    def divided(p: int, polynomials: list[Coefficients]) -> list[Coefficients]:
        return [tuple(c // p ** (k * shift) for k, c in enumerate(polynomial)) for polynomial in polynomials]

    def at_bad_prime(p: int, in_series: bool) -> Options | None:
        options = piece.at_bad_prime(p, in_series) if piece.at_bad_prime else None
        return options and {exponent: divided(p, listed) for exponent, listed in options.items()}

    return replace(
        piece,
        hodge=piece.hodge[shift : len(piece.hodge) - shift],
        shift=shift,
        factors=lambda bound: {p: divided(p, options) for p, options in piece.factors(bound).items()},
        at_bad_prime=at_bad_prime,
    )
