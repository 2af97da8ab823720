"""Preprocessing."""

from typing import Any

from pfl.errors import RefusedOperator
from pfl.frobenius.calibration import calibrate
from pfl.frobenius.summary import summary
from pfl.study.files import write_json
from pfl.study.layout import Layout
from pfl.study.store import read_operator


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
