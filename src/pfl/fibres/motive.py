"""Which L-function a fibre has: its own, or what is left once poles and other weights are split off."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from math import prod
from typing import NamedTuple

from pfl.arith.primes import primes_between
from pfl.arith.rationals import valuation
from pfl.arith.weil import times, twisted
from pfl.fibres.assembly import assemble, settled
from pfl.fibres.factors import FibreFactors
from pfl.fibres.lfunction import Component
from pfl.fibres.pieces import Character, decompose, divided_by_root
from pfl.frobenius.status import Status
from pfl.lseries.check import check
from pfl.lseries.local import Options
from pfl.lseries.piece import SMALL_PRIMES, Piece
from pfl.lseries.search import PartialLFunction
from pfl.lseries.series import LSeries
from pfl.modular.newforms import FoundForm, find_newforms
from pfl.operators.operator import is_mum

PartialUpTo = Callable[[int], PartialLFunction]


class Motive(NamedTuple):
    """`partial_up_to` is None if no piece has a functional equation. The `characters` are those that it still holds.

    `pieces` are those of degree 2 whose newforms are among the components, and `matches` are those forms.
    """

    partial_up_to: PartialUpTo | None
    components: tuple[Component, ...]
    characters: tuple[Character, ...] = ()
    pieces: tuple[Piece, ...] = ()
    matches: tuple[FoundForm, ...] = ()

    def confirmed_components(self, series: LSeries, terms: int) -> tuple[Component, ...]:
        """Given the series that holds: none, unless it still holds with the characters taken out."""
        for character in self.characters:
            series = _without_character(series, character)
            if not check(series, terms, with_curve=False).holds:
                return ()
        return self.components


def _without_character(series: LSeries, character: Character) -> LSeries:
    """L(chi, s - k) has the conductor |D|, the sign 1, and the gamma factor of s - k, or of s - k + 1 if chi is odd."""
    gamma = list(series.gamma)
    if (shift := (character.discriminant < 0) - character.shift) in gamma:
        gamma.remove(shift)
    conductor = max(1, series.conductor // abs(character.discriminant))
    factors = {p: divided_by_root(factor, character.root(p)) for p, factor in series.factors.items()}
    return LSeries(tuple(gamma), series.weight, conductor, series.sign, factors)


def motive(factors: FibreFactors) -> Motive:
    """What is known of the L-function that has a functional equation and no pole, and how the whole one factors.

    The pieces have smaller conductors than the whole, so they are found first, and supply its bad factors.
    """
    if factors.phi is not None and factors.structure.status_of(factors.phi) is Status.MUM:
        return Motive(None, (Component("zeta(s)", True),) if is_mum(factors.structure.operator) else ())
    parts = decompose(factors)
    apart = factors.is_singular or any(character.discriminant == 1 for character in parts.characters)
    newforms = find_newforms(parts.quadratic) if factors.structure.operator.order > 2 else []
    components = [Component(str(character), apart) for character in parts.characters]
    fixed: dict[int, Options] = {}
    if newforms and all(match.series for match in newforms):
        pieces = [
            (match.series, piece.shift) for piece, match in zip(parts.quadratic, newforms, strict=True) if match.series
        ]
        fixed = _product_factors(pieces, [] if apart else parts.characters, factors.bad_primes)
        for (_, shift), match in zip(pieces, newforms, strict=True):
            components.append(Component(f"L({match.form.name}, {f's - {shift}' if shift else 's'})", form=match.form))
    elif len(newforms) == 1:
        shift, form = parts.quadratic[0].shift, newforms[0].form
        components.append(
            Component(f"L(a form of weight {form.weight}, {f's - {shift}' if shift else 's'})", form=form)
        )
    elif parts.characters and parts.main:
        components.append(Component(f"an L-function of degree {parts.main.degree}"))
    named = (tuple(parts.quadratic), tuple(newforms)) if any(piece.form for piece in components) else ((), ())
    if not apart:
        return Motive(
            lambda bound: assemble(factors, max(bound, SMALL_PRIMES), fixed),
            tuple(components),
            tuple(parts.characters),
            *named,
        )
    if (main := parts.main) is None:
        return Motive(None, tuple(components))

    def rest(bound: int) -> PartialLFunction:
        partial = main.partial_up_to(bound)
        options = {p: fixed.get(p, listed) for p, listed in partial.options.items()}
        return settled(replace(partial, options=options, from_pieces=frozenset(fixed.keys() & options.keys())))

    return Motive(rest, tuple(components), (), *named)


def _product_factors(
    pieces: list[tuple[LSeries, int]], characters: list[Character], bad: list[int]
) -> dict[int, Options]:
    conductor = prod(series.conductor for series, _ in pieces) * prod(
        abs(character.discriminant) for character in characters
    )
    least, fixed = min(shift for _, shift in pieces), {}
    for p in {*primes_between(2, SMALL_PRIMES), *bad}:
        parts = [series.factors.get(p) for series, _ in pieces]
        # A good factor that stops after a1 is of no use here.
        if all(
            factor and (len(factor) == 3 or series.conductor % p == 0)
            for factor, (series, _) in zip(parts, pieces, strict=True)
        ):
            shifted = [twisted(series.factors[p], p ** (shift - least)) for series, shift in pieces]
            fixed[p] = {
                valuation(conductor, p): [
                    reduce(times, [*shifted, *((1, -character.root(p)) for character in characters)])
                ]
            }
    return fixed
