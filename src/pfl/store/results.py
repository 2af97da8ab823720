"""An operator as a job finds it: in the store, and under the settings that a study gives it."""

from dataclasses import dataclass, replace
from pathlib import Path

from pfl.base.errors import InputError
from pfl.base.records import Record
from pfl.euler.calibration.summary import OperatorSummary
from pfl.frobenius.structure.field import CoefficientField
from pfl.frobenius.structure.mum import StructureConstants
from pfl.frobenius.structure.structure import Structure
from pfl.notation.parse import parse
from pfl.store.files import Provenance, read_json
from pfl.store.layout import ENGINE_REVISION, Layout, place_of
from pfl.store.settings import OperatorSettings, Refusal


@dataclass(frozen=True)
class Calibration:
    """The result of preprocessing: a `structure` and its `summary`, or a `refusal`."""

    operator: str
    order: int
    fingerprint: str
    structure: StructureConstants | None = None
    summary: OperatorSummary | None = None
    refusal: Refusal | None = None
    twist: int = 1
    mum: str = "0"
    field: CoefficientField | None = None


class StoredOperator:
    """One operator's part of the store. `any_structure` is None if the operator was refused.

    `structure` is None also over a number field, where the stages that need integers do nothing, for the `reason`.
    """

    def __init__(self, layout: Layout, fingerprint: str, name: str = "") -> None:
        self.layout, self.fingerprint = layout, fingerprint
        self.calibration = calibration = read_json(layout.structure(fingerprint), Calibration, fingerprint=fingerprint)
        self.structure: Structure | None = None
        self.any_structure: Structure | None = None
        self.reason = "the operator is refused"
        if calibration.structure:
            op = replace(parse(calibration.operator, name), twist=calibration.twist, mum=calibration.mum)
            self.any_structure = calibration.structure.structure(op, calibration.field)
            if calibration.field:
                self.reason = f"its factors lie in {calibration.field.name}, and this needs integers"
            else:
                self.structure = self.any_structure

    def provenance(self, kind: str) -> Provenance:
        """The header of a file of some `kind` about this operator."""
        calibration = self.calibration
        known = Provenance(
            kind,
            operator=calibration.operator,
            order=calibration.order,
            weight=self.any_structure.type.weight if self.any_structure else None,
            fingerprint=calibration.fingerprint,
            twist=calibration.twist,
            mum=calibration.mum,
            engine_revision=ENGINE_REVISION,
        )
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

    def provenance(self, kind: str) -> Provenance:
        """The header of a file of some `kind`, which also names the settings."""
        entry = self.entry
        return replace(
            super().provenance(kind), name=entry.name, engine=entry.engine, primes=str(entry.primes), settings=self.key
        )

    def read(self, name: str, record: type[Record]) -> Record:
        """The record in a file of the view. It must be of these settings: a job may outlive a killed run."""
        return read_json(self.directory / name, record, settings=self.key)
