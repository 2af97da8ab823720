"""The paper's figure of memory against the prime. `study/memory.py` takes the measurements."""

from dataclasses import replace
from pathlib import Path

from pfl.arith.primes import parse_primes
from pfl.base.errors import InputError
from pfl.fibres.scope import Feature
from pfl.frobenius.engines.reference import VARIANTS
from pfl.frobenius.structure.mum import MumStructure
from pfl.store.files import read_json, write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator
from pfl.store.settings import MemoryFigure, StudySettings
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards
from pfl.study.memory import Measurement, measure
from pfl.study.plan.resources import Needs
from pfl.study.study import Study

_LEAST_PRIME, _LARGEST_PRIME, _MOST_PRIMES = 101, 40_000, 50

_START_SECONDS = 10
_NATIVE_MB, _NATIVE_RESIDUES_PER_MB = 300, 3000
# The exact periods take time p^3 and memory p^2. These are the primes at which they take a second, and a megabyte.
_EXACT_MB, _PRIME_OF_ONE_SECOND, _PRIME_OF_ONE_MB = 200, 1500, 400


def _read(keys: Keys, study: StudySettings) -> StudySettings:
    if (figure := keys.values.get("memory_figure")) is None:
        return study
    with keys.at("memory_figure"):
        primes = parse_primes(figure["primes"]).primes
        native = parse_primes(figure.get("native_primes", figure["primes"])).primes
        is_in_range = min(primes[0], native[0]) >= _LEAST_PRIME and primes[-1] <= _LARGEST_PRIME
        if not is_in_range or len(primes + native) > 2 * _MOST_PRIMES:
            raise InputError(f"give at most {_MOST_PRIMES} primes, from {_LEAST_PRIME} to {_LARGEST_PRIME}")
        fingerprint = keys.add_operator(figure["operator"])
    return replace(study, memory_figure=MemoryFigure(fingerprint, tuple(primes), tuple(sorted({*primes, *native}))))


def path(layout: Layout, fingerprint: str, key: str) -> Path:
    """The file of one measurement, whose `key` is VARIANT-PRIME."""
    return layout.store(fingerprint) / "memory" / f"{key}.json"


def _paths(layout: Layout, study: StudySettings) -> list[Path]:
    figure = study.memory_figure
    assert figure
    keys = [f"{variant}-{p}" for variant in VARIANTS for p in figure.primes]
    keys += [f"native-{p}" for p in figure.native_primes]
    return [path(layout, figure.fingerprint, key) for key in keys]


def measurements(layout: Layout, study: StudySettings) -> list[Measurement]:
    """The stored measurements that a study asks for."""
    return [read_json(file, KIND.record) for file in KIND.results(layout, study)]


def _needs(study: Study, job: Wildcards) -> Needs:
    variant, prime = job.key.split("-")
    p = int(prime)
    if variant == "native":
        return Needs(_START_SECONDS, _NATIVE_MB + p / _NATIVE_RESIDUES_PER_MB)
    return Needs(_START_SECONDS + (p / _PRIME_OF_ONE_SECOND) ** 3, _EXACT_MB + (p / _PRIME_OF_ONE_MB) ** 2)


def measure_memory(layout: Layout, fingerprint: str, key: str) -> None:
    """Stores one point of the figure."""
    stored, (variant, p) = StoredOperator(layout, fingerprint), key.split("-")
    if not isinstance(stored.structure, MumStructure) or stored.structure.field:
        refusal = stored.calibration.refusal
        raise InputError(refusal.reason if refusal else f"no memory figure: {stored.obstacle(Feature.PFLFUNCTION)}")
    write_json(path(layout, fingerprint, key), stored.provenance("memory"), measure(stored.structure, variant, int(p)))


KIND: Kind[StudySettings, Measurement] = Kind(
    key="memory_figure",
    record=Measurement,
    revision=None,
    read=_read,
    is_asked=lambda study: study.memory_figure is not None,
    paths=_paths,
    jobs=(Job(measure_memory, _needs, arguments=lambda study, job: [job.fingerprint, job.key]),),
)
