"""Where the workflow's own files are: in the checkout, or inside the installed package."""

from pathlib import Path


def asset(relative: str) -> Path:
    """The path of a file, given its place in the checkout."""
    package = Path(__file__).resolve().parent.parent
    packaged = package / "assets"
    return (packaged if packaged.is_dir() else package.parent.parent) / relative
