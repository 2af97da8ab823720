"""From a study file to checked settings. Everything that can be refused before a job starts is refused here."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pfl.arith.characters import as_twist
from pfl.base.assets import asset
from pfl.base.errors import InputError, InputWarning, RefusedOperator, excerpt, warn
from pfl.euler.calibration.calibrate import check_without_primes
from pfl.exchange.published import PublishedValue, read_published
from pfl.fibres.scope import ONE_PARAMETER
from pfl.frobenius.structure.frame import without_whole_shifts
from pfl.notation import catalogue, files
from pfl.notation.readings import Choices
from pfl.notation.sources import locate, resolve
from pfl.notation.system_sources import resolve_any, systems_in
from pfl.operators.exterior import exterior_square
from pfl.operators.operator import Operator, bare
from pfl.store.settings import ListedOperator, OperatorSettings, Refusal, StudySettings
from pfl.study.config.document import Document, KeyPath
from pfl.study.config.keys import read_settings
from pfl.study.kinds.kind import Keys
from pfl.study.kinds.registry import OPERATOR_KINDS, STUDY_KINDS, asks_for_something
from pfl.study.study import Study
from pfl.systems.ideal import System

# CYCluster's table 5.2.1.json has the id w2_4.1.1, since that operator is the exterior square of 4.1.1.
_EXTERIOR_SQUARE = "w2_"


def read_study(path: Path, overrides: dict[str, str] | None = None, text: str | None = None) -> Study:
    """The study in a file, or in the `text` that stands for it. It keeps its readers' warnings for the report."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        study = _read(Document(path, overrides or {}, text))
    return with_warnings(study, [str(warning.message) for warning in caught if warning.category is InputWarning])


def with_warnings(study: Study, messages: list[str]) -> Study:
    """The study with these warnings added, each once."""
    distinct = dict.fromkeys([*study.settings.warnings, *messages])
    return replace(study, settings=replace(study.settings, warnings=tuple(distinct)))


def _read(document: Document) -> Study:
    data, directory = document.data, document.path.parent
    results = data.get("results", "results")
    if not results.strip() or set(results) & set("{}\0\n"):
        raise document.error(["results"], "the directory needs a name, and one without braces")
    operators: dict[str, Operator] = {}
    systems: dict[str, System] = {}
    entries: list[OperatorSettings] = []
    for name, settings in data["operators"].items():
        if not name.isprintable() or not 0 < len(name) <= 200:
            raise document.error(["operators"], f"the name {name[:50]!r} must be 1 to 200 printable characters")
        entries += _entries(document, operators, systems, name, settings)
    for name, count in Counter(entry.name for entry in entries).most_common(1):
        if count > 1:
            raise document.error(["operators"], f"two operators are named {name}")
    with document.at("references"):
        paths = [locate(name, directory) for name in _as_list(data.get("references"))]
        entries = _with_published(entries, operators, paths)
    keys = _keys(document, (), data, operators)
    listed = tuple(ListedOperator(entry.name, entry.slug, entry.refusal) for entry in entries)
    whole = StudySettings(listed, keys.is_set("paper"))
    for kind in STUDY_KINDS:
        whole = kind.read(keys, whole)
    _warn_of_idle(entries)
    return Study(Path(results).expanduser(), entries, operators, whole, systems)


