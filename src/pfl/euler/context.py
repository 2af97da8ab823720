"""The options of a computation, which travel together."""

from dataclasses import dataclass, replace
from enum import StrEnum

from pfl.base.progress import Progress
from pfl.frobenius.engines.interface import Engine
from pfl.frobenius.engines.native import NATIVE, Native


class Algorithm(StrEnum):
    """The ways to a factor. They stand in `algorithms/`."""

    MATRICES = "matrices"
    ENTRIES = "entries"
    TWO_TRACES = "two traces"
    EXACT = "exact rationals"
    SYSTEM = "system"
    SYSTEM_TABLE = "system table"
    FOREST = "forest"
    LOOP = "loop"
    TRACE_TABLES = "trace tables"


@dataclass(frozen=True)
class Context:
    """An `algorithm` overrides the choice of `choice.py`, wherever it is one of the alternatives."""

    engine: Engine = NATIVE
    progress: Progress = None
    algorithm: Algorithm | None = None

    @property
    def native(self) -> Native:
        """The engine, for an algorithm that only the native one has."""
        assert isinstance(self.engine, Native)
        return self.engine

    def on_one_thread(self) -> "Context":
        """The same options, for one of several threads. It reports no progress."""
        return Context(replace(self.native, threads=1), None, self.algorithm)

    def reporting(self, progress: Progress) -> "Context":
        """The same options, for a part of the work."""
        return replace(self, progress=progress)


DEFAULT = Context()
