"""Deligne's ratio: a critical L-value over its period, which must be rational.

The period shares no computation with the Euler factors, so this checks them, the conductor and the twist at once.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb

from pfl.analytic.balls import BITS_PER_DIGIT, simplest_fraction
from pfl.arith.precision import working_bits
from pfl.fibres.conjugation import FibrePeriods
from pfl.fibres.factors import FibreFactors
from pfl.fibres.motive import Motive
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.lseries.at_points import critical_integers, integer_values, sure_digits
from pfl.lseries.critical_value import CriticalValue
from pfl.lseries.piece import Piece
from pfl.lseries.recovery import Extended, extended
from pfl.lseries.series import LSeries, terms_for
from pfl.modular.form import Newform
from pfl.modular.newforms import FoundForm
from pfl.operators.singularities import exponents_at_infinity, singularities

LEAST_EVIDENCE = 6
# A ratio that the first terms leave open gets up to this many, with which PARI takes a few seconds.
MOST_TERMS = 2**13
# The terms for this many bits give a form's values to PARI's 128.
_FORM_BITS = 170
# Beside the primes of the point, the ratio has the square of a torsion order, for which so many digits are allowed.
_TORSION_DIGITS = 8
_PERIOD_DIGITS, _BITS = 34, 256
_NO_SPLIT = "the periods do not split as the factors do"


@dataclass(frozen=True)
class Ratios:
    """The `values` at all critical integers, and the `forms` of the pieces with theirs.

    `failure` says why one of them shows the L-function to be wrong.
    """

    values: tuple[CriticalValue, ...]
    failure: str | None = None
    forms: tuple[Newform, ...] = ()

    @property
    def main(self) -> CriticalValue | None:
        """That at the centre, or else the first to its right."""
        return self.values[len(self.values) // 2] if self.values else None


def with_ratio(s: int, value: arb, period: arb | str) -> CriticalValue:
    """The record of a value and its period, in place of which there may be the reason why there is none."""
    with working_bits(_BITS):
        if (text := sure_digits(value)) is None:
            return CriticalValue(s, message="the terms give no digit of the value")
        if isinstance(period, str):
            return CriticalValue(s, text, message=period)
        record = CriticalValue(s, text, period.str(_PERIOD_DIGITS, radius=False))
        ratio, evidence = simplest_fraction(value if text == "0" else value / period)
    if evidence < LEAST_EVIDENCE:
        return replace(record, message=f"{_digits(value)} digits of the value show no rational ratio")
    return replace(record, ratio=ratio, evidence=math.floor(evidence))


def _digits(value: arb) -> int:
    return math.floor(value.rel_accuracy_bits() / BITS_PER_DIGIT)


def all_ratios(
    factors: FibreFactors,
    parts: Motive,
    has_pieces: bool,
    series: LSeries,
    terms: int,
    most_for_pari: int,
    longer: Callable[[int], Extended],
) -> Ratios:
    """Those of the series that holds, and of its forms if it `has_pieces`. `longer` gives it with more terms."""
    forms, failure = forms_with_ratios(factors, parts.pieces, parts.matches) if has_pieces else ((), None)
    is_whole = not factors.is_singular and not any(component.split_off for component in parts.components)
    if not is_whole and len(forms) == 1 and forms[0].values:
        return Ratios(forms[0].values, failure, forms)
    whole = _of_series(factors, series, terms, most_for_pari, longer, is_whole)
    return Ratios(whole.values, whole.failure or failure, forms)


def values_alone(series: LSeries, terms: int, most_for_pari: int, reason: str) -> tuple[CriticalValue, ...]:
    """Those at all critical integers, with the `reason` why they have no period."""
    integers = critical_integers(series.gamma, series.weight)
    values = integer_values(series, terms, integers, most_for_pari) if integers else []
    return tuple(with_ratio(s, value, reason) for s, value in zip(integers, values, strict=True))


def _of_series(
    factors: FibreFactors,
    series: LSeries,
    terms: int,
    most_for_pari: int,
    longer: Callable[[int], Extended],
    is_whole: bool,
) -> Ratios:
    if not (integers := critical_integers(series.gamma, series.weight)):
        return Ratios(())
    fibre = FibrePeriods(factors.structure, factors.phi)
    obstacle, (count, middle) = fibre.obstacle, divmod(len(series.gamma), 2)
    if not is_whole and (middle or series.weight != factors.structure.type.weight):
        obstacle = "no period is known for a piece of this degree and weight"
    periods = [obstacle or (fibre.of_whole(n) if is_whole else fibre.of_piece(n, count) or _NO_SPLIT) for n in integers]
    values = integer_values(series, terms, integers, most_for_pari)
    records = tuple(map(with_ratio, integers, values, periods))
    if all(
        record.ratio is not None or isinstance(period, str) for record, period in zip(records, periods, strict=True)
    ):
        return Ratios(records)
    if most_for_pari < MOST_TERMS or terms < MOST_TERMS:
        if terms < MOST_TERMS:
            series, terms, _ = longer(MOST_TERMS)
        values = integer_values(series, terms, integers, max(most_for_pari, MOST_TERMS))
        records = tuple(map(with_ratio, integers, values, periods))
    return Ratios(records, _failure(factors, series, records, values))


def _digits_needed(structure: Structure, phi: Fraction, series: LSeries) -> float:
    """So many would show any ratio that the conductor and the powers of the point's numbers can make."""
    op, count = structure.operator, (len(series.gamma) + 1) // 2
    z, x = op.chart.z(phi), structure.coordinate(phi)
    at_infinity = max(abs(r) for r in exponents_at_infinity(op)[:count])
    powers = [(series.conductor * op.twist, Fraction(2)), (x.numerator * x.denominator, Fraction(2))]
    powers += [(z.numerator * z.denominator, count * at_infinity)]
    powers += [(point.form_at(z) or 1, 2 + count * abs(point.exponents[0])) for point in singularities(op)]
    return LEAST_EVIDENCE + _TORSION_DIGITS + sum(float(power) * math.log10(abs(number)) for number, power in powers)


