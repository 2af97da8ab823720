"""The monodromy of an operator, with its lattice."""

from dataclasses import replace
from pathlib import Path

from pfl.analytic.result import Basis, MonodromyData
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator
from pfl.store.settings import OperatorSettings
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards
from pfl.study.plan.resources import Needs, size_of
from pfl.study.study import Study

REVISION = 1
# The slowest operators are those for which no rational basis is found.
_SECONDS, _SECONDS_PER_DEGREE, _MEGABYTES = 30, 5, 300


def _read(keys: Keys, entry: OperatorSettings) -> OperatorSettings:
    asked = keys.values.get("monodromy")
    with keys.at("monodromy"):
        if isinstance(asked, dict):
            return replace(entry, monodromy=Basis.named(asked["basis"]))
    return replace(entry, monodromy=Basis.RATIONAL if keys.is_set("monodromy") else None)


def path(layout: Layout, fingerprint: str, basis: str | None) -> Path:
    """The file of one operator's monodromy in some basis."""
    return layout.store(fingerprint) / f"monodromy-r{REVISION}" / f"{basis}.json"


def _needs(study: Study, job: Wildcards) -> Needs:
    return Needs(_SECONDS + _SECONDS_PER_DEGREE * size_of(study.operators[job.fingerprint]).degree, _MEGABYTES)


def monodromy(layout: Layout, fingerprint: str, name: str, basis: str) -> None:
    """Stores one operator's monodromy."""
    from pfl.analytic.monodromy import monodromy_of
    from pfl.fibres.complex_side import group_with

    stored, result = (
        StoredOperator(layout, fingerprint, name),
        MonodromyData(basis, (), "The operator is refused.", None),
    )
    if stored.structure:
        result = monodromy_of(group_with(stored.structure), Basis(basis))
    write_json(path(layout, fingerprint, basis), stored.provenance("monodromy"), result)


KIND: Kind[OperatorSettings, MonodromyData] = Kind(
    key="monodromy",
    record=MonodromyData,
    revision=REVISION,
    read=_read,
    is_asked=lambda entry: entry.monodromy is not None,
    paths=lambda layout, entry: [path(layout, entry.fingerprint, entry.monodromy)],
    jobs=(
        Job(monodromy, _needs, arguments=lambda study, job: [job.fingerprint, study.name(job.fingerprint), job.basis]),
    ),
)
