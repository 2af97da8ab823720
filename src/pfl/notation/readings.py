"""Text that can be read in two ways, and the choice between them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pfl.arith.rationals import listed
from pfl.base.errors import InputError, excerpt, warn
from pfl.notation.parsed import Parsed
from pfl.operators.chart import Chart
from pfl.operators.invariants import is_calabi_yau
from pfl.operators.operator import Operator

# Each ambiguity with its readings, by the names that `--reading` takes.
AMBIGUITIES = {
    "z to the right of theta": {"z-left": "theta*z as z*theta", "z-acted-on": "theta*z as z*(theta + 1)"},
    "a/b c": {"short-divisor": "a/b c as (a/b)*c", "long-divisor": "a/b c as a/(b*c)"},
    "a bare D": {"d-derivative": "D as d/dz", "d-theta": "D as theta"},
    "a space before three digits": {"spaced-factors": "2 125 as 2*125", "grouped-digits": "2 125 as 2125"},
}
Z_RIGHT, SLASH, BARE_D, DIGIT_GROUP = AMBIGUITIES
_MEANINGS = {name: meaning for readings in AMBIGUITIES.values() for name, meaning in readings.items()}


class Ambiguous(Exception):
    """Raised with an ambiguity for which no reading has been chosen."""


class AmbiguousText(InputError):
    """The mathematics does not choose among the readings, so the user must."""


@dataclass(frozen=True)
class Choices:
    """What the user has chosen about how text becomes an operator."""

    readings: frozenset[str] = frozenset()
    chart: Chart | None = None

    @staticmethod
    def of(reading: Any = None, mum: Any = None) -> "Choices":
        names = frozenset(str(name).strip().lower() for name in listed(reading or []))
        if unknown := sorted(names - _MEANINGS.keys()):
            raise InputError(f"there is no reading {excerpt(unknown[0])}; the readings are {', '.join(_MEANINGS)}")
        for ambiguity, readings in AMBIGUITIES.items():
            if readings.keys() <= names:
                raise InputError(f"choose one reading of {ambiguity}, not both")
        return Choices(names, None if mum is None else Chart.at(mum))

    def reading_of(self, ambiguity: str) -> str:
        if not (chosen := self.readings & AMBIGUITIES[ambiguity].keys()):
            raise Ambiguous(ambiguity)
        return next(iter(chosen))


def decided(read: Callable[[Choices], Parsed], name: str, choices: Choices) -> Operator:
    """The operator, if the text has one reading, or exactly one that is of Calabi-Yau type."""
    try:
        return read(choices).operator(name, choices.chart)
    except Ambiguous:
        outcomes = dict(_outcomes(read, name, choices))
    operators = {outcome: names for names, outcome in outcomes.items() if isinstance(outcome, Operator)}
    if len({outcome if isinstance(outcome, Operator) else str(outcome) for outcome in outcomes.values()}) == 1:
        if not operators:
            raise next(outcome for outcome in outcomes.values() if isinstance(outcome, InputError))
        return next(iter(operators))
    fitting = [op for op in operators if is_calabi_yau(op)]
    met = {
        ambiguity: readings
        for ambiguity, readings in AMBIGUITIES.items()
        if any(names & readings.keys() for names in outcomes)
    }
    open_ = {ambiguity: readings for ambiguity, readings in met.items() if not choices.readings & readings.keys()}
    if len(fitting) != 1:
        options = "; ".join(
            " or ".join(f"{key} ({meaning})" for key, meaning in readings.items()) for readings in open_.values()
        )
        count = "several readings are" if fitting else "no reading is"
        raise AmbiguousText(
            f"{' and '.join(open_)} is ambiguous, and {count} of Calabi-Yau type. Choose with --reading: {options}"
        )
    taken = " and ".join(_MEANINGS[key] for key in sorted(operators[fitting[0]] - choices.readings))
    warn(f"{name or 'the operator'}: took {taken}, the one reading of Calabi-Yau type")
    return fitting[0]


def _outcomes(
    read: Callable[[Choices], Parsed], name: str, choices: Choices
) -> Iterator[tuple[frozenset[str], Operator | InputError]]:
    try:
        yield choices.readings, read(choices).operator(name, choices.chart)
    except Ambiguous as ambiguous:
        for reading in AMBIGUITIES[ambiguous.args[0]]:
            yield from _outcomes(read, name, replace(choices, readings=choices.readings | {reading}))
    except InputError as error:
        yield choices.readings, error
