"""The L-function stage."""

from fractions import Fraction
from pathlib import Path

from pfl.errors import CheckError, InputError
from pfl.lfunction.analysis import analyse
from pfl.lfunction.assembly import Supplied
from pfl.modular.paramodular import read_forms
from pfl.primes import primes_between
from pfl.study.config.settings import OperatorSettings
from pfl.study.store.files import read_json, write_json
from pfl.study.store.layout import Layout
from pfl.study.store.parquet import by_point
from pfl.study.store.results import block_rows, header, read_structure


def check_lfunction(layout: Layout, fingerprint: str, key: str) -> None:
    """An L-function that is not found is a result. One whose functional equation fails stops the study."""
    task, structure = read_json(layout.task(key)), read_structure(layout, fingerprint)
    phi, limit = task["phi"], task["limit"]
    record = {"phi": phi, "status": "not-found", "message": "the operator is refused"}
    if structure and structure.is_singular(Fraction(phi)):
        record["message"] = "this is a singular point, and an L-function needs a smooth fibre"
    elif structure:
        paths = layout.point_blocks(OperatorSettings("", fingerprint, engine=task["engine"]), phi, limit)
        outcomes = by_point(block_rows(paths, primes_between(2, limit)))[phi]
        forms = read_forms(Path(task["forms"]["path"])) if task["forms"] and structure.operator.order == 4 else []
        try:
            record = analyse(
                structure,
                Fraction(phi),
                lambda bound: {p: outcome for p, outcome in outcomes.items() if p <= bound},
                limit,
                Supplied.read(**task["supplied"]),
                forms,
            )
        except InputError as error:
            raise InputError(f"{structure.operator.name}, at phi = {phi}: {error}") from None
        if record["status"] == "fails":
            raise CheckError(f"{structure.operator.name}, at phi = {phi}: {record['message']}")
    write_json(layout.lfunction(fingerprint, key), "lfunction", header(layout, "lfunction", fingerprint) | record)
