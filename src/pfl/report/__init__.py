"""Figures, tables and the HTML page."""

from pathlib import Path


def newest_source() -> Path:
    """The last edited of the files that decide how a report looks. An edit redraws it, and recomputes nothing."""
    here = Path(__file__).parent
    patterns = ("*.py", "kinds/*.py", "templates/*.*", "templates/kinds/*")
    return max((path for pattern in patterns for path in here.glob(pattern)), key=lambda path: path.stat().st_mtime)
