"""An atlas from the results of a study, and its text."""

import json
from dataclasses import replace

from pfl import __version__
from pfl.analytic.result import MonodromyData
from pfl.atlases.record import AtlasData, AtlasFibre, AtlasLFunction, AtlasOperator, AtlasPoint, ListedLFunction
from pfl.base.records import to_json
from pfl.fibres.census.merging import MergedEntry, merged, up_to_twist
from pfl.fibres.census.result import CensusData
from pfl.fibres.special.result import SpecialData

KEPT_COEFFICIENTS = 30


def compiled(
    censuses: dict[str, CensusData], specials: dict[str, SpecialData], monodromies: dict[str, MonodromyData]
) -> AtlasData:
    """From the results by operator, of which one at least has a census."""
    lfunctions = []
    for entry in up_to_twist(merged(censuses)):
        twists = (replace(_listed(x), twist=x.twist, twist_of=entry.point.conductor) for x in entry.twists)
        lfunctions.append(AtlasLFunction(**vars(_listed(entry)), twists=tuple(twists)))
    fibres = [
        AtlasFibre(name, point.kind, point.phi, point.polynomial, forms)
        for name, special in specials.items()
        for point in special.points
        if (forms := tuple(x.label or f"weight {x.weight}, level {x.level}" for x in point.forms if x.level))
        or point.kind == "attractor"
    ]
    operators = [
        AtlasOperator(
            name,
            monodromies[name].topology if name in monodromies else None,
            tuple(point.phi for point in census.undecided),
        )
        for name, census in censuses.items()
    ]
    bound = min(census.max_conductor for census in censuses.values())
    covered = next(iter(censuses.values())).covered.partition(":")[0]
    return AtlasData(__version__, bound, covered, tuple(lfunctions), tuple(fibres), tuple(operators))


def _listed(entry: MergedEntry) -> ListedLFunction:
    point = entry.point
    return ListedLFunction(
        point.conductor,
        point.sign,
        point.rank,
        tuple(AtlasPoint(*source) for source in entry.sources),
        point.gamma,
        point.weight,
        point.factors,
        point.coefficients[:KEPT_COEFFICIENTS],
        point.class_,
        point.first_zero,
        point.hash,
        point.components,
        point.deligne,
    )


def atlas_text(atlas: AtlasData) -> str:
    """Its JSON, with a line for each entry."""

    def text(value: object) -> str:
        if isinstance(value, list):
            return "[\n" + ",\n".join(json.dumps(item, separators=(",", ":")) for item in value) + "\n]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f'"{key}": {text(value)}' for key, value in to_json(atlas).items()) + "\n}\n"
