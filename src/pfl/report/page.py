"""The whole study: the summary tables, the page and `study.json`."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import jinja2

from pfl import __version__
from pfl.arith.algebraic import field_notice
from pfl.fibres.lfunction import HOLDS
from pfl.frobenius.status import WITH_FACTOR, Status
from pfl.notation.parse import parse
from pfl.report import typeset
from pfl.report.census import export_census
from pfl.report.describe import identification_fields
from pfl.report.findings import findings
from pfl.report.paper import comparison
from pfl.report.section import Section
from pfl.report.tables import csv_text, latex_text, write_table
from pfl.store.exports import Exports, kept_copies, kept_notice
from pfl.store.files import Provenance, read_json, write_json, write_text
from pfl.store.layout import Layout
from pfl.store.outcome import StudyOutcome
from pfl.store.settings import ListedOperator, Refusal, StudySettings, point_slug
from pfl.study.crosscheck import Comparison
from pfl.study.kinds import memory_figure
from pfl.study.memory import Measurement

# With more operators than this, each starts folded, so that the page opens quickly.
_MOST_UNFOLDED = 12


def write_report(layout: Layout, study: StudySettings) -> None:
    read = {
        own.slug: read_json(layout.view(own.slug) / "section.json", Section)
        for own in study.operators
        if not own.refusal
    }
    operators = tuple(
        own if own.refusal else replace(own, refusal=read[own.slug].calibration.refusal or Refusal())
        for own in study.operators
    )
    sections = [section for section in read.values() if not section.calibration.refusal]
    exports = Exports(layout.root)
    measurements = memory_figure.measurements(layout, study)
    paper = comparison(layout, sections, measurements) if study.paper else []
    if paper:
        write_table(
            exports, "paper", ["result", "paper", "ours"], [[_plain(cell) for cell in row[:3]] for row in paper]
        )
    memory = _memory_figure(exports, measurements) if measurements else None
    censuses = {section.name: section.census for section in sections if section.census}
    census = export_census(censuses, exports) if censuses else None
    outcome = _outcome(operators, sections, (*map(kept_notice, kept_copies(layout.root)), *study.warnings))
    _write_summary(exports, outcome, read)

    page = (
        _templates()
        .get_template("report.html")
        .render(
            outcome=outcome,
            sections=sections,
            refused=[own for own in operators if own.refusal],
            checks=_checks(sections),
            paper=paper,
            memory=memory,
            census=census,
            unfolded=len(sections) <= _MOST_UNFOLDED,
            statuses=list(Status),
            version=__version__,
        )
    )
    write_text(exports.path("report.html"), page)
    exports.finish()
    (layout.root / "report-outdated.html").unlink(missing_ok=True)
    write_json(layout.root / "study.json", Provenance("study"), outcome)


def _outcome(operators: tuple[ListedOperator, ...], sections: list[Section], warnings: tuple[str, ...]) -> StudyOutcome:
    counts = [kind.statuses for section in sections for kind in section.factors.values()]
    return StudyOutcome(
        operators,
        rows=sum(section.rows for section in sections),
        factors=sum(own.get(status, 0) for own in counts for status in WITH_FACTOR),
        compared=sum(section.compared for section in sections),
        outside=sum(section.outside for section in sections),
        equations=sum(own.status == HOLDS for section in sections for own in section.lfunctions)
        + sum(len(section.census.points) for section in sections if section.census),
        findings=tuple(finding for section in sections for finding in findings(section)),
        warnings=(*warnings, *_field_notices(sections)),
    )


def _field_notices(sections: list[Section]) -> list[str]:
    fields = {own.name: own.calibration.summary.field for own in sections if own.factors and own.calibration.summary}
    return [field_notice(name, field) for name, field in fields.items() if field]


def _plain(text: str) -> str:
    return text.replace("₁", "1").replace("₂", "2").replace("φ", "phi")


def _memory_figure(exports: Exports, measurements: list[Measurement]) -> str:
    from pfl.report import figures

    rows = [[m.variant, m.p, f"{m.megabytes:.2f}", f"{m.seconds:.3f}"] for m in measurements]
    write_table(exports, "memory", ["variant", "p", "megabytes", "seconds"], rows)
    return figures.save(figures.memory(measurements), exports, "memory")


def _write_summary(exports: Exports, outcome: StudyOutcome, sections: dict[str, Section]) -> None:
    """The findings are too long for a LaTeX table, so only the CSV has them."""
    texts = defaultdict(list)
    for finding in outcome.findings:
        texts[finding.operator, finding.found].append(f"{finding.subject}: {finding.text}")
    rows: list[list[object]] = []
    for own in outcome.operators:
        if own.refusal:
            rows.append([own.name, own.refusal.verdict, *[None] * 6, own.refusal.reason, None])
        elif found := (section := sections[own.slug]).calibration.summary:
            listed = ["; ".join(texts[own.name, wanted]) for wanted in (True, False)]
            rows.append(
                [
                    own.name,
                    "computable",
                    found.order,
                    found.C,
                    found.K,
                    section.rows,
                    section.compared,
                    *listed,
                    section.outside,
                ]
            )
    header = ["operator", "verdict", "order", "C", "K", "factors", "compared", "found", "not_found", "outside"]
    write_text(exports.path("summary.csv"), csv_text(header, rows))
    write_text(
        exports.path("summary.tex"), latex_text([*header[:-3], header[-1]], [[*row[:-3], row[-1]] for row in rows])
    )


def _checks(sections: list[Section]) -> dict[str, list[Comparison]]:
    """Each kind of check, with its record for each operator."""
    checks = defaultdict(list)
    for section in sections:
        for check in section.checks:
            checks[check.check].append(check)
    return checks


def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(
        formula=typeset.formula,
        series=typeset.series,
        count="{:,}".format,
        slug=point_slug,
        identification=identification_fields,
        terms=lambda text: typeset.operator_terms(parse(text)),
    )
    return environment
