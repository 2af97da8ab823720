"""Figures, tables and the HTML page."""

from pathlib import Path


def sources() -> list[Path]:
    """The files that decide how a report looks. Editing one redraws it, and recomputes nothing."""
    here = Path(__file__).parent
    return sorted([*here.glob("*.py"), *here.glob("templates/*")])
