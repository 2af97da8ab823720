"""The cross-checks, for each operator and added up."""

from collections import defaultdict
from collections.abc import Iterator

from pfl.report.part import Part, Priority, Subject, Writer
from pfl.store.outcome import Finding
from pfl.study.crosscheck import Comparison
from pfl.study.kinds.checks import KIND
from pfl.study.kinds.kind import records


def _export(writer: Writer) -> tuple[Comparison, ...]:
    (record,) = records(KIND, writer.view)
    return record.checks


def _findings(subject: Subject, checks: tuple[Comparison, ...]) -> Iterator[Finding]:
    for check in checks:
        if check.skipped:
            reason = f"{check.skipped} have no factor within reach to compare with"
            yield subject.miss(Priority.SUMMARY, "checks", "references", None, reason)


def by_title(operators: dict[Subject, tuple[Comparison, ...]]) -> dict[str, list[Comparison]]:
    """Each comparison, with its record for each operator that it applied to."""
    comparisons = defaultdict(list)
    for checks in operators.values():
        for check in checks:
            comparisons[check.check].append(check)
    return comparisons


PART = Part(KIND, "cross-checks", _export, _findings)
