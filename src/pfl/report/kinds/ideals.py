"""The factors at algebraic points."""

from collections.abc import Iterator
from dataclasses import dataclass

from pfl.exchange.text import ideal_header, ideal_row
from pfl.fibres.scope import Feature
from pfl.report.describe import counted
from pfl.report.part import Part, Priority, Subject, Writer
from pfl.report.tables import write_table
from pfl.store.outcome import Finding
from pfl.study.kinds.ideals import KIND
from pfl.study.kinds.kind import records

_SHOWN_ROWS = 12


@dataclass(frozen=True)
class IdealsShown:
    """The first `rows` of the table. Of its `total`, so many have a factor."""

    header: list[str]
    rows: list[list[str]]
    total: int
    with_factor: int


def _export(writer: Writer) -> IdealsShown:
    order, primes = writer.type.degree, set(writer.view.entry.primes.primes)
    factors = [(block.polynomial, row) for block in records(KIND, writer.view) for row in block.rows if row.p in primes]
    rows = [ideal_row(order, *factor) for factor in factors]
    write_table(writer.exports, "tables/ideals", ideal_header(order), rows)
    shown = [[*map(str, row)] for row in rows[:_SHOWN_ROWS]]
    return IdealsShown(ideal_header(order), shown, len(rows), sum(bool(row.coefficients) for _, row in factors))


def _findings(subject: Subject, shown: IdealsShown) -> Iterator[Finding]:
    text = f"factors at {shown.with_factor:,} of {counted(shown.total, 'prime ideal')}"
    yield subject.finding(Priority.GENERIC, "ideals", "algebraic points", None, text)


PART = Part(KIND, "algebraic points", _export, _findings, feature=Feature.IDEALS)