def _failure(
    factors: FibreFactors, series: LSeries, records: Sequence[CriticalValue], values: Sequence[arb]
) -> str | None:
    """Why a value has no rational ratio, if it has all the digits that are needed to see one."""
    phi, structure = factors.phi, factors.structure
    # At other singular points, it is not known that the leading term of the periods has the right scale.
    if phi is None or structure.status_of(phi) not in (Status.SMOOTH, Status.CONIFOLD):
        return None
    needed = _digits_needed(structure, phi, series)
    for record, value in zip(records, values, strict=True):
        if record.period and record.ratio is None and _digits(value) >= needed:
            return f"L({record.s}) over Deligne's period is no rational, to {_digits(value)} digits"
    return None


def forms_with_ratios(
    factors: FibreFactors, pieces: Sequence[Piece], matches: Sequence[FoundForm]
) -> tuple[tuple[Newform, ...], str | None]:
    """The form of each piece with its critical values, and why they show one to be wrong if they do."""
    fibre, forms, failures = FibrePeriods(factors.structure, factors.phi), [], []
    for position, (piece, match) in enumerate(zip(pieces, matches, strict=True)):
        if match.series is None or match.recovery is None:
            forms.append(match.form)
            continue
        wanted = min(terms_for(2, match.series.conductor, _FORM_BITS), MOST_TERMS, piece.reach)
        wanted = max(wanted, match.recovery.confirming_terms)
        series, terms, _ = extended(match.recovery, piece.partial_up_to(wanted), wanted)
        integers = critical_integers(series.gamma, series.weight)
        values = integer_values(series, terms, integers, MOST_TERMS)
        periods = [fibre.obstacle or fibre.of_piece(n + piece.shift, 1, position) or _NO_SPLIT for n in integers]
        records = tuple(map(with_ratio, integers, values, periods))
        forms.append(replace(match.form, values=records))
        if failure := _failure(factors, series, records, values):
            failures.append(f"for {match.form.name}, {failure}")
    return tuple(forms), "; ".join(failures) or None
