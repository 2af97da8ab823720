"""The census of an operator: its L-functions up to a conductor."""

from dataclasses import replace
from pathlib import Path

from pfl.fibres.census.result import CensusData, census_bound
from pfl.fibres.scope import Feature
from pfl.store.files import read_json, write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator
from pfl.store.settings import OperatorSettings
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards
from pfl.study.plan.resources import Needs, size_of
from pfl.study.study import Study

REVISION = 5
# These hold up to `_FITTED_BOUND`. Past it, the candidates and the terms for each both grow as its square root.
_SECONDS, _SECONDS_PER_DEGREE, _MEGABYTES = 200, 30, 600
_FITTED_BOUND = 10_000


def _read(keys: Keys, entry: OperatorSettings) -> OperatorSettings:
    if (asked := keys.values.get("census")) is None:
        return entry
    with keys.at("census"):
        return replace(entry, census=census_bound(asked["max_conductor"] if isinstance(asked, dict) else asked))


def path(layout: Layout, fingerprint: str, bound: int | str) -> Path:
    """The file of one operator's census up to a conductor."""
    return layout.store(fingerprint) / f"census-r{REVISION}" / f"{bound}.json"


def _needs(study: Study, job: Wildcards) -> Needs:
    seconds = _SECONDS + _SECONDS_PER_DEGREE * size_of(study.operators[job.fingerprint]).degree
    return Needs(seconds * max(1, int(job.bound) / _FITTED_BOUND), _MEGABYTES)


def census(layout: Layout, fingerprint: str, name: str, bound: str) -> None:
    """Stores one operator's census. It builds on the stored one of the largest bound."""
    from pfl.fibres.census.search import take_census

    stored, output = StoredOperator(layout, fingerprint, name), path(layout, fingerprint, bound)
    result = CensusData(int(bound), (), (), (), f"none, since {stored.obstacle(Feature.CENSUS)}")
    if structure := stored.structure_for(Feature.CENSUS):
        earlier = None
        if bounds := [int(file.stem) for file in output.parent.glob("*.json") if file.stem.isdigit()]:
            earlier = read_json(path(layout, fingerprint, max(bounds)), CensusData, fingerprint=fingerprint)
        result = take_census(structure, int(bound), earlier)
    write_json(output, stored.provenance("census"), result)


KIND: Kind[OperatorSettings, CensusData] = Kind(
    key="census",
    record=CensusData,
    revision=REVISION,
    read=_read,
    is_asked=lambda entry: entry.census > 0,
    paths=lambda layout, entry: [path(layout, entry.fingerprint, entry.census)],
    jobs=(Job(census, _needs, arguments=lambda study, job: [job.fingerprint, study.name(job.fingerprint), job.bound]),),
)
