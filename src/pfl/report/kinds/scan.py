"""The scan of the rationals up to a height."""

from collections.abc import Iterator
from dataclasses import dataclass

from pfl.fibres.scope import Feature
from pfl.report.describe import counted, match_text
from pfl.report.part import Part, Priority, Subject, Writer
from pfl.report.tables import csv_text, write_table
from pfl.store.files import write_text
from pfl.store.outcome import Finding
from pfl.store.parquet import open_verified
from pfl.study.kinds.kind import records
from pfl.study.kinds.scan import KIND, TABLE_FILE, ScanSummary

_DECIMALS = 5


@dataclass(frozen=True)
class ScanShown:
    """The `summary` of a scan up to a `height`."""

    height: int
    summary: ScanSummary


def _export(writer: Writer) -> ScanShown:
    from pfl.report import figures

    view, exports = writer.view, writer.exports
    (scan,) = records(KIND, view)
    file, _ = open_verified(view.directory / TABLE_FILE, kind="scan", settings=view.key)
    columns = file.read(use_threads=False).to_pydict()
    rounded = [[round(x, _DECIMALS) if isinstance(x, float) else x for x in column] for column in columns.values()]
    write_text(exports.path("tables/scan.csv"), csv_text(list(columns), list(zip(*rounded, strict=True))))
    write_table(exports, "tables/scan_classes", ["class", "points"], list(scan.counts.items()))
    if scan.matches is not None:
        rows = [[m.phi, m.level, m.atkin_lehner, m.twist, m.agreements] for m in scan.matches]
        write_table(exports, "tables/scan_paramodular", ["phi", "level", "atkin_lehner", "twist", "agreements"], rows)
    writer.save("scan", figures.scan_map(writer.type, columns, [*map(str, scan.special)]))
    return ScanShown(view.entry.scan_height, scan)


def _findings(subject: Subject, shown: ScanShown) -> Iterator[Finding]:
    scan = shown.summary
    special = counted(scan.special_count, "special point") if scan.special_count else "no special point"
    text = f"{special} among the {scan.points:,} of height up to {shown.height}"
    yield subject.finding(Priority.SUMMARY, "scan", "scan", None, text)
    if undecided := scan.counts.get("undecided"):
        reason = f"{counted(undecided, 'point')} undecided; more primes may decide them"
        yield subject.miss(Priority.SUMMARY, "scan", "scan", None, reason)
    for match in scan.matches or ():
        yield subject.finding(Priority.PARAMODULAR_FORM, "scan", "paramodular form", match.phi, match_text(match))


PART = Part(KIND, "scan", _export, _findings, feature=Feature.SCAN)
