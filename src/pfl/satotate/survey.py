"""The result of a scan: the class of every point, and the special ones."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith.primes import primes_between
from pfl.euler.points import at_points
from pfl.euler.table import engine_tables
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.modular.paramodular import LEAST_COMMON_PRIMES, Form, ParamodularMatch, matches
from pfl.satotate.attractors import LEAST_SPLIT_PRIMES
from pfl.satotate.classify import classify
from pfl.satotate.groups import GENERIC, feature_names, groups
from pfl.satotate.relations import NONE, ExactData, failed_orders, is_torsion, relation_of
from pfl.satotate.scan import UNIT, Rationals

# A family that is special everywhere would otherwise have every point followed up.
MOST_SPECIAL_POINTS = 40
# Sums cannot hold an exact relation, so it is read off the hundred tables between these primes.
_EXACT_PRIMES = 500, 1200


@dataclass(frozen=True)
class Survey:
    columns: dict[str, Any]
    special: list[Fraction]
    special_count: int


def survey(structure: Structure, points: Rationals, sums: NDArray[np.int64]) -> Survey:
    """A point is special if it is an attractor, fits no class, or has a class that is rare in this family."""
    order, counts = structure.operator.order, sums[0]
    names = feature_names(order)
    means = (sums[1 : 1 + len(names)] * UNIT / np.maximum(counts, 1)).T
    exact = _exact_data(structure, points)
    verdicts = classify(order, counts, means, exact)
    classes, reasons = verdicts.classes, verdicts.reasons
    for index in np.flatnonzero(counts == 0):
        if structure.is_singular(points[int(index)]):
            classes[index], reasons[index] = "singular", ""
    columns = {
        "phi": [str(points[index]) for index in range(len(points))],
        "class": classes,
        "reason": reasons,
        "primes": counts,
        "distance": verdicts.nearest,
        "margin": verdicts.margins,
        **dict(zip(names, means.T, strict=True)),
    }
    decided = ~np.isin(classes, ["undecided", "singular"])
    common = {name for name in set(classes[decided]) if (classes == name).sum() > max(10, len(points) / 2)}
    special = (decided & ~np.isin(classes, [*GENERIC[order], *common])) | (reasons == "no-fit")
    if order == 4:
        is_cube = exact.allows(next(group for group in groups(4) if group.name == "sym3").exact_data)
        columns["attractor"] = (sums[-1] == counts) & (counts >= LEAST_SPLIT_PRIMES) & ~is_cube
        special |= columns["attractor"]
    chosen = sorted(np.flatnonzero(special).tolist(), key=lambda index: reasons[index] == "no-fit")
    return Survey(columns, [points[index] for index in chosen[:MOST_SPECIAL_POINTS]], len(chosen))


def _exact_data(structure: Structure, points: Rationals) -> ExactData:
    order, failed, torsion = structure.operator.order, np.zeros(len(points), np.uint32), np.zeros(len(points))
    if order < 4:
        return ExactData(np.full(len(points), NONE), torsion)
    primes = primes_between(*_EXACT_PRIMES)
    for p, table in engine_tables(structure, primes, smooth_only=True):
        places = points.residues(structure, p)
        smooth, q = table.status == Status.SMOOTH.code, float(p ** (order - 1))
        x, y = table.floats(1) / q**0.5, table.floats(2) / q
        failed |= np.where(smooth, failed_orders(order, x, y, table.sign), 0)[places]
        torsion += (is_torsion(x, y) & smooth)[places]
    return ExactData(relation_of(failed), torsion / len(primes))


def paramodular_matches(structure: Structure, points: Rationals, forms: list[Form]) -> list[ParamodularMatch]:
    """Every point of the scan that matches a form. |a1| at the table's primes sifts the points first."""
    primes = sorted({p for form in forms for p in form.first})
    sizes = np.empty((len(primes), len(points)), np.int32)
    for row, (p, table) in zip(sizes, engine_tables(structure, primes), strict=True):
        row[:] = np.where(table.status == Status.SMOOTH.code, np.abs(table.lower[0][:, 0]) % 2**31, -1)[
            points.residues(structure, p)
        ]
    usable = np.flatnonzero((sizes >= 0).sum(axis=0) >= LEAST_COMMON_PRIMES)
    shortlist: dict[int, list[Form]] = {}
    for form in forms:
        left = usable
        for p in sorted(form.first, reverse=True):
            seen = sizes[primes.index(p)][left]
            left = left[(seen < 0) | (seen == abs(form.first[p]) % 2**31)]
            if not len(left):
                break
        for index in left.tolist():
            shortlist.setdefault(index, []).append(form)
    indices = sorted(shortlist)
    outcomes = at_points(structure, primes, [points[index] for index in indices])
    return [
        replace(match, phi=points[index])
        for index, factors in zip(indices, outcomes, strict=True)
        for match in matches(factors, shortlist[index])
    ]
