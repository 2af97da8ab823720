"""One operator's special fibres."""

from pfl.fibres.special.result import SpecialData
from pfl.fibres.special.search import special_fibres
from pfl.jobs.runner import run_job
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator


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
