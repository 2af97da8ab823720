"""One operator's tables, figures and part of the page."""

from pfl.jobs.runner import run_job
from pfl.report.section import build_section
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import View


def render(layout: Layout, settings: str) -> None:
    view = View(layout, settings)
    write_json(view.directory / "section.json", view.provenance("section"), build_section(layout, view))


if __name__ == "__main__":
    run_job(render)
