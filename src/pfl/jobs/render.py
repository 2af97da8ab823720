"""The two jobs of the report: one operator's part, and the whole."""

from pathlib import Path
from typing import Any

from pfl import __version__
from pfl.frobenius.factors.status import Status
from pfl.report import typeset
from pfl.report.paper import comparison
from pfl.report.section import Section, save_figure
from pfl.report.tables import write_table
from pfl.study.store.files import read_json, write_json, write_text
from pfl.study.store.layout import Layout
from pfl.study.store.results import entry_structure, read_entry, read_operator

# With more operators than this, each starts folded, so that the page opens quickly.
_MOST_UNFOLDED = 12


def render_operator(layout: Layout, settings: str) -> None:
    entry = read_entry(settings)
    view = layout.view(entry.slug)
    section = read_json(view / "operator.json") | {
        "slug": entry.slug,
        "checks": read_json(view / "checks.json")["checks"],
    }
    if structure := entry_structure(layout, entry):
        section |= Section(layout, entry, structure).build()
    write_json(
        view / "section.json", "section", {key: value for key, value in section.items() if key not in ("seal", "kind")}
    )


def render_study(layout: Layout, settings: str) -> None:
    study = read_json(Path(settings))["settings"]
    everything = [
        item if item["refusal"] else read_json(layout.view(item["slug"]) / "section.json")
        for item in study["operators"]
    ]
    sections = [section for section in everything if not section.get("refusal")]
    for section in sections:
        section["terms"] = typeset.operator_terms(read_operator(layout, section["fingerprint"]))
        section["factor_count"] = sum(kind["rows"] for kind in section["factors"].values())
        section["compared"] = sum(check["compared"] for check in section["checks"])
    measurements = [read_json(path) for path in layout.measurements(study["memory_figure"])]
    paper = comparison(layout, sections, measurements) if study["paper"] else []
    if paper:
        write_table(
            layout.root, "paper", ["result", "paper", "ours"], [[_plain(cell) for cell in row[:3]] for row in paper]
        )
    memory = None
    if measurements:
        memory = save_figure(layout.root, "memory", "memory", measurements)
        rows = [[m["variant"], m["p"], f"{m['megabytes']:.2f}", f"{m['seconds']:.3f}"] for m in measurements]
        write_table(layout.root, "memory", ["variant", "p", "megabytes", "seconds"], rows)

    header = ["operator", "verdict", "order", "C", "K", "factors", "compared"]
    write_table(layout.root, "summary", header, [_summary_row(section) for section in everything])
    page = (
        _templates()
        .get_template("report.html")
        .render(
            sections=sections,
            refused=[section for section in everything if section.get("refusal")],
            totals=_totals(sections),
            unused_references=study["unused_references"],
            paper=paper,
            memory=memory,
            unfolded=len(sections) <= _MOST_UNFOLDED,
            statuses={status.value: status.meaning for status in Status},
            version=__version__,
        )
    )
    write_text(layout.root / "report.html", page)
    listed = [
        {"name": section["name"], "slug": section["slug"], "refusal": section.get("refusal", {})}
        for section in everything
    ]
    write_json(layout.root / "study.json", "study", {"operators": listed})


def _plain(text: str) -> str:
    return text.replace("₁", "1").replace("₂", "2").replace("φ", "phi")


def _summary_row(section: dict[str, Any]) -> list[Any]:
    if section.get("refusal"):
        return [section["name"], section["refusal"]["verdict"], *[None] * 5]
    found = section["summary"]
    return [
        section["name"],
        "computable",
        found["order"],
        found["C"],
        found["K"],
        section["factor_count"],
        section["compared"],
    ]


def _totals(sections: list[dict[str, Any]]) -> dict[str, Any]:
    checks: dict[str, dict[str, int]] = {}
    for check in (check for section in sections for check in section["checks"]):
        total = checks.setdefault(check["check"], {"operators": 0, "compared": 0, "skipped": 0, "largest_prime": 0})
        total["operators"] += 1
        total["compared"] += check["compared"]
        total["skipped"] += check.get("skipped", 0)
        total["largest_prime"] = max(total["largest_prime"], check.get("largest_prime", 0))
    statuses = [kind["statuses"] for section in sections for kind in section["factors"].values()]
    lfunctions = [own["status"] for section in sections for own in section["lfunctions"]]
    return {
        "checks": checks,
        "factors": sum(counts.get("smooth", 0) + counts.get("conifold", 0) for counts in statuses),
        "rows": sum(sum(counts.values()) for counts in statuses),
        "equations": lfunctions.count("holds"),
        "not_found": lfunctions.count("not-found"),
    }


def _templates() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(typeset.__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(formula=typeset.formula, series=typeset.series, count="{:,}".format)
    return environment
