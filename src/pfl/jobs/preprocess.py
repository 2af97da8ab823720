"""Checks that an operator is geometric, and finds its Frobenius structure."""

import json
import sys
from dataclasses import replace

from pfl.base.errors import RefusedOperator
from pfl.base.records import from_json
from pfl.fibres.scope import calibrate_for
from pfl.operators.operator import Operator
from pfl.store.files import Provenance, write_json
from pfl.store.layout import Layout
from pfl.store.results import Calibration
from pfl.store.settings import Refusal
from pfl.systems.ideal import AnyOperator, System


def preprocess(layout: Layout, name: str) -> None:
    """Stores the structure of the operator on the standard input, or its refusal: the study says if that stops it."""
    given = json.load(sys.stdin)
    op: AnyOperator
    if "generators" in given:
        op = replace(from_json(System, given), name=name)
        record = Calibration(str(op), 0, op.fingerprint, twist=op.twist)
    else:
        op = replace(from_json(Operator, given), name=name)
        record = Calibration(str(op), op.order, op.fingerprint, twist=op.twist, mum=op.mum)
    try:
        record = record.with_structure(calibrate_for(op))
    except RefusedOperator as error:
        record = replace(record, refusal=Refusal(error.verdict, error.reason))
    write_json(layout.structure(op.fingerprint), Provenance("structure"), record)
