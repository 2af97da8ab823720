"""One point of the paper's memory figure."""

from pfl.base.errors import InputError
from pfl.jobs.runner import run_job
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator
from pfl.study.memory import measure


def measure_memory(layout: Layout, fingerprint: str, key: str) -> None:
    stored, (variant, p) = StoredOperator(layout, fingerprint), key.split("-")
    if stored.structure is None:
        raise InputError(stored.calibration.refusal and stored.calibration.refusal.reason)
    write_json(layout.memory(fingerprint, key), stored.provenance("memory"), measure(stored.structure, variant, int(p)))


if __name__ == "__main__":
    run_job(measure_memory)
