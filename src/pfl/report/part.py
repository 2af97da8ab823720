"""What one kind of result gives to the report."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pfl.arith.weil import WeilType
from pfl.fibres.scope import Feature
from pfl.store.exports import Exports
from pfl.store.layout import Layout
from pfl.store.outcome import Finding
from pfl.store.results import View
from pfl.store.settings import StudySettings
from pfl.study.kinds.kind import Kind
from pfl.systems.point import AnyPoint

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Shown = TypeVar("Shown")


class Priority(IntEnum):
    """The order in which findings are listed: the rarest first."""

    LEAST_CONDUCTOR = auto()
    PARAMODULAR_FORM = auto()
    L_FUNCTION = auto()
    ATTRACTOR = auto()
    SPECIAL_POINT = auto()
    SINGULAR_FIBRE = auto()
    SUMMARY = auto()
    GENERIC = auto()


@dataclass(frozen=True)
class Subject:
    """The operator that a finding is about."""

    name: str
    slug: str
    order: int

    def finding(self, priority: Priority, anchor: str, what: str, phi: AnyPoint | None, text: str) -> Finding:
        """A result. Its place on the page has the id ANCHOR-SLUG."""
        return Finding(self.name, f"{anchor}-{self.slug}", what, phi, text, True, int(priority))

    def miss(self, priority: Priority, anchor: str, what: str, phi: AnyPoint | None, reason: str) -> Finding:
        """Something that was asked for and not found."""
        return Finding(self.name, f"{anchor}-{self.slug}", what, phi, reason, False, int(priority))


@dataclass
class Writer:
    """Where the tables and figures of one operator go. `figures` collects their data addresses by name."""

    view: View
    exports: Exports
    figures: dict[str, str] = field(default_factory=dict)

    @property
    def type(self) -> WeilType:
        """The degree and the weight of the operator's smooth factors."""
        assert self.view.any_structure
        return self.view.any_structure.type

    def save(self, name: str, figure: "Figure") -> None:
        """Writes figures/NAME.png and .pdf, and keeps the picture for the page."""
        from pfl.report import figures

        self.figures[name] = figures.save(figure, self.exports, f"figures/{name}")


@dataclass(frozen=True)
class WholeStudy:
    """Where the tables and figures of the study as a whole go."""

    layout: Layout
    settings: StudySettings
    exports: Exports


def _no_findings(subject: Subject, shown: Any) -> Iterable[Finding]:
    return ()


@dataclass(frozen=True)
class Part(Generic[Shown]):
    """The part of the report for one `kind`, which findings call `title`.

    The template kinds/KEY.html defines a macro `section(s, shown)` if there is an `export`, and `overview(shown)`
    if there is an `overview`. A function that draws imports `figures` itself: most operators have no figure.

    export          writes one operator's files, and returns what the page shows: the field KEY of its `Section`
    findings        what that amounts to, a line each
    highlights      the lines that stand for all operators' findings, where those would be too many to read
    overview        writes the files of the whole study, and returns what the page shows of them, or None
    equations       how many functional equations were checked
    feature         what must apply to an operator, or else the part is left out and the page says why
    """

    kind: Kind[Any, Any]
    title: str
    export: Callable[[Writer], Shown] | None = None
    findings: Callable[[Subject, Shown], Iterable[Finding]] = _no_findings
    highlights: Callable[[dict[Subject, Shown]], Iterable[Finding]] | None = None
    overview: Callable[[WholeStudy, dict[Subject, Shown]], object] | None = None
    equations: Callable[[Shown], int] = lambda shown: 0
    feature: Feature | None = None
