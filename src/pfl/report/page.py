"""The whole study: the summary tables, the page and `study.json`."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import jinja2

from pfl import __version__
from pfl.arith.algebraic import field_notice
from pfl.frobenius.status import WITH_FACTOR, Status
from pfl.notation.parse import as_stored
from pfl.report import describe, describe_periods, typeset
from pfl.report.atlas_page import write_atlas
from pfl.report.findings import findings, highlights
from pfl.report.kinds import checks
from pfl.report.paper import comparison
from pfl.report.part import WholeStudy
from pfl.report.section import PARTS, Section, shown_by_operator
from pfl.report.tables import csv_text, latex_text, write_table
from pfl.store.exports import Exports, kept_copies, kept_notice
from pfl.store.files import Provenance, read_json, write_json, write_text
from pfl.store.layout import Layout
from pfl.store.outcome import StudyOutcome
from pfl.store.settings import ListedOperator, Refusal, StudySettings, point_slug
from pfl.study.kinds.memory_figure import measurements

# With more operators than this, each starts folded, so that the page opens quickly.
_MOST_UNFOLDED = 12


def write_report(layout: Layout, study: StudySettings) -> None:
    """Writes the page, the summary tables and, last of all, study.json."""
    by_slug = {op.slug: read_json(layout.section(op.slug), Section) for op in study.operators if not op.refusal}
    operators = tuple(
        op if op.refusal else replace(op, refusal=by_slug[op.slug].calibration.refusal or Refusal())
        for op in study.operators
    )
    sections = [section for section in by_slug.values() if not section.calibration.refusal]
    exports = Exports(layout.root)
    paper = comparison(layout, sections, measurements(layout, study)) if study.paper else []
    if paper:
        write_table(exports, "paper", ["result", "paper", "ours"], [[*map(_plain, row[:3])] for row in paper])
    whole = WholeStudy(layout, study, exports)
    overviews = {
        part.kind.key: part.overview(whole, shown_by_operator(part, sections)) for part in PARTS if part.overview
    }
    outcome = _outcome(operators, sections, (*map(kept_notice, kept_copies(layout.root)), *study.warnings))
    _write_summary(exports, outcome, by_slug)

    templates = _templates()
    write_atlas(exports, sections, templates)
    page = templates.get_template("report.html").render(
        outcome=outcome,
        sections=sections,
        parts=PARTS,
        overviews=overviews,
        refused=[op for op in operators if op.refusal],
        checks=checks.by_title(shown_by_operator(checks.PART, sections)),
        paper=paper,
        unfolded=len(sections) <= _MOST_UNFOLDED,
        statuses=list(Status),
        version=__version__,
    )
    write_text(exports.path("report.html"), page)
    exports.finish()
    (layout.root / "report-outdated.html").unlink(missing_ok=True)
    write_json(layout.root / "study.json", Provenance("study"), outcome)


def _outcome(operators: tuple[ListedOperator, ...], sections: list[Section], warnings: tuple[str, ...]) -> StudyOutcome:
    counts = [source.statuses for section in sections for source in section.factors.values()]
    return StudyOutcome(
        operators,
        rows=sum(section.rows for section in sections),
        factors=sum(count.get(status, 0) for count in counts for status in WITH_FACTOR),
        compared=sum(section.compared for section in sections),
        outside=sum(section.outside for section in sections),
        equations=sum(part.equations(shown) for part in PARTS for shown in shown_by_operator(part, sections).values()),
        highlights=tuple(highlights(sections)),
        findings=tuple(finding for section in sections for finding in findings(section)),
        warnings=(*warnings, *_field_notices(sections)),
    )


def _field_notices(sections: list[Section]) -> list[str]:
    summaries = {section.name: section.calibration.summary for section in sections if section.factors}
    return [field_notice(name, summary.field) for name, summary in summaries.items() if summary and summary.field]


def _plain(text: str) -> str:
    return text.replace("₁", "1").replace("₂", "2").replace("φ", "phi")


def _write_summary(exports: Exports, outcome: StudyOutcome, sections: dict[str, Section]) -> None:
    """The findings are too long for a LaTeX table, so only the CSV has them."""
    texts = defaultdict(list)
    for finding in outcome.findings:
        texts[finding.operator, finding.found].append(f"{finding.subject}: {finding.text}")
    rows: list[list[object]] = []
    for op in outcome.operators:
        if op.refusal:
            rows.append([op.name, op.refusal.verdict, *[None] * 6, op.refusal.reason, None])
        elif summary := (section := sections[op.slug]).calibration.either_summary:
            numbers = [summary.order, summary.C, summary.K, section.rows, section.compared]
            listed = ["; ".join(texts[op.name, is_result]) for is_result in (True, False)]
            rows.append([op.name, "computable", *numbers, *listed, section.outside])
    header = ["operator", "verdict", "order", "C", "K", "factors", "compared", "found", "not_found", "outside"]
    write_text(exports.path("summary.csv"), csv_text(header, rows))
    write_text(
        exports.path("summary.tex"), latex_text([*header[:-3], header[-1]], [[*row[:-3], row[-1]] for row in rows])
    )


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
        identification=describe.identification_fields,
        system_identification=describe.system_identification_fields,
        indexed=typeset.indexed,
        bits=describe.bits,
        counted=describe.counted,
        gamma=typeset.gamma_factors,
        dirichlet=typeset.dirichlet_series,
        rounded=typeset.rounded,
        ratio_text=describe.ratio_text,
        form_fields=describe.form_fields,
        value_series=describe.value_series,
        form_series=describe.form_series,
        loop_cells=describe_periods.loop_cells,
        column_name=describe_periods.column_name,
        entry_text=describe_periods.entry_text,
        path_text=describe_periods.path_text,
        linked=typeset.with_linked_newforms,
        terms=lambda text: typeset.operator_terms(as_stored(text)),
    )
    return environment
