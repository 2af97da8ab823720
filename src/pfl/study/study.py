"""A study that was read and checked."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pfl.operators.operator import Operator
from pfl.store.layout import Layout
from pfl.store.settings import OperatorSettings, StudySettings
from pfl.systems.ideal import AnyOperator, System


@dataclass(frozen=True, eq=False)
class Study:
    """`entries` are what it asks of each operator, and `settings` of all together.

    `operators` holds each operator once, by its fingerprint, and `systems` each system.
    """

    results: Path
    entries: list[OperatorSettings]
    operators: dict[str, Operator]
    settings: StudySettings
    systems: dict[str, System] = field(default_factory=dict)

    @cached_property
    def layout(self) -> Layout:
        """The paths in the results directory."""
        return Layout(self.results)

    @cached_property
    def by_slug(self) -> dict[str, OperatorSettings]:
        """The entries whose operator could be read, by the name of their directory."""
        return {entry.slug: entry for entry in self.entries if entry.fingerprint}

    def source(self, fingerprint: str) -> AnyOperator:
        """The operator or the system."""
        return self.systems.get(fingerprint) or self.operators[fingerprint]

    def name(self, fingerprint: str) -> str:
        """What messages call an operator."""
        return self.source(fingerprint).name or fingerprint
