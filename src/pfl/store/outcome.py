"""`study.json`: the operators of a finished study, and how it came out."""

from dataclasses import dataclass

from pfl.store.settings import ListedOperator
from pfl.systems.point import AnyPoint


@dataclass(frozen=True)
class Finding:
    """`anchor` is its place in the report. If it was not `found`, the `text` says why.

    A lower `priority` comes first.
    """

    operator: str
    anchor: str
    what: str
    phi: AnyPoint | None
    text: str
    found: bool
    priority: int = 0

    @property
    def subject(self) -> str:
        """What it is about, with the point."""
        return self.what if self.phi is None else f"{self.what} at {self.phi}"


@dataclass(frozen=True)
class StudyOutcome:
    """Of the stored `rows`, so many have `factors`, and so many were `compared`: `outside` of them with
    values that do not come from pfl, and the others with another of its paths.

    `findings` has those of each operator. `highlights` are those that head the report: ranked, and summarised.
    Format 1 as pfl 1.0.0 wrote it has the operators alone.
    """

    operators: tuple[ListedOperator, ...]
    rows: int = 0
    factors: int = 0
    compared: int = 0
    equations: int = 0
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()
    outside: int = 0
    highlights: tuple[Finding, ...] = ()
