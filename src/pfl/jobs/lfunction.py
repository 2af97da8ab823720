"""One L-function. One that is not found is a result; one whose functional equation fails stops the study."""

import json
from pathlib import Path

from pfl.arith.primes import primes_between
from pfl.base.errors import CheckError, InputError
from pfl.base.records import from_json
from pfl.fibres.analysis import analyse
from pfl.fibres.factors import FibreFactors
from pfl.fibres.lfunction import FAILS, LFunctionData, not_found
from pfl.frobenius.structure.structure import Structure
from pfl.jobs.runner import run_job
from pfl.modular.paramodular import read_forms
from pfl.store.files import write_json
from pfl.store.layout import Layout, lfunction_key
from pfl.store.parquet import by_point
from pfl.store.results import StoredOperator, block_rows
from pfl.store.settings import LFunctionTask


def lfunction(layout: Layout, fingerprint: str, name: str, given: str) -> None:
    task, stored = from_json(LFunctionTask, json.loads(given)), StoredOperator(layout, fingerprint, name)
    if stored.structure is None:
        found = not_found(task.phi, stored.reason)
    else:
        try:
            found = _analysed(layout, stored.structure, task)
        except InputError as error:
            raise InputError(f"{name}, at phi = {task.phi}: {error}") from None
    if found.status == FAILS:
        raise CheckError(f"{name}, at phi = {task.phi}: {found.message}")
    write_json(layout.lfunction(fingerprint, lfunction_key(task)), stored.provenance("lfunction"), found)


def _analysed(layout: Layout, structure: Structure, task: LFunctionTask) -> LFunctionData:
    paths = layout.lfunction_blocks(structure.operator.fingerprint, task)
    pieces = list(block_rows(structure, paths, primes_between(2, task.limit)))
    forms = read_forms(Path(task.forms.path)) if task.forms and structure.operator.order == 4 else []
    if task.from_traces:
        generic = [rows.take(rows.columns.status == structure.status_of(task.phi).code) for rows in pieces]
        traces = {p: a1 for rows in generic for p, a1 in rows.columns.a1_by_prime().items()}
        factors = FibreFactors(structure, task.phi, stored_traces=traces)
    else:
        factors = FibreFactors(structure, task.phi, stored=by_point(pieces)[task.phi])
    return analyse(factors, task.limit, task.supplied, forms)


if __name__ == "__main__":
    run_job(lfunction)
