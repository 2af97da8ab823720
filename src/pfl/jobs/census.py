"""One operator's census."""

from pfl.fibres.census.result import CensusData
from pfl.fibres.census.search import take_census
from pfl.jobs.runner import run_job
from pfl.store.files import read_json, write_json
from pfl.store.layout import Layout
from pfl.store.results import StoredOperator


def census(layout: Layout, fingerprint: str, name: str, bound: str) -> None:
    stored, path = StoredOperator(layout, fingerprint, name), layout.census(fingerprint, bound)
    found = CensusData(int(bound), (), (), (), f"none, since {stored.reason}")
    if stored.structure:
        others = [int(own.stem) for own in path.parent.glob("*.json") if own.stem.isdigit()]
        earlier = (
            read_json(layout.census(fingerprint, max(others)), CensusData, fingerprint=fingerprint) if others else None
        )
        found = take_census(stored.structure, int(bound), earlier)
    write_json(path, stored.provenance("census"), found)


if __name__ == "__main__":
    run_job(census)
