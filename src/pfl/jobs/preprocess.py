"""Checks that an operator is of Calabi-Yau type, and derives D, C and K."""

import json
import sys
from dataclasses import replace

from pfl.errors import RefusedOperator
from pfl.frobenius.calibration.calibrate import calibrate
from pfl.frobenius.calibration.summary import summary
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
        structure = calibrate(op)
        record = replace(record, structure=structure.constants(), summary=summary(structure))
    except RefusedOperator as error:
        record = replace(record, refusal=Refusal(error.verdict, error.reason))
    write_json(layout.structure(op.fingerprint), Provenance("structure"), record)


if __name__ == "__main__":
    run_job(preprocess)