@contextmanager
def _warnings_about(name: str) -> Iterator[None]:
    """A reader does not know what the study calls its operator."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for warning in caught:
        warnings.warn(f"{name}: {warning.message}", warning.category, stacklevel=1)


def _keys(document: Document, place: KeyPath, values: dict[str, Any], operators: dict[str, Operator]) -> Keys:
    def add_operator(source: str) -> str:
        return _added(operators, _checked(resolve(source, document.path.parent)))

    return Keys(document, place, values, add_operator)


def _as_list(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []


def _added(operators: dict[str, Operator], op: Operator) -> str:
    operators.setdefault(op.fingerprint, op)
    return op.fingerprint


def _with_operator(entry: OperatorSettings, operators: dict[str, Operator], op: Operator) -> OperatorSettings:
    entry = replace(entry, order=op.order, origin=op.origin)
    for kind in OPERATOR_KINDS:
        entry = kind.for_operator(entry, op)
    return replace(entry, fingerprint=_added(operators, op))


def _checked(op: Operator) -> Operator:
    try:
        check_without_primes(op)
    except RefusedOperator as error:
        raise InputError(f"the operator is refused: {error}") from None
    return op


def _entries(
    document: Document, operators: dict[str, Operator], systems: dict[str, System], name: str, settings: dict[str, Any]
) -> list[OperatorSettings]:
    place, directory = ("operators", name), document.path.parent
    keys, source = _keys(document, place, settings, operators), settings.get("operator", name)
    with document.at(*place, "twist"):
        twist = as_twist(settings.get("twist", 1))
    with document.at(*place):
        choices = Choices.of(settings.get("reading"), settings.get("mum"))
    with document.at("database"):
        databases = [locate(file, directory) for file in _as_list(document.data.get("database"))]
    if not (isinstance(source, str) and source.strip().endswith(":*")):
        if "labels" in settings:
            raise document.error((*place, "labels"), "labels choose among the operators of FILE:*")
        with document.at(*place, "operator"), _warnings_about(name):
            resolved = replace(resolve_any(source, directory, choices, databases), name=name, twist=twist)
        if isinstance(resolved, System):
            return [_system_entry(keys, systems, resolved)]
        entry = read_settings(keys, name)
        with document.at(*place, "operator"), _warnings_about(name):
            op = _checked(resolved)
        if entry.forms and op.order != 4:
            raise document.error((*place, "forms"), "paramodular forms belong to operators of order 4")
        if entry.K and op.order < 4:
            warn(f"{name}: K is not checked, since it plays no part below order 4")
        return [_with_operator(entry, operators, op)]

    entry = read_settings(keys, name)
    if entry.C is not None or entry.K is not None:
        raise document.error(place, "C and K belong to one operator, not to FILE:*")
    with document.at(*place, "operator"):
        path = locate(source.strip()[:-2], directory)
        if systems_in(path):
            raise InputError("the systems of a file have points of their own, so list each as FILE:LABEL")
        in_file = files.read_entries(path)
    with document.at(*place, "labels"):
        labels = settings.get("labels", list(in_file))
        chosen = [
            files.find_entry(in_file, x, path) for x in (labels.split(",") if isinstance(labels, str) else labels)
        ]
    entries = []
    for item in dict.fromkeys(chosen):
        named = replace(entry, name=f"{name}-{item.label}", from_file=True)
        try:
            op = replace(item.operator(choices), name=named.name, twist=twist)
            entries.append(_with_operator(named, operators, op))
        except InputError as error:
            verdict = error.verdict if isinstance(error, RefusedOperator) else "unreadable"
            entries.append(OperatorSettings(named.name, from_file=True, refusal=Refusal(verdict, str(error))))
    return entries


def _system_entry(keys: Keys, systems: dict[str, System], system: System) -> OperatorSettings:
    for key in ("scan", "census", "pflfunction", "cycluster", "forms", "C", "K", "variant", "acc", "nadd"):
        if str(keys.values.get(key, "false")).lower() not in ("false", "no", "off"):
            raise keys.error(key, f"{system.name} is a system, and {ONE_PARAMETER}")
    systems.setdefault(system.fingerprint, system)
    entry = read_settings(replace(keys, parameters=system.parameters), system.name)
    return replace(entry, fingerprint=system.fingerprint)


def _with_published(
    entries: list[OperatorSettings], operators: dict[str, Operator], paths: list[Path]
) -> list[OperatorSettings]:
    """A row names an operator as the study does, or as the catalogue does."""
    by_name = {entry.name.lower(): entry.fingerprint for entry in entries} | {e.name: e.fingerprint for e in entries}
    # An operator of a file also answers to its label there, in the old form and the new.
    labels = {entry.name.rpartition("-")[2]: entry.fingerprint for entry in entries if entry.from_file}
    by_name = {f"4.{label}": fingerprint for label, fingerprint in labels.items()} | labels | by_name

    @cache
    def square_of(name: str) -> str:
        """The study's exterior square of an operator of order 4, whatever rational function it is divided by."""
        op = operators.get(by_name.get(name, "")) or catalogue.lookup(name)
        if op is None or op.order != 4:
            return ""
        square = without_whole_shifts(exterior_square(op)).coefficients
        candidates = ((key, other) for key, other in operators.items() if other.order == 5 and other == bare(other))
        return next((key for key, other in candidates if without_whole_shifts(other).coefficients == square), "")

    rows: dict[str, list[PublishedValue]] = {}
    for path in [asset("config/published.csv"), *paths]:
        for row in read_published(path):
            in_study = by_name.get(row.operator) or by_name.get(row.operator.lower()) if path in paths else None
            fingerprint = in_study or _catalogue_fingerprint(row.operator)
            if not fingerprint and row.operator.startswith(_EXTERIOR_SQUARE):
                fingerprint = by_name.get(path.stem.lower()) or square_of(row.operator.removeprefix(_EXTERIOR_SQUARE))
            if fingerprint in operators:
                if max(row.values) > operators[fingerprint].order:
                    raise InputError(f"{path} gives {row.operator} more coefficients than its order, at p = {row.p}")
                rows.setdefault(fingerprint, []).append(row)
            elif path in paths:
                warn(f"{path.name}: {excerpt(row.operator)} is not compared, since the study has no such operator")
    return [replace(entry, published=tuple(rows.get(entry.fingerprint, ()))) for entry in entries]


@cache
def _catalogue_fingerprint(name: str) -> str:
    return known.fingerprint if (known := catalogue.lookup(name)) else ""


def _warn_of_idle(entries: list[OperatorSettings]) -> None:
    """An operator with nothing but primes is analysed and cross-checked, so its run would seem to have worked."""
    idle = [entry.name for entry in entries if entry.fingerprint and not asks_for_something(entry)]
    if idle:
        names = ", ".join(idle) if len(idle) <= 3 else f"{idle[0]} and {len(idle) - 1} other operators"
        warn(f"no Euler factors are kept for {names}; set tables: true, or give points, traces, lfunctions or a scan")
