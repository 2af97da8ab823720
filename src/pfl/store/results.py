"""An operator as a job finds it: in the store, and under the settings that a study gives it."""

from dataclasses import dataclass, replace
from pathlib import Path

from pfl.base.errors import InputError
from pfl.base.records import Record
from pfl.euler.calibration.summary import OperatorSummary, summary, with_origin
from pfl.euler.calibration.system_summary import SystemSummary, system_summary
from pfl.fibres.scope import Feature, obstacle
from pfl.frobenius.structure.field import CoefficientField
from pfl.frobenius.structure.mum import MumStructure, StructureConstants
from pfl.frobenius.structure.solved import SolvedConstants, SolvedStructure
from pfl.frobenius.structure.structure import Structure
from pfl.frobenius.structure.system import AnyStructure, SystemConstants, SystemStructure
from pfl.notation.parse import as_stored
from pfl.store.files import Provenance, read_json
from pfl.store.layout import ENGINE_REVISION, Layout, place_of
from pfl.store.settings import OperatorSettings, Refusal


@dataclass(frozen=True)
class Calibration:
    """The result of preprocessing: a `refusal`, or a `summary` with the constants of a structure.

    Those are in `structure` where U(0) has a closed form, and else in `solved`. A system in several parameters has
    its summary in `system`, and its constants in `lines`.
    """

    operator: str
    order: int
    fingerprint: str
    structure: StructureConstants | None = None
    summary: OperatorSummary | None = None
    refusal: Refusal | None = None
    twist: int = 1
    mum: str = "0"
    field: CoefficientField | None = None
    solved: SolvedConstants | None = None
    system: SystemSummary | None = None
    lines: SystemConstants | None = None

    @property
    def either_summary(self) -> OperatorSummary | SystemSummary | None:
        """That of the operator or of the system."""
        return self.summary or self.system

    def with_structure(self, structure: AnyStructure) -> "Calibration":
        """With all that calibration found."""
        if isinstance(structure, SystemStructure):
            return replace(
                self, order=structure.type.degree, system=system_summary(structure), lines=structure.constants
            )
        described = replace(self, summary=summary(structure), field=structure.field)
        if isinstance(structure, SolvedStructure):
            return replace(described, solved=structure.constants)
        assert isinstance(structure, MumStructure)
        return replace(described, structure=structure.constants())

    def restored(self, name: str) -> Structure | None:
        """The structure under some name, or None if the operator was refused or is a system."""
        if self.refusal or self.lines:
            return None
        op = replace(as_stored(self.operator), name=name, twist=self.twist, mum=self.mum)
        if self.solved:
            return self.solved.structure(op)
        assert self.structure
        return self.structure.structure(op, self.field)


class StoredOperator:
    """One operator's part of the store.

    Its `any_structure` is None if it was refused. That is its `structure`, or for a system its `system`.
    """

    def __init__(self, layout: Layout, fingerprint: str, name: str = "") -> None:
        self.layout, self.fingerprint = layout, fingerprint
        self.calibration = read_json(layout.structure(fingerprint), Calibration, fingerprint=fingerprint)
        self.structure = self.calibration.restored(name)
        self.system = self.calibration.lines.structure(name, self.calibration.twist) if self.calibration.lines else None
        self.any_structure: AnyStructure | None = self.structure or self.system

    def obstacle(self, feature: Feature) -> str | None:
        """Why a feature does not apply, or None if it does."""
        return obstacle(self.any_structure, feature) if self.any_structure else "the operator is refused"

    def structure_for(self, feature: Feature) -> Structure | None:
        """That of an operator, or None if there is an `obstacle`."""
        return None if self.obstacle(feature) else self.structure

    def provenance(self, kind: str) -> Provenance:
        """The header of a file of some `kind` about this operator."""
        calibration = self.calibration
        known = Provenance(
            kind,
            operator=calibration.operator,
            order=calibration.order,
            weight=self.structure.type.weight if self.structure else None,
            fingerprint=calibration.fingerprint,
            twist=calibration.twist,
            mum=calibration.mum,
            engine_revision=ENGINE_REVISION,
        )
        if system := calibration.system:
            return replace(known, weight=system.weight, mum=None, parameters=system.parameters)
        if summary := calibration.summary:
            return replace(known, C=summary.C, K=summary.K, D=summary.D, scale=summary.scale, field=summary.field)
        return known

    def block_provenance(self, path: Path, kind: str = "block") -> Provenance:
        """The header of the block at a path."""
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
        if self.calibration.summary:
            described = with_origin(self.calibration.summary, self.entry.origin)
            self.calibration = replace(self.calibration, summary=described)

    def provenance(self, kind: str) -> Provenance:
        """The header of a file of some `kind`, which also names the settings."""
        entry = self.entry
        return replace(
            super().provenance(kind), name=entry.name, engine=entry.engine, primes=str(entry.primes), settings=self.key
        )

    def read(self, name: str, record: type[Record]) -> Record:
        """The record in a file of the view. It must be of these settings: a job may outlive a killed run."""
        return read_json(self.directory / name, record, settings=self.key)
