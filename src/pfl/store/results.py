"""The records that jobs store, and reading them back."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from pfl.arith.primes import primes_between
from pfl.base.errors import InputError
from pfl.base.records import Record
from pfl.euler.calibration.summary import OperatorSummary
from pfl.frobenius.structure.field import CoefficientField
from pfl.frobenius.structure.mum import StructureConstants
from pfl.frobenius.structure.structure import Structure
from pfl.modular.paramodular import ParamodularMatch
from pfl.notation.parse import parse
from pfl.satotate.point import PointStatistics
from pfl.store.blocks import Block
from pfl.store.files import Provenance, read_json
from pfl.store.layout import ENGINE_REVISION, Layout
from pfl.store.old_formats import fill_gaps
from pfl.store.parquet import FactorRows, open_verified, read_rows, rows_of
from pfl.store.settings import OperatorSettings, Refusal


@dataclass(frozen=True)
class Calibration:
    """What preprocessing found: a `structure` and its `summary`, or a `refusal`."""

    operator: str
    order: int
    fingerprint: str
    structure: StructureConstants | None = None
    summary: OperatorSummary | None = None
    refusal: Refusal | None = None
    twist: int = 1
    mum: str = "0"
    field: CoefficientField | None = None


@dataclass(frozen=True)
class Comparison:
    """One kind of `check`: how many factors were `compared` and agreed, and how many were `skipped`.

    It is `outside` if the other values do not come from pfl.
    """

    check: str
    compared: int
    largest_prime: int | None = None
    skipped: int | None = None
    outside: bool = False


@dataclass(frozen=True)
class Checks:
    checks: tuple[Comparison, ...]


@dataclass(frozen=True)
class ScanSummary:
    """Of the `points` of a scan: how many have each class, the first `special` ones, and those that are `followed`."""

    points: int
    followed: tuple[Fraction, ...] = ()
    counts: dict[str, int] = field(default_factory=dict)
    special: tuple[Fraction, ...] = ()
    special_count: int = 0
    matches: tuple[ParamodularMatch, ...] | None = None


@dataclass(frozen=True)
class Classes:
    points: tuple[PointStatistics, ...]


class StoredOperator:
    """One operator's part of the store. `any_structure` is None if the operator was refused.

    `structure` is None also over a number field, where the stages that need integers do nothing, for the `reason`.
    """

    def __init__(self, layout: Layout, fingerprint: str, name: str = "") -> None:
        self.fingerprint = fingerprint
        self.calibration = found = read_json(layout.structure(fingerprint), Calibration, fingerprint=fingerprint)
        self.structure: Structure | None = None
        self.any_structure: Structure | None = None
        self.reason = "the operator is refused"
        if found.structure:
            op = replace(parse(found.operator, name), twist=found.twist, mum=found.mum)
            self.any_structure = found.structure.structure(op, found.field)
            if found.field:
                self.reason = f"its factors lie in {found.field.name}, and this needs integers"
            else:
                self.structure = self.any_structure

    def provenance(self, kind: str) -> Provenance:
        found = self.calibration
        known = Provenance(
            kind,
            operator=found.operator,
            order=found.order,
            weight=self.any_structure.type.weight if self.any_structure else None,
            fingerprint=found.fingerprint,
            twist=found.twist,
            mum=found.mum,
            engine_revision=ENGINE_REVISION,
        )
        if own := found.summary:
            return replace(known, C=own.C, K=own.K, D=own.D, scale=own.scale, field=own.field)
        return known

    def block_provenance(self, path: Path, kind: str = "block") -> Provenance:
        return replace(self.provenance(kind), engine=path.parts[-3], place=place_of(path))


class View(StoredOperator):
    """One operator under the name and the settings that a study gives it."""

    def __init__(self, layout: Layout, settings: str) -> None:
        self.entry, self.key = read_json(Path(settings), OperatorSettings), Path(settings).stem
        super().__init__(layout, self.entry.fingerprint, self.entry.name)
        self.directory = layout.view(self.entry.slug)
        # A refusal stops the study, unless the operator is one of a file's many.
        if self.calibration.refusal and not self.entry.from_file:
            raise InputError(self.calibration.refusal.reason)

    def provenance(self, kind: str) -> Provenance:
        own = self.entry
        return replace(
            super().provenance(kind), name=own.name, engine=own.engine, primes=str(own.primes), settings=self.key
        )

    # Each read checks the settings, since a job that outlived a killed run may write under earlier ones.
    def rows(self, kind: str) -> Iterator[FactorRows]:
        return read_rows(self.directory / f"{kind}.parquet", kind=kind, settings=self.key)

    def read(self, name: str, record: type[Record]) -> Record:
        return read_json(self.directory / name, record, settings=self.key)


def place_of(block: Path) -> str:
    """A block's path within the store, which its header repeats."""
    return "/".join(block.parts[-4:])


def block_rows(structure: Structure | None, paths: Iterable[Path], primes: Sequence[int]) -> Iterator[FactorRows]:
    """The rows of whole blocks, trimmed to the primes. Those that format 1 left without a factor are tried again."""
    wanted = np.array(primes)
    for path in paths:
        file, header = open_verified(path, place=place_of(path))
        for rows in rows_of(file, header):
            keep = wanted[np.searchsorted(wanted, rows.p).clip(max=len(wanted) - 1)] == rows.p
            kept = rows if keep.all() else rows.take(keep)
            if structure:
                fill_gaps(header, structure, kept.phi, kept.columns)
            yield kept


def stored_runs(path: Path, *further: Path) -> Iterator[tuple[list[int], Path | None]]:
    """The primes of a block in rising runs, each with a finished block that has it, if one does.

    Blocks of one series overlap where a prime was first named alone, and where a long range joined them.
    `further` are the directories of other series that serve as well.
    """
    block = Block.parse(path.stem)
    files = [own for directory in (path.parent, *further) for own in directory.glob("*.parquet") if own != path]
    finished = {Block.parse(own.stem): own for own in files if re.fullmatch("[0-9]+-[0-9]+", own.stem)}
    start = block.low
    for other in sorted(finished):
        if other.low <= block.high and other.high >= start:
            yield primes_between(start, other.low - 1), None
            yield primes_between(max(start, other.low), min(other.high, block.high)), finished[other]
            start = other.high + 1
    yield primes_between(start, block.high), None
