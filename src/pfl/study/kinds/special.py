"""The special fibres of an operator: its attractors, and the newform of each rational singular point.

Those of a system are the curves on which its factor splits.
"""

from dataclasses import replace
from pathlib import Path

from pfl.fibres.scope import Feature
from pfl.fibres.special.result import SpecialData
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator
from pfl.store.settings import OperatorSettings
from pfl.study.kinds.kind import Job, Kind, Wildcards
from pfl.study.plan.resources import Needs, size_of
from pfl.study.study import Study

REVISION = 5
# The slowest part is a form whose level is not found.
_SECONDS, _SECONDS_PER_DEGREE, _MEGABYTES = 60, 20, 400
_SYSTEM_SECONDS = 200


def path(layout: Layout, fingerprint: str) -> Path:
    """The file of one operator's special fibres."""
    return layout.store(fingerprint) / f"special-r{REVISION}.json"


def _needs(study: Study, job: Wildcards) -> Needs:
    if job.fingerprint in study.systems:
        return Needs(_SYSTEM_SECONDS, _MEGABYTES)
    return Needs(_SECONDS + _SECONDS_PER_DEGREE * size_of(study.operators[job.fingerprint]).degree, _MEGABYTES)


def special(layout: Layout, fingerprint: str, name: str) -> None:
    """Stores one operator's special fibres."""
    from pfl.fibres.special.search import special_fibres
    from pfl.fibres.splitting import split_locus

    stored = StoredOperator(layout, fingerprint, name)
    if structure := stored.structure_for(Feature.SPECIAL):
        result = special_fibres(structure)
    elif stored.system and not stored.obstacle(Feature.SPECIAL):
        result = split_locus(stored.system)
    else:
        result = SpecialData((), f"Nothing was sought, since {stored.obstacle(Feature.SPECIAL)}.")
    write_json(path(layout, fingerprint), stored.provenance("special"), result)


KIND: Kind[OperatorSettings, SpecialData] = Kind(
    key="special",
    record=SpecialData,
    revision=REVISION,
    read=lambda keys, entry: replace(entry, special=keys.is_set("special")),
    is_asked=lambda entry: entry.special,
    paths=lambda layout, entry: [path(layout, entry.fingerprint)],
    jobs=(Job(special, _needs, arguments=lambda study, job: [job.fingerprint, study.name(job.fingerprint)]),),
)
