"""The newform of a piece of degree 2.

Its level and its factors at bad primes come from the functional equation, or for a CM form from its Hecke
character. Where its space is small, PARI then supplies the label, and the coefficients are compared.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpz

from pfl.errors import CheckError
from pfl.lfunction.assembly import GAMMAS, SMALL_PRIMES
from pfl.lfunction.pieces import Piece
from pfl.lfunction.recovery import recover
from pfl.lfunction.search import Effort
from pfl.lfunction.series import LSeries
from pfl.lfunction.twists import least_twist
from pfl.modular import cm, labels
from pfl.modular.form import Newform

MAX_LEVEL = 200_000
# A level with many combinations has many primes of good reduction that look bad, which is rare. So those with
# few come first, and what the second effort does not reach is said to be skipped.
_FIRST_EFFORT, _SECOND_EFFORT = Effort(each=50_000), Effort(each=30_000_000, total=300_000_000)
# PARI's trace formula takes time n^(3/2) for n coefficients. A CM form is expanded by its Hecke character instead.
_LARGEST_TRACED_PRIME = 3000


@dataclass(frozen=True)
class FoundForm:
    """`series` has the factors at the bad primes, if the form was found."""

    form: Newform
    series: LSeries | None = None


def find_newform(piece: Piece, compared_up_to: int = 100) -> FoundForm:
    weight = piece.weight + 1
    character = cm.cm_field(piece) if weight % 2 else 1
    if character is None:
        return FoundForm(Newform(weight, message="no prime shows the CM field"))
    if character < -4 and (found := _twist_of_unramified(piece, character, compared_up_to)):
        return found
    recovery = recover(piece.partial_up_to, 2, 1, MAX_LEVEL, piece.reach, _FIRST_EFFORT)
    if recovery.series is None and recovery.skipped:
        again = recover(piece.partial_up_to, 2, 1, max(recovery.skipped), piece.reach, _SECOND_EFFORT)
        recovery = replace(again, bound=recovery.bound)
    if (series := recovery.series) is None:
        message = f"no level up to {recovery.bound} fits the functional equation"
        if recovery.skipped:
            message += f", but {len(recovery.skipped)} from {min(recovery.skipped)} on had too many combinations to try"
        return FoundForm(Newform(weight, character, message=message))
    sure = min([labels.SHOWN_COEFFICIENTS, *(n - 1 for n in recovery.uncertain.values())])
    form = Newform(weight, character, series.conductor, coefficients=tuple(series.coefficients(sure).tolist()))
    if labelled := _labelled(series, character):
        label, expansion, function = labelled
        exact = cm.by_hecke_character(series.conductor, character, expansion, compared_up_to) if weight == 3 else None
        exact = exact or [int(c) for c in function.mfcoefs(min(compared_up_to, _LARGEST_TRACED_PRIME))[1:]]
        return FoundForm(_compared(replace(form, label=label), piece, exact), series)
    twist, lower = least_twist(series, recovery.confirming_terms)
    if twist != 1:
        labelled = _labelled(lower, character)
        form = replace(form, twist=twist, twist_of=labelled[0] if labelled else f"level {lower.conductor}")
    return FoundForm(form, series)


def _labelled(series: LSeries, character: int) -> tuple[str, list[int], Any] | None:
    space = series.conductor, series.weight + 1, character
    if series.conductor % character or not labels.can_split(*space):
        return None
    ours = series.coefficients(labels.COMPARED_COEFFICIENTS).tolist()
    for rank, (expansion, function) in enumerate(labels.rational_newforms(*space)):
        if expansion[: len(ours)] == ours:
            return labels.label_of(*space, rank), expansion, function
    raise CheckError(f"the functional equation holds at level {series.conductor}, but PARI has no such newform")


def _compared(form: Newform, piece: Piece, coefficients: Sequence[int]) -> Newform:
    assert form.level
    ours = {p: own for p, own in piece.factors(len(coefficients)).items() if form.level % p}
    agreeing = sum(any(coefficients[p - 1] == -option[1] for option in own) for p, own in ours.items())
    return replace(form, agreeing=agreeing, compared=len(ours))


def _twist_of_unramified(piece: Piece, d: int, compared_up_to: int) -> FoundForm | None:
    weight = piece.weight + 1
    family = cm.UnramifiedFamily(d, weight)
    if (twist := family.twist_of(piece)) is None:
        return None
    level, length = family.level(twist), max(compared_up_to, SMALL_PRIMES)
    largest = max(int(p) for p, _ in fmpz(level).factor())
    series = LSeries(GAMMAS[2][0], piece.weight, level, 1, family.factors(twist, max(length, min(largest, MAX_LEVEL))))
    coefficients = series.coefficients(length).tolist()
    form = Newform(
        weight,
        d,
        level,
        labels.label_of(level, weight, d, family.rank(twist)),
        tuple(coefficients[: labels.SHOWN_COEFFICIENTS]),
    )
    return FoundForm(_compared(form, piece, coefficients), series)
