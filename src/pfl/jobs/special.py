"""One operator's special fibres."""

from pfl.jobs.runner import run_job
from pfl.specialfibres.fibres import special_fibres
from pfl.specialfibres.result import SpecialData
from pfl.study.store.files import write_json
from pfl.study.store.layout import Layout
from pfl.study.store.results import StoredOperator


def special(layout: Layout, fingerprint: str, name: str) -> None:
    stored = StoredOperator(layout, fingerprint, name)
    found = (
        special_fibres(stored.structure)
        if stored.structure
        else SpecialData((), f"Nothing was sought, since {stored.reason}.")
    )
    write_json(layout.special(fingerprint), stored.provenance("special"), found)


if __name__ == "__main__":
    run_job(special)
