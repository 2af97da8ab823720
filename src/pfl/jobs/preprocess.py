"""Checks that an operator is of Calabi-Yau type, and derives D, C and K."""

import json
import sys
from dataclasses import replace

from pfl.errors import RefusedOperator
from pfl.frobenius.fields.calibrate import calibrate_any, summary_of
from pfl.frobenius.fields.structure import FieldStructure
from pfl.jobs.runner import run_job
from pfl.operators.operator import Operator
from pfl.records import from_json
from pfl.study.config.settings import Refusal
from pfl.study.store.files import Provenance, write_json
from pfl.study.store.layout import Layout
from pfl.study.store.results import Calibration


def preprocess(layout: Layout, name: str) -> None:
    """The operator comes on the standard input. A refusal is a result too: the study says if it stops there."""
    op = replace(from_json(Operator, json.load(sys.stdin)), name=name)
    record = Calibration(str(op), op.order, op.fingerprint, twist=op.twist, mum=op.mum)
    try:
        structure = calibrate_any(op)
        record = replace(record, summary=summary_of(structure))
        if isinstance(structure, FieldStructure):
            record = replace(record, structure=structure.real.constants(), field=structure.constants())
        else:
            record = replace(record, structure=structure.constants())
    except RefusedOperator as error:
        record = replace(record, refusal=Refusal(error.verdict, error.reason))
    write_json(layout.structure(op.fingerprint), Provenance("structure"), record)


if __name__ == "__main__":
    run_job(preprocess)
