"""One operator's tables, figures and part of the page."""

from pfl.report.section import build_section
from pfl.store.files import write_json
from pfl.store.layout import Layout
from pfl.store.results import View


def render(layout: Layout, settings: str) -> None:
    """Writes the exports of the operator with these settings, and stores its section."""
    view = View(layout, settings)
    write_json(layout.section(view.entry.slug), view.provenance("section"), build_section(view))
