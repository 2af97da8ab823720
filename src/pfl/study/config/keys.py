"""The keys of one operator in a study, all but the operator itself. Those of a kind of result are read by that kind."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from pfl.arith.primes import parse_primes
from pfl.arith.rationals import as_rational
from pfl.base.errors import warn
from pfl.base.textfiles import read_text
from pfl.frobenius.engines.choice import choose_engine, engine_tag
from pfl.modular.paramodular import read_forms
from pfl.notation.sources import locate
from pfl.store.settings import FormsFile, OperatorSettings
from pfl.study.kinds.kind import Keys
from pfl.study.kinds.registry import OPERATOR_KINDS, asks_for_something


def read_settings(keys: Keys, name: str) -> OperatorSettings:
    """What a study asks of the operator with this name."""
    values = keys.values
    with keys.at("primes"):
        ranges = parse_primes(values["primes"]).ranges if "primes" in values else ()
    with keys.at():
        C, K = (as_rational(values[key], key) if key in values else None for key in "CK")
        options: dict[str, Any] = {key: values[key] for key in ("variant", "acc", "nadd") if key in values}
        engine = engine_tag(choose_engine(values.get("engine", "native").lower(), options))
    with keys.at("forms"):
        forms = _forms_file(locate(values["forms"], keys.document.path.parent)) if "forms" in values else None
    entry = OperatorSettings(name, ranges=ranges, C=C, K=K, engine=engine, forms=forms)
    entry = replace(entry, system_parameters=keys.parameters if keys.parameters > 1 else None)
    for kind in OPERATOR_KINDS:
        entry = kind.read(keys, entry)
    if not asks_for_something(entry):
        keys.require_primes()
    if forms and not (entry.lfunctions or entry.scan_height):
        warn(f"{name}: the table of forms is not used without lfunctions or a scan")
    return entry


def _forms_file(path: Path) -> FormsFile:
    read_forms(path)
    return FormsFile(str(path), hashlib.sha256(read_text(path).encode()).hexdigest())
