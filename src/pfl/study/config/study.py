"""From a study file to checked settings. Everything that can be refused before a job starts is refused here."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pfl.errors import InputError, RefusedOperator
from pfl.frobenius.calibration.calibrate import check_calabi_yau_type
from pfl.frobenius.engines.choice import choose_engine, engine_tag
from pfl.lfunction.assembly import Supplied
from pfl.modular.paramodular import read_forms
from pfl.notation import catalogue, files
from pfl.notation.sources import locate, resolve
from pfl.operators.operator import Operator
from pfl.primes import parse_primes
from pfl.rationals import as_integer, as_rational, listed
from pfl.satotate.attractors import MAX_SCAN_PRIME
from pfl.satotate.classify import LEAST_PRIMES
from pfl.satotate.scan import MAX_HEIGHT
from pfl.study.assets import asset
from pfl.study.config.document import Document
from pfl.study.config.published import read_published
from pfl.study.config.settings import OperatorSettings
from pfl.textfiles import read_text

MAX_MEMORY_FIGURE_PRIME = 40_000


@dataclass
class Study:
    results: Path
    entries: list[OperatorSettings] = field(default_factory=list)
    operators: dict[str, Operator] = field(default_factory=dict)
    paper: bool = False
    memory_figure: dict[str, Any] = field(default_factory=dict)
    unused_references: list[str] = field(default_factory=list)

    def add(self, op: Operator) -> str:
        self.operators.setdefault(op.fingerprint, op)
        return op.fingerprint


def read_study(path: Path, overrides: dict[str, Any] | None = None) -> Study:
    document = Document(path, overrides or {})
    data = document.data
    results = data.get("results", "results")
    if not results.strip() or set(results) & set("{}\0\n"):
        raise document.error(["results"], "the directory needs a name, and one without braces")
    study = Study(Path(results).expanduser(), paper=_flag(data, "paper"))
    for name, settings in data["operators"].items():
        if not name.isprintable() or not 0 < len(name) <= 200:
            raise document.error(["operators"], f"the name {name[:50]!r} must be 1 to 200 printable characters")
        study.entries += _entries(document, study, name, settings)
    names = [entry.name for entry in study.entries]
    if len(set(names)) < len(names):
        raise document.error(["operators"], f"two operators are named {next(n for n in names if names.count(n) > 1)}")
    with document.at("references"):
        _attach_published(study, [locate(name, path.parent) for name in _as_list(data.get("references"))])
    if figure := data.get("memory_figure"):
        with document.at("memory_figure"):
            primes = parse_primes(figure["primes"]).primes
            native = parse_primes(figure.get("native_primes", figure["primes"])).primes
            if primes[0] < 101 or native[0] < 101 or primes[-1] > MAX_MEMORY_FIGURE_PRIME or len(primes + native) > 100:
                raise InputError(f"give at most 50 primes, from 101 to {MAX_MEMORY_FIGURE_PRIME}")
            op = _checked(resolve(figure["operator"], path.parent))
        study.memory_figure = {
            "fingerprint": study.add(op),
            "primes": primes,
            "native_primes": sorted({*primes, *native}),
        }
    return study


def _flag(settings: dict[str, Any], key: str) -> bool:
    return str(settings.get(key, "")).lower() in ("true", "yes", "on")


def _as_list(value: str | list[str] | None) -> list[str]:
    return [] if value is None else [value] if isinstance(value, str) else value


def _points(value: str | list[str] | None) -> list[str]:
    return list(dict.fromkeys(str(as_rational(item)) for item in listed(value or [])))


def _checked(op: Operator) -> Operator:
    try:
        check_calabi_yau_type(op)
    except RefusedOperator as error:
        raise InputError(f"the operator is refused: {error}") from None
    return op


def _entries(document: Document, study: Study, name: str, settings: dict[str, Any]) -> list[OperatorSettings]:
    place, directory = ("operators", name), document.path.parent
    entry, source = _entry(document, name, settings), settings.get("operator", name)
    if not (isinstance(source, str) and source.strip().endswith(":*")):
        if "labels" in settings:
            raise document.error((*place, "labels"), "labels choose among the operators of FILE:*")
        with document.at(*place, "operator"):
            op = _checked(replace(resolve(source, directory), name=name))
        if entry.forms and op.order != 4:
            raise document.error((*place, "forms"), "paramodular forms belong to operators of order 4")
        return [replace(entry, fingerprint=study.add(op))]

    if entry.C or entry.K:
        raise document.error(place, "C and K belong to one operator, not to FILE:*")
    with document.at(*place, "operator"):
        path = locate(source.strip()[:-2], directory)
        in_file = files.read_entries(path)
    with document.at(*place, "labels"):
        labels = settings.get("labels", list(in_file))
        chosen = [
            files.find_entry(in_file, x, path) for x in (labels.split(",") if isinstance(labels, str) else labels)
        ]
    entries = []
    for item in dict.fromkeys(chosen):
        own = replace(entry, name=f"{name}-{item.label}", from_file=True)
        try:
            entries.append(replace(own, fingerprint=study.add(replace(item.operator(), name=own.name))))
        except InputError as error:
            refusal = {"verdict": getattr(error, "verdict", "unreadable"), "reason": str(error)}
            entries.append(OperatorSettings(own.name, from_file=True, refusal=refusal))
    return entries


def _entry(document: Document, name: str, settings: dict[str, Any]) -> OperatorSettings:
    """Everything but the operator itself."""
    place = ("operators", name)
    with document.at(*place, "primes"):
        primes = parse_primes(settings["primes"])
    with document.at(*place, "points"):
        points = _points(settings.get("points"))
    with document.at(*place):
        C, K = (str(as_rational(settings[key], key)) if key in settings else None for key in "CK")
        options: dict[str, Any] = {key: settings[key] for key in ("variant", "acc", "nadd") if key in settings}
        engine = engine_tag(choose_engine(settings.get("engine", "native").lower(), options))
    if _flag(settings, "pflfunction") and not _flag(settings, "tables"):
        raise document.error((*place, "pflfunction"), "PFLFunction's format holds whole tables; set tables: true")

    scan = settings.get("scan", {})
    with document.at(*place, "scan"):
        height, show = as_integer(scan.get("height", 0), "the height"), _points(scan.get("show"))
        if scan and not (1 <= height <= MAX_HEIGHT and primes.primes[-1] <= MAX_SCAN_PRIME):
            raise InputError(f"a scan takes a height from 1 to {MAX_HEIGHT}, and primes up to {MAX_SCAN_PRIME}")
    forms = {}
    if "forms" in settings:
        with document.at(*place, "forms"):
            path = locate(settings["forms"], document.path.parent)
            read_forms(path)
            forms = {"path": str(path), "sha256": hashlib.sha256(read_text(path).encode()).hexdigest()}
    lfunctions = {}
    with document.at(*place, "lfunctions"):
        asked = settings.get("lfunctions", [])
        items = [asked] if isinstance(asked, dict) else listed(asked)
    for index, item in enumerate(items):
        with document.at(*place, "lfunctions", index):
            given = {"at": item} if isinstance(item, str) else item
            supplied: dict[str, Any] = {key: given.get(key) for key in ("conductor", "sign", "max_conductor")}
            supplied["factors"] = given.get("factors", {})
            Supplied.read(**supplied)
            phi = str(as_rational(given["at"]))
            if phi in lfunctions:
                raise InputError(f"the point {phi} is listed twice")
            lfunctions[phi] = {"phi": phi, "limit": primes.primes[-1], "supplied": supplied, "forms": forms}
    points = list(dict.fromkeys([*points, *lfunctions]))
    return OperatorSettings(
        name,
        ranges=[list(pair) for pair in primes.ranges],
        tables=_flag(settings, "tables"),
        points=points,
        C=C,
        K=K,
        engine=engine,
        pflfunction=_flag(settings, "pflfunction"),
        scan_height=height,
        scan_show=show,
        classify=bool(height or (points and len(primes.primes) >= LEAST_PRIMES)),
        lfunctions=list(lfunctions.values()),
        forms=forms,
    )


def _attach_published(study: Study, paths: list[Path]) -> None:
    """A row names an operator as the study does, or as the catalogue does."""
    by_name = {entry.name.lower(): entry.fingerprint for entry in study.entries}
    rows: dict[str, list[dict[str, Any]]] = {}
    for path in [asset("config/published.csv"), *paths]:
        for row in read_published(path):
            name = row.pop("operator")
            own = by_name.get(name.lower()) if path in paths else None
            fingerprint = own or getattr(catalogue.lookup(name), "fingerprint", "")
            if fingerprint in study.operators:
                if max(int(key[1]) for key in row["values"]) > study.operators[fingerprint].order:
                    raise InputError(f"{path} gives {name} more coefficients than its order, at p = {row['p']}")
                rows.setdefault(fingerprint, []).append(row)
            elif path in paths and (note := f"{path.name}: {name}") not in study.unused_references:
                study.unused_references.append(note)
    study.entries = [replace(entry, published=rows.get(entry.fingerprint, [])) for entry in study.entries]
