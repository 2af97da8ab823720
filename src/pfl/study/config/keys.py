"""The keys of one operator in a study, all but the operator itself."""

import hashlib
from fractions import Fraction
from pathlib import Path
from typing import Any

from pfl.arith.primes import PrimeSet, parse_primes
from pfl.arith.rationals import as_integer, as_rational, listed
from pfl.base.errors import InputError, warn
from pfl.base.textfiles import read_text
from pfl.fibres.census.result import census_bound
from pfl.frobenius.engines.choice import choose_engine, engine_tag
from pfl.lseries.series import MAX_TERMS
from pfl.lseries.supplied import Supplied
from pfl.modular.paramodular import read_forms
from pfl.notation.sources import locate
from pfl.satotate.attractors import MAX_SCAN_PRIME
from pfl.satotate.classify import LEAST_PRIMES
from pfl.satotate.scan import MAX_HEIGHT
from pfl.store.settings import FormsFile, LFunctionTask, OperatorSettings
from pfl.study.config.document import Document, KeyPath

# With primes past this, the point of an L-function keeps its traces alone, unless it is listed in `points`.
_LARGEST_IMPLIED_POINT_PRIME = 2**17


def is_set(settings: dict[str, Any], key: str) -> bool:
    return str(settings.get(key, "")).lower() in ("true", "yes", "on")


def read_settings(document: Document, name: str, settings: dict[str, Any]) -> OperatorSettings:
    place = ("operators", name)
    with document.at(*place, "census"):
        asked = settings.get("census")
        census = census_bound(asked["max_conductor"] if isinstance(asked, dict) else asked) if asked is not None else 0
    needs_primes = is_set(settings, "tables") or {"points", "traces", "scan", "lfunctions"} & settings.keys()
    if "primes" not in settings and (needs_primes or not (census or is_set(settings, "special"))):
        raise document.error(place, "the key primes is missing")
    with document.at(*place, "primes"):
        primes = parse_primes(settings["primes"]) if "primes" in settings else PrimeSet(())
    with document.at(*place, "points"):
        points = _points(settings.get("points"))
    with document.at(*place, "traces"):
        traces = _points(settings.get("traces"))
    with document.at(*place):
        C, K = (as_rational(settings[key], key) if key in settings else None for key in "CK")
        options: dict[str, Any] = {key: settings[key] for key in ("variant", "acc", "nadd") if key in settings}
        engine = engine_tag(choose_engine(settings.get("engine", "native").lower(), options))
    if is_set(settings, "pflfunction") and not is_set(settings, "tables"):
        raise document.error((*place, "pflfunction"), "PFLFunction's format holds whole tables; set tables: true")
    if is_set(settings, "cycluster") and not is_set(settings, "tables"):
        raise document.error((*place, "cycluster"), "CYCluster's format holds whole tables; set tables: true")

    scan = settings.get("scan", {})
    with document.at(*place, "scan"):
        height, show = as_integer(scan.get("height", 0), "the height"), _points(scan.get("show"))
        if scan and not (1 <= height <= MAX_HEIGHT and primes.primes[-1] <= MAX_SCAN_PRIME):
            raise InputError(f"a scan takes a height from 1 to {MAX_HEIGHT}, and primes up to {MAX_SCAN_PRIME}")
    with document.at(*place, "forms"):
        forms = _forms_file(locate(settings["forms"], document.path.parent)) if "forms" in settings else None
    if traces and engine != "native":
        raise document.error((*place, "traces"), "the reference engine computes whole factors; list these as points")
    if "lfunctions" in settings and primes.primes[-1] > MAX_TERMS:
        raise document.error((*place, "lfunctions"), f"an L-function takes primes up to {MAX_TERMS} at most")
    long = max(primes.primes, default=0) > _LARGEST_IMPLIED_POINT_PRIME and engine == "native"
    lfunctions = [
        LFunctionTask(phi, primes.primes[-1], supplied, engine, forms, phi not in points and (long or phi in traces))
        for phi, supplied in _lfunctions(document, (*place, "lfunctions"), settings.get("lfunctions", [])).items()
    ]
    if forms and not (lfunctions or scan):
        warn(f"{name}: the table of forms is not used without lfunctions or a scan")
    points = tuple(dict.fromkeys([*points, *(task.phi for task in lfunctions if not task.from_traces)]))
    traces = tuple(dict.fromkeys([*traces, *(task.phi for task in lfunctions if task.from_traces)]))
    return OperatorSettings(
        name,
        ranges=primes.ranges,
        tables=is_set(settings, "tables"),
        points=points,
        traces=traces,
        C=C,
        K=K,
        engine=engine,
        pflfunction=is_set(settings, "pflfunction"),
        cycluster=is_set(settings, "cycluster"),
        scan_height=height,
        scan_show=show,
        classify=bool(height or (points and len(primes.primes) >= LEAST_PRIMES)),
        lfunctions=tuple(lfunctions),
        forms=forms,
        special=is_set(settings, "special"),
        census=census,
    )


def _points(value: str | list[str] | None) -> tuple[Fraction, ...]:
    return tuple(dict.fromkeys(as_rational(item) for item in listed(value or [])))


def _forms_file(path: Path) -> FormsFile:
    read_forms(path)
    return FormsFile(str(path), hashlib.sha256(read_text(path).encode()).hexdigest())


def _lfunctions(document: Document, place: KeyPath, asked: Any) -> dict[Fraction, Supplied]:
    with document.at(*place):
        items = [asked] if isinstance(asked, dict) else listed(asked)
    found = {}
    for index, item in enumerate(items):
        with document.at(*place, index):
            given: dict[str, Any] = {"at": item} if isinstance(item, str) else item
            phi = as_rational(given["at"])
            if phi in found:
                raise InputError(f"the point {phi} is listed twice")
            found[phi] = Supplied.read(
                given.get("conductor"), given.get("sign"), given.get("factors", {}), given.get("max_conductor")
            )
    return found
