"""The newform of a piece of degree 2.

Its level and its factors at bad primes come from the functional equation, or for a CM form from its Hecke
character. Where its space is small, PARI then supplies the label, and the coefficients are compared.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpz

from pfl.arith.pari.forms import COMPARED_COEFFICIENTS, by_hecke_character, newform_coefficients, rational_newforms
from pfl.base.errors import CheckError
from pfl.lseries.piece import SMALL_PRIMES, Piece
from pfl.lseries.recovery import Recovery, recover
from pfl.lseries.search import Effort
from pfl.lseries.series import LSeries
from pfl.lseries.twists import least_twist
from pfl.modular import cm, labels
from pfl.modular.form import Newform

MAX_LEVEL = 200_000
# A level with many combinations has many primes of good reduction that look bad, which is rare. So those with
# few come first, and what the second effort does not reach is said to be skipped.
_FIRST_EFFORT, _SECOND_EFFORT = Effort(each=10**6), Effort(each=10**8, total=10**9)
# PARI's trace formula takes time n^(3/2) for n coefficients. A CM form is expanded by its Hecke character instead.
_LARGEST_TRACED_PRIME = 3000


@dataclass(frozen=True)
class FoundForm:
    """The `recovery` has a series if the form was found."""

    form: Newform
    recovery: Recovery | None = None

    @property
    def series(self) -> LSeries | None:
        """It has the factors at the bad primes."""
        return self.recovery.series if self.recovery else None


def find_newforms(pieces: Sequence[Piece], compared_up_to: int = 100) -> list[FoundForm]:
    """The form of each piece. Factors can split where their L-function does not, so one half alone names nothing."""
    matches = [find_newform(piece, compared_up_to) for piece in pieces]
    if all(match.series for match in matches):
        return matches
    doubt = "{} has its traces, but is not confirmed as a piece, since no functional equation was found for the other"
    return [
        FoundForm(Newform(match.form.weight, message=doubt.format(match.form.name))) if match.series else match
        for match in matches
    ]


def find_newform(piece: Piece, compared_up_to: int = 100) -> FoundForm:
    """The newform of one piece, whose coefficients are compared with the piece's up to a bound."""
    weight = piece.weight + 1
    character = cm.cm_field(piece) if weight % 2 else 1
    if character is None:
        return FoundForm(Newform(weight, message="no prime shows the CM field"))
    if character < -4 and (match := _twist_of_unramified(piece, character, compared_up_to)):
        return match
    recovery = recover(piece.partial_up_to, 1, MAX_LEVEL, piece.reach, _FIRST_EFFORT)
    if recovery.series is None and recovery.skipped:
        again = recover(piece.partial_up_to, 1, max(recovery.skipped), piece.reach, _SECOND_EFFORT)
        recovery = replace(again, bound=recovery.bound)
    if recovery.series is None:
        message = f"no level up to {recovery.bound} fits the functional equation"
        if recovery.gaps:
            message += f", but {', and '.join(recovery.gaps)}"
        return FoundForm(Newform(weight, character, message=message))
    return named_form(piece, character, recovery, compared_up_to)


def named_form(piece: Piece, character: int, recovery: Recovery, compared_up_to: int = 100) -> FoundForm:
    """The newform of a piece whose series has been found, with its label where the space is small."""
    series, weight = recovery.series, piece.weight + 1
    assert series
    sure = min([labels.SHOWN_COEFFICIENTS, *(n - 1 for n in recovery.uncertain.values())])
    form = Newform(weight, character, series.conductor, coefficients=tuple(series.coefficients(sure).tolist()))
    space = series.conductor, weight, character
    if (rank := _rank_in_space(series, character)) is not None:
        exact = None
        if weight == 3:
            exact = by_hecke_character(series.conductor, character, rational_newforms(space)[rank], compared_up_to)
        exact = exact or newform_coefficients(space, rank, min(compared_up_to, _LARGEST_TRACED_PRIME))
        return FoundForm(_compared(replace(form, label=labels.label_of(*space, rank)), piece, exact), recovery)
    twist, lower = least_twist(series, recovery.confirming_terms)
    if twist != 1:
        rank = _rank_in_space(lower, character)
        name = f"level {lower.conductor}" if rank is None else labels.label_of(lower.conductor, weight, character, rank)
        form = replace(form, twist=twist, twist_of=name)
    return FoundForm(form, recovery)


def _rank_in_space(series: LSeries, character: int) -> int | None:
    """The place of its form among the rational newforms, unless the space is too large to split."""
    space = series.conductor, series.weight + 1, character
    if series.conductor % character or not labels.can_split(*space):
        return None
    ours = series.coefficients(COMPARED_COEFFICIENTS).tolist()
    for rank, expansion in enumerate(rational_newforms(space)):
        if expansion[: len(ours)] == ours:
            return rank
    raise CheckError(f"the functional equation holds at level {series.conductor}, but PARI has no such newform")


def _compared(form: Newform, piece: Piece, coefficients: Sequence[int]) -> Newform:
    assert form.level
    ours = {p: options for p, options in piece.factors(len(coefficients)).items() if form.level % p}
    agreeing = sum(any(coefficients[p - 1] == -option[1] for option in options) for p, options in ours.items())
    return replace(form, agreeing=agreeing, compared=len(ours))


def _twist_of_unramified(piece: Piece, d: int, compared_up_to: int) -> FoundForm | None:
    weight = piece.weight + 1
    family = cm.UnramifiedFamily(d, weight)
    if (twist := family.twist_of(piece)) is None:
        return None
    level, length = family.level(twist), max(compared_up_to, SMALL_PRIMES)
    largest = max(int(p) for p, _ in fmpz(level).factor())
    series = LSeries((0, 1), piece.weight, level, 1, family.factors(twist, max(length, min(largest, MAX_LEVEL))))
    coefficients = series.coefficients(length).tolist()
    form = Newform(
        weight,
        d,
        level,
        labels.label_of(level, weight, d, family.rank(twist)),
        tuple(coefficients[: labels.SHOWN_COEFFICIENTS]),
    )
    return FoundForm(_compared(form, piece, coefficients), Recovery(series, confirming_terms=max(series.factors)))
