"""The census of a whole study: one table, and an export in the LMFDB's terms."""

import json
from dataclasses import dataclass
from typing import Any

from pfl.arith.characters import conrey_index
from pfl.fibres.census.result import CensusData, MergedEntry, merged
from pfl.report.tables import csv_text
from pfl.store.exports import Exports
from pfl.store.files import write_text

_HEADER = ["conductor", "sign", "rank", "first_zero", "bad_factors", "class", "hash", "points"]
_LMFDB_COEFFICIENTS = range(2, 11)


@dataclass(frozen=True)
class CensusShown:
    header: list[str]
    rows: list[list[Any]]
    figure: str
    points: int
    candidates: int
    undecided: int


def export_census(censuses: dict[str, CensusData], exports: Exports) -> CensusShown:
    """Writes census.csv, census-undecided.csv, census-lmfdb.jsonl and the figure."""
    from pfl.report import figures

    entries = merged(censuses)
    rows = [_row(entry) for entry in entries]
    undecided = [[name, own.phi, own.reason] for name, census in censuses.items() for own in census.undecided]
    write_text(exports.path("census.csv"), csv_text(_HEADER, rows))
    write_text(exports.path("census-undecided.csv"), csv_text(["operator", "phi", "reason"], undecided))
    write_text(exports.path("census-lmfdb.jsonl"), "".join(json.dumps(_lmfdb(entry)) + "\n" for entry in entries))
    figure = figures.save(figures.census([entry.point for entry in entries]), exports, "census")
    points, excluded = (
        sum(len(own.points) for own in censuses.values()),
        sum(len(own.excluded) for own in censuses.values()),
    )
    return CensusShown(_HEADER, rows, figure, points, points + excluded + len(undecided), len(undecided))


def _sources(entry: MergedEntry) -> list[str]:
    return [f"{name} at {phi}" for name, phi in entry.sources]


def _row(entry: MergedEntry) -> list[Any]:
    own = entry.point
    factors = "; ".join(
        f"{factor.p}: {list(factor.coefficients)}{' ...' if factor.source == 'undetermined' else ''}"
        for factor in own.factors
    )
    return [
        own.conductor,
        own.sign,
        own.rank,
        own.first_zero,
        factors,
        own.class_,
        own.hash,
        "; ".join(_sources(entry)),
    ]


def _lmfdb(entry: MergedEntry) -> dict[str, Any]:
    """The gamma factors and the A_n are arithmetic. The a_n are analytic: divided by n^analytic_normalization."""
    own = entry.point
    real, complex_shifts = list(own.gamma), []
    for shift in sorted(own.gamma, reverse=True):
        if shift in real and shift - 1 in real:  # Gamma_R(s) Gamma_R(s + 1) is Gamma_C(s)
            real.remove(shift)
            real.remove(shift - 1)
            complex_shifts.append(shift - 1)
    known = {n: own.coefficients[n - 1] for n in _LMFDB_COEFFICIENTS if n <= len(own.coefficients)}
    return {
        "conductor": own.conductor,
        "degree": len(own.gamma),
        "motivic_weight": own.weight,
        "analytic_normalization": own.weight / 2,
        "gamma_factors": [real, complex_shifts],
        "self_dual": True,
        "root_number": str(own.sign),
        "central_character": own.character and f"{own.conductor}.{conrey_index(own.character, own.conductor)}",
        "order_of_vanishing": own.rank,
        "z1": own.first_zero,
        "trace_hash": own.hash,
        "st_group": own.class_,
        "bad_primes": [factor.p for factor in own.factors],
        "bad_lfactors": [[factor.p, factor.coefficients] for factor in own.factors if factor.source != "undetermined"],
        **{f"A{n}": value for n, value in known.items()},
        **{f"a{n}": [value / n ** (own.weight / 2), 0] for n, value in known.items()},
        "origin": "; ".join(_sources(entry)),
    }
