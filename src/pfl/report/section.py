"""One operator's exported files, and the data for its part of the page."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pfl.analytic.result import MonodromyData, PeriodData
from pfl.fibres.census.result import CensusData
from pfl.fibres.lfunction import LFunctionData
from pfl.fibres.special.result import SpecialData
from pfl.report.kinds import (
    census,
    checks,
    classes,
    factors,
    ideals,
    lfunctions,
    memory_figure,
    monodromy,
    periods,
    scan,
    special,
)
from pfl.report.kinds.factors import FactorsShown
from pfl.report.kinds.ideals import IdealsShown
from pfl.report.kinds.scan import ScanShown
from pfl.report.part import Part, Subject, Writer
from pfl.satotate.point import PointStatistics
from pfl.store.exports import Exports
from pfl.store.results import Calibration, View
from pfl.study.crosscheck import Comparison

# In the order of the page.
PARTS: tuple[Part[Any], ...] = (
    lfunctions.PART,
    special.PART,
    monodromy.PART,
    periods.PART,
    census.PART,
    scan.PART,
    classes.PART,
    factors.PART,
    ideals.PART,
    checks.PART,
    memory_figure.PART,
)


@dataclass(frozen=True)
class Section:
    """`figures` holds data addresses by name, and `files` are the exports. `left_out` has reasons by title.

    Each kind of result has a field under its key, which is empty unless it was asked for.
    """

    name: str
    slug: str
    primes: str
    calibration: Calibration
    checks: tuple[Comparison, ...] = ()
    factors: dict[str, FactorsShown] = field(default_factory=dict)
    ideals: IdealsShown | None = None
    scan: ScanShown | None = None
    classes: tuple[PointStatistics, ...] = ()
    lfunctions: tuple[LFunctionData, ...] = ()
    special: SpecialData | None = None
    monodromy: MonodromyData | None = None
    periods: tuple[PeriodData, ...] = ()
    census: CensusData | None = None
    figures: dict[str, str] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    left_out: dict[str, str] = field(default_factory=dict)

    @property
    def subject(self) -> Subject:
        """The operator, as findings name it."""
        return Subject(self.name, self.slug, self.calibration.order)

    @property
    def rows(self) -> int:
        """How many rows of factors and traces are stored."""
        return sum(source.rows for source in self.factors.values())

    @property
    def compared(self) -> int:
        """How many factors were cross-checked."""
        return sum(check.compared for check in self.checks if check.largest_prime)

    @property
    def outside(self) -> int:
        """How many of those were compared with values that do not come from pfl."""
        return sum(check.compared for check in self.checks if check.outside)

    def shown(self, part: Part[Any]) -> Any:
        """What the page shows of one kind of result, which is false if there is nothing."""
        return getattr(self, part.kind.key) if part.export else None


def shown_by_operator(part: Part[Any], sections: Iterable[Section]) -> dict[Subject, Any]:
    """What the page shows of one kind of result, for each operator that has it."""
    return {section.subject: shown for section in sections if (shown := section.shown(part))}


def build_section(view: View) -> Section:
    """Writes an operator's tables and figures, and returns its section."""
    entry, writer = view.entry, Writer(view, Exports(view.directory))
    shown, left_out = {}, {}
    for part in PARTS:
        if part.export and view.any_structure and part.kind.is_asked(entry):
            if reason := part.feature and view.obstacle(part.feature):
                left_out[part.title] = reason
            else:
                shown[part.kind.key] = part.export(writer)
    if view.structure:
        left_out |= factors.left_out(view)
    files = writer.exports.finish()
    return Section(
        entry.name,
        entry.slug,
        str(entry.primes),
        view.calibration,
        figures=writer.figures,
        files=files,
        left_out=left_out,
        **shown,
    )
