"""The Sato-Tate class, the histogram and any newforms of each point that was named, or that a scan follows."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from pfl.base.errors import CheckError
from pfl.euler.factor import Factor
from pfl.fibres.scope import Feature
from pfl.frobenius.structure.structure import Structure
from pfl.satotate.classify import LEAST_PRIMES
from pfl.satotate.point import PointStatistics
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import View
from pfl.store.settings import OperatorSettings
from pfl.study.kinds import scan
from pfl.study.kinds.kind import Job, Keys, Kind, Wildcards
from pfl.study.plan.resources import view_needs
from pfl.study.study import Study

FILE = "sato_tate.json"


@dataclass(frozen=True)
class Classes:
    """The statistics of each point of one operator."""

    points: tuple[PointStatistics, ...]


def _read(keys: Keys, entry: OperatorSettings) -> OperatorSettings:
    """No key asks for classes: they come with a scan, and with points that have primes enough."""
    has_sample = keys.parameters == 1 and bool(entry.points) and len(entry.primes.primes) >= LEAST_PRIMES
    return replace(entry, classify=entry.scan_height > 0 or has_sample)


def _inputs(study: Study, job: Wildcards) -> list[Path]:
    layout, entry = study.layout, study.by_slug[job.slug]
    paths = [layout.view(job.slug) / "points.parquet"]
    if entry.scan_height:
        paths += scan.KIND.paths(layout, entry) + scan.followed_blocks(layout, entry)
    return paths


def classify(layout: Layout, settings: str) -> None:
    """Stores the statistics of one operator's points. A newform that disagrees with the factors raises."""
    from pfl.fibres.statistics import describe_point
    from pfl.store.parquet import by_point
    from pfl.store.rows import view_rows

    view, points = View(layout, settings), []
    if structure := view.structure_for(Feature.CLASSES):
        factors = by_point(view_rows(view, "points"))
        if view.entry.scan_height and not view.obstacle(Feature.SCAN):
            factors |= _followed_factors(view, structure)
        points = [describe_point(structure, phi, by_prime) for phi, by_prime in factors.items()]
    for point in points:
        for form in point.forms or ():
            if form.agreeing != form.compared:
                name = view.entry.name
                raise CheckError(f"{name}, at phi = {point.phi}: some eigenvalues disagree with {form.label}")
    write_json(view.directory / FILE, view.provenance("sato-tate"), Classes(tuple(points)))


def _followed_factors(view: View, structure: Structure) -> dict[Fraction, dict[int, Factor]]:
    """A point that stood out only with more primes is missing from the earlier blocks, which are the cheap ones."""
    from pfl.euler.context import Context
    from pfl.euler.table import rows_at
    from pfl.frobenius.engines.choice import engine_of
    from pfl.frobenius.reduction import Reduction
    from pfl.store.parquet import by_point
    from pfl.store.rows import block_rows

    primes, points = view.entry.primes.primes, view.read(scan.SUMMARY_FILE, scan.ScanSummary).followed
    stored = by_point(block_rows(structure, scan.followed_blocks(view.layout, view.entry), primes))
    context = Context(engine_of(view.entry.engine))
    factors: dict[Fraction, dict[int, Factor]] = {phi: {} for phi in points}
    for p in primes:
        missing = [phi for phi in points if p not in stored.get(phi, {})]
        fresh = dict(zip(missing, rows_at(Reduction(structure, p), missing, context), strict=True))
        for phi in points:
            factors[phi][p] = fresh[phi] if phi in fresh else stored[phi][p]
    return factors


KIND: Kind[OperatorSettings, Classes] = Kind(
    key="classes",
    record=Classes,
    revision=1,
    read=_read,
    is_asked=lambda entry: entry.classify,
    paths=lambda layout, entry: [layout.view(entry.slug) / FILE],
    view_files=(FILE,),
    jobs=(Job(classify, view_needs, inputs=_inputs),),
)
