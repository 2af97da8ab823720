"""One operator's census."""

from pfl.jobs.runner import run_job
from pfl.lfunction.census import take_census
from pfl.lfunction.census_result import CensusData
from pfl.study.store.files import read_json, write_json
from pfl.study.store.layout import Layout
from pfl.study.store.results import StoredOperator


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
