"""The measurements for the paper's memory figure."""

from pfl.errors import InputError
from pfl.study.memory import measure
from pfl.study.store.files import write_json
from pfl.study.store.layout import Layout
from pfl.study.store.results import header, read_calibration, read_structure


def measure_memory(layout: Layout, fingerprint: str, key: str) -> None:
    structure = read_structure(layout, fingerprint)
    if structure is None:
        raise InputError(read_calibration(layout, fingerprint)["refusal"]["reason"])
    variant, p = key.split("-")
    write_json(
        layout.memory(fingerprint, key),
        "memory",
        header(layout, "memory", fingerprint, **measure(structure, variant, int(p))),
    )
