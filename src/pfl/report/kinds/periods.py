"""The periods at the points that a study names, and the picture of the paths to them."""

from collections.abc import Iterator
from dataclasses import replace

from pfl.analytic.result import PeriodData
from pfl.report.part import Part, Priority, Subject, Writer
from pfl.report.typeset import rounded
from pfl.store.files import write_json
from pfl.store.outcome import Finding
from pfl.study.kinds.kind import records
from pfl.study.kinds.periods import KIND

_SHOWN_DIGITS = 7


def _export(writer: Writer) -> tuple[PeriodData, ...]:
    """The page keeps the first digits."""
    results = records(KIND, writer.view)
    for number, periods in enumerate(results, 1):
        write_json(writer.exports.path(f"tables/periods_{number}.json"), writer.view.provenance("periods"), periods)
    if writer.view.structure and not writer.view.entry.from_file:
        from pfl.report import plane

        writer.save("paths", plane.paths_figure(writer.view.structure.operator, results))
    return tuple(
        replace(periods, matrix=tuple(tuple((_short(x), _short(y)) for x, y in row) for row in periods.matrix))
        for periods in results
    )


def _short(part: str) -> str:
    return rounded(part, _SHOWN_DIGITS)


def _findings(subject: Subject, results: tuple[PeriodData, ...]) -> Iterator[Finding]:
    for number, periods in enumerate(results, 1):
        what = "periods" if periods.exponents is None else "transition matrix"
        text = f"in the {periods.basis} basis, to within {periods.radius}"
        yield subject.finding(Priority.GENERIC, f"periods-{number}", f"{what} at {periods.phi}", None, text)


PART = Part(KIND, "periods", _export, _findings)
