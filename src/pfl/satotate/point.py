"""The Sato-Tate statistics of one rational point."""

from collections import Counter
from fractions import Fraction
from math import isqrt
from typing import Any

import numpy as np

from pfl.frobenius.factors.status import Status
from pfl.frobenius.factors.tables import FactorOrStatus, smooth_shapes
from pfl.frobenius.structure.structure import Structure
from pfl.satotate.attractors import LEAST_SPLIT_PRIMES, halves
from pfl.satotate.classify import classify
from pfl.satotate.groups import feature_names, features, groups

HISTOGRAM_BINS = 70


def describe_point(structure: Structure, phi: Fraction, outcomes: dict[int, FactorOrStatus]) -> dict[str, Any]:
    """The class, the evidence for it, a histogram, and the modular forms of a special point."""
    order = structure.operator.order
    shapes = smooth_shapes(outcomes)
    left_out = Counter(outcome.status.value for outcome in outcomes.values() if outcome.status is not Status.SMOOTH)
    record: dict[str, Any] = {"phi": str(phi), "primes": len(shapes), "left_out": dict(left_out), "moments": []}
    if structure.is_singular(phi):
        return record | {"class": "singular"}
    if len(shapes) < 2:
        return record | {"class": "undecided", "reason": "too-few-primes"}

    x = np.array([shape.a1 / p ** ((order - 1) / 2) for p, shape in shapes.items()])
    y = np.array([shape.a2 / p ** (order - 1) for p, shape in shapes.items()])
    values = np.array(features(order, x, y, [shape.sign for shape in shapes.values()]))
    means, errors = values.mean(axis=1), values.std(axis=1, ddof=1) / np.sqrt(len(x))
    verdict = classify(order, np.array([len(x)]), means[None])
    record |= {
        "class": verdict.classes[0],
        "reason": verdict.reasons[0],
        "moments": [1.0, *means[:5].tolist()],
        "standard_errors": [0.0, *errors[:5].tolist()],
        "features": {
            name: [mean, error] for name, mean, error in zip(feature_names(order), means, errors, strict=True)
        },
        "distances": {group.name: float(d) for group, d in zip(groups(order), verdict.distances[0], strict=True)},
        "margin": float(verdict.margins[0]),
    }
    # A point mass can sit at x = 0 for even order, and at x = +-1 for odd order.
    atoms = np.array([abs(shape.a1) == order % 2 * isqrt(p ** (order - 1)) for p, shape in shapes.items()])
    record["point_masses"] = [[int(value), count] for value, count in sorted(Counter(np.rint(x[atoms])).items())]
    record["histogram"] = np.histogram(x[~atoms].clip(-order, order), HISTOGRAM_BINS, (-order, order))[0].tolist()
    if order == 4:
        record["attractor"] = len(shapes) >= LEAST_SPLIT_PRIMES and all(halves(*item) for item in shapes.items())
    if record["class"] in ("flying-batman", "semicircle") or record.get("attractor"):
        from pfl.modular.newforms import attractor_forms, cm_form

        record["forms"] = attractor_forms(outcomes) if order == 4 else [cm_form(outcomes)]
    return record
