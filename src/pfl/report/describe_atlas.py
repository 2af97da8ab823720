"""An atlas in words."""

from collections.abc import Iterable

from pfl.atlases.record import AtlasData, AtlasFibre, AtlasLFunction, ListedLFunction
from pfl.fibres.lfunction import LocalFactor
from pfl.operators.operator import polynomial_text
from pfl.report.describe import Fields, counted, listed
from pfl.report.describe_periods import topology_line

# With more operators than this in an answer, their topology is left to JSON.
_MOST_OPERATORS = 10


def place(fibre: AtlasFibre) -> str:
    """The point of a special fibre, or its equation."""
    return fibre.phi or f"{polynomial_text(fibre.polynomial)} = 0"


def twist_text(twist: ListedLFunction) -> str:
    """One twist of the first L-function of a class."""
    return f"by {twist.twist}: conductor {twist.conductor}, rank {twist.rank}, {listed(twist.points)}"


def bad_factors_text(factors: Iterable[LocalFactor]) -> str:
    """The coefficients of each, as far as they are known."""
    return "; ".join(f"{x.p}: {list(x.coefficients)}{' ...' if x.source == 'undetermined' else ''}" for x in factors)


def atlas_fields(atlas: AtlasData) -> Fields:
    """What `pfl atlas` shows."""
    fields: Fields = []
    for function in atlas.lfunctions:
        text = f"sign {function.sign:+d}, rank {function.rank}"
        if function.deligne and function.deligne.ratio:
            text += f", ratio {function.deligne.ratio}"
        if function.twist_of:
            text += f", the twist by {function.twist} of conductor {function.twist_of}"
        text = "; ".join([text, listed(function.points), *function.components])
        fields.append((f"conductor {function.conductor}", text))
        fields += [("", f"twist {twist_text(twist)}") for twist in function.twists]
    fields += [(x.operator, f"{x.kind} at {place(x)}: {' and '.join(x.forms) or 'no form'}") for x in atlas.fibres]
    if len(atlas.operators) <= _MOST_OPERATORS:
        for op in atlas.operators:
            fields += [(op.operator, topology_line(op.topology))] if op.topology else []
            fields += [(op.operator, f"undecided at {listed(op.undecided)}")] if op.undecided else []
    return [*fields, ("atlas", f"{atlas_line(atlas)}, from pfl {atlas.version}, up to conductor {atlas.max_conductor}")]


def atlas_line(atlas: AtlasData) -> str:
    """How much an atlas, or an answer from it, holds."""
    return f"{counted(len(atlas.lfunctions), 'L-function')} and {counted(len(atlas.fibres), 'special fibre')}"


def occurrence_fields(function: AtlasLFunction, operator: str, phi: object) -> Fields:
    """Where an L-function occurs, other than at this point."""
    others = [point for point in function.points if (point.operator, point.phi) != (operator, phi)]
    fields: Fields = [("in the atlas", listed(others) or "at no other point")]
    return fields + [("", f"twist {twist_text(twist)}") for twist in function.twists]
