"""Figures, tables and the HTML page."""

from pathlib import Path


def newest_source() -> Path:
    """The last edited of the files that decide how a report looks. An edit redraws it, and recomputes nothing."""
    here = Path(__file__).parent
    return max([*here.glob("*.py"), *here.glob("templates/*")], key=lambda path: path.stat().st_mtime)
