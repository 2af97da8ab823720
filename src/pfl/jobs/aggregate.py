"""One operator's blocks, joined and trimmed to its primes."""

from dataclasses import replace

from pfl.euler.calibration.summary import verify_given
from pfl.jobs.runner import run_job
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.parquet import write_rows
from pfl.store.results import View, block_rows


def aggregate(layout: Layout, settings: str) -> None:
    view = View(layout, settings)
    entry = view.entry
    if view.calibration.summary:
        verify_given(view.calibration.summary, entry.name, entry.C, entry.K)
    blocks = {"points": layout.point_blocks, "tables": layout.table_blocks, "traces": layout.trace_blocks}
    for kind, paths_of in blocks.items():
        rows = block_rows(view.structure, paths_of(entry), entry.primes.primes)
        write_rows(view.directory / f"{kind}.parquet", view.provenance(kind), rows, kind)
    write_json(view.directory / "operator.json", view.provenance("operator"), replace(view.calibration, structure=None))


if __name__ == "__main__":
    run_job(aggregate)
