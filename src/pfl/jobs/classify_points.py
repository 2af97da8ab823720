"""The class, the histogram and any modular forms of each point that was named or found."""

from fractions import Fraction

from pfl.base.errors import CheckError
from pfl.euler.context import Context
from pfl.euler.factor import Factor
from pfl.euler.table import rows_at
from pfl.fibres.statistics import describe_point
from pfl.frobenius.engines.choice import engine_of
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.structure import Structure
from pfl.jobs.runner import run_job
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.parquet import by_point
from pfl.store.results import Classes, ScanSummary, View, block_rows


def classify_points(layout: Layout, settings: str) -> None:
    view, records = View(layout, settings), []
    if structure := view.structure:
        outcomes = by_point(view.rows("points"))
        if view.entry.scan_height:
            outcomes |= _followed_outcomes(layout, view, structure)
        records = [describe_point(structure, phi, own) for phi, own in outcomes.items()]
    for record in records:
        for form in record.forms or ():
            if form.agreeing != form.compared:
                raise CheckError(
                    f"{view.entry.name}, at phi = {record.phi}: some eigenvalues disagree with {form.label}"
                )
    write_json(view.directory / "sato_tate.json", view.provenance("sato-tate"), Classes(tuple(records)))


def _followed_outcomes(layout: Layout, view: View, structure: Structure) -> dict[Fraction, dict[int, Factor]]:
    """A point that stood out only with more primes is missing from the earlier blocks, which are the cheap ones."""
    primes, points = view.entry.primes.primes, view.read("scan.json", ScanSummary).followed
    stored = by_point(block_rows(structure, layout.followed_blocks(view.entry), primes))
    outcomes: dict[Fraction, dict[int, Factor]] = {phi: {} for phi in points}
    for p in primes:
        missing = [phi for phi in points if p not in stored.get(phi, {})]
        fresh = dict(
            zip(missing, rows_at(Reduction(structure, p), missing, Context(engine_of(view.entry.engine))), strict=True)
        )
        for phi in points:
            outcomes[phi][p] = fresh[phi] if phi in fresh else stored[phi][p]
    return outcomes


if __name__ == "__main__":
    run_job(classify_points)
