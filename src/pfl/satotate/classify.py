"""The class of a point, from the means of its features."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pfl.satotate.groups import Array, groups
from pfl.satotate.relations import ExactData

LEAST_PRIMES = 50
# The squared distance to the true class is about chi-squared with 5 to 10 degrees of freedom. These
# thresholds leave room for the heavy tails of high moments, over a scan of a million points.
MOST_DISTANCE = 80.0
LEAST_MARGIN = 25.0
# In a small sample a few large values can mimic a wider distribution, so the margin grows by this over n.
_SMALL_SAMPLE = 2500
# Some groups make the features nearly dependent; this keeps the distance finite.
_RIDGE = 0.01


@dataclass(frozen=True)
class Verdicts:
    """For each point: its class, the squared distances to all candidates and to the best, and the lead of that."""

    classes: NDArray[np.object_]
    reasons: NDArray[np.object_]
    distances: Array
    nearest: Array
    margins: Array


def classify(order: int, counts: NDArray[np.int64], means: Array, exact: ExactData) -> Verdicts:
    """`means[point]` are the means of the features over `counts[point]` primes.

    The distance is n (m - mu)^T S^-1 (m - mu), with the candidate's own mean and covariance. A candidate counts
    only if the point's `exact` data allow it.
    """
    candidates, columns = groups(order), []
    for group in candidates:
        offset = means - group.mean
        precision = np.linalg.inv(group.covariance + _RIDGE * np.eye(len(group.mean)))
        columns.append(counts * ((offset @ precision) * offset).sum(axis=1))
    distances = np.stack(columns, axis=1)
    eligible = np.where(np.stack([exact.allows(group.exact_data) for group in candidates], axis=1), distances, np.inf)
    best, ranked = eligible.argmin(axis=1), np.sort(eligible, axis=1)
    nearest = np.where(np.isfinite(ranked[:, 0]), ranked[:, 0], distances.min(axis=1))
    # A class without a rival leads by as much as it may be distant.
    margins = np.where(np.isfinite(ranked[:, 1]), ranked[:, 1] - nearest, MOST_DISTANCE)
    reasons = np.select(
        [
            counts < LEAST_PRIMES,
            ranked[:, 0] > MOST_DISTANCE,
            margins < LEAST_MARGIN + _SMALL_SAMPLE / np.maximum(counts, 1),
        ],
        ["too-few-primes", "no-fit", "close-call"],
        "",
    ).astype(object)
    classes = np.where(reasons == "", np.array([group.name for group in candidates], dtype=object)[best], "undecided")
    return Verdicts(classes, reasons, distances, nearest, margins)
