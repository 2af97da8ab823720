"""Preprocessing."""

from typing import Any

from pfl.errors import RefusedOperator
from pfl.frobenius.calibration.calibrate import calibrate
from pfl.frobenius.calibration.summary import summary
from pfl.study.store.files import write_json
from pfl.study.store.layout import Layout
from pfl.study.store.results import read_operator


def preprocess(layout: Layout, fingerprint: str) -> None:
    """A refusal is a result too. Whether it stops the study is for the study to say."""
    op = read_operator(layout, fingerprint)
    record: dict[str, Any] = {"operator": str(op), "order": op.order, "fingerprint": fingerprint}
    try:
        structure = calibrate(op)
        record |= {"structure": structure.to_json(), "summary": summary(structure)}
    except RefusedOperator as error:
        record["refusal"] = {"verdict": error.verdict, "reason": error.reason}
    write_json(layout.structure(fingerprint), "structure", record)
