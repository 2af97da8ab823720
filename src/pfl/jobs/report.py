"""The summary tables and the page."""

from pathlib import Path

from pfl.report.page import write_report
from pfl.store.files import read_json
from pfl.store.layout import Layout
from pfl.store.settings import StudySettings


def report(layout: Layout, settings: str) -> None:
    """Writes the report of the study with these settings."""
    write_report(layout, read_json(Path(settings), StudySettings))
