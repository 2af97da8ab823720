"""The Sato-Tate statistics of one rational point."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from pfl.arith.weil import Coefficients, WeilType, sign_of
from pfl.euler.factor import Factor, smooth_polynomials
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.modular.form import Newform
from pfl.satotate.classify import classify
from pfl.satotate.groups import feature_names, features, generic_group, generic_moments, groups, has_list
from pfl.satotate.relations import ExactData

HISTOGRAM_BINS = 70


@dataclass(frozen=True)
class PointStatistics:
    """The distribution of x = a1 / p^(w/2) over the primes at which one fibre is smooth.

    phi              the point
    primes           how many primes count; `left_out` counts the others by status
    class_           the Sato-Tate class, or `singular`, or `undecided` with a `reason`
    moments          the means of x^0 to x^5, with their `standard_errors`
    features         the mean and the standard error of each function that decides the class
    distances        the squared Mahalanobis distance to each candidate; `margin` is the lead of the best
    point_masses     pairs of an exact value of x and its count
    histogram        counts of the other values, in equal bins from -b to b
    attractor        at order 4, whether every factor splits into two quadratics, and the forms or the class confirm it
    forms            the newforms of a CM point, an attractor or a singular fibre
    singular         the kind of a singular fibre; the statistics are then those of its piece of degree 2
    generic_group    where no list of classes is known: the largest possible group, with its `generic_moments`
    """

    phi: Fraction
    primes: int
    left_out: dict[str, int]
    moments: tuple[float, ...]
    class_: str
    reason: str | None = None
    standard_errors: tuple[float, ...] | None = None
    features: dict[str, tuple[float, float]] | None = None
    distances: dict[str, float] | None = None
    margin: float | None = None
    point_masses: tuple[tuple[int, int], ...] | None = None
    histogram: tuple[int, ...] | None = None
    attractor: bool | None = None
    forms: tuple[Newform, ...] | None = None
    singular: str | None = None
    generic_group: str | None = None
    generic_moments: tuple[int, ...] | None = None


def statistics_of(structure: Structure, phi: Fraction, outcomes: dict[int, Factor]) -> PointStatistics:
    """At a smooth point, without its forms."""
    left_out = Counter(outcome.status.value for outcome in outcomes.values() if outcome.status is not Status.SMOOTH)
    return statistics(phi, structure.type, smooth_polynomials(outcomes), dict(left_out), has_list(structure.hodge))


def statistics(
    phi: Fraction, type: WeilType, polynomials: dict[int, Coefficients], left_out: dict[str, int], is_listed: bool
) -> PointStatistics:
    """The moments of the factors, by prime. They get a class if the groups of their degree are `listed` for them."""
    order, weight = type.degree, type.weight
    if len(polynomials) < 2:
        return PointStatistics(phi, len(polynomials), left_out, (), "undecided", "too-few-primes")
    x = np.array([a[1] / p ** (weight / 2) for p, a in polynomials.items()])
    y = np.array([a[2] / p**weight for p, a in polynomials.items()])
    signs = [sign_of(a) for a in polynomials.values()]
    values = np.array(features(order, x, y, signs))
    means, errors = values.mean(axis=1).tolist(), (values.std(axis=1, ddof=1) / np.sqrt(len(x))).tolist()
    # A point mass can sit at x = 0 for even order, and at x = +-1 for odd order.
    atoms = np.array([abs(a[1]) == (p ** (weight // 2) if order % 2 else 0) for p, a in polynomials.items()])
    measured = PointStatistics(
        phi,
        len(polynomials),
        left_out,
        moments=(1.0, *means[:5]),
        class_="undecided",
        reason="no-list",
        standard_errors=(0.0, *errors[:5]),
        features=dict(zip(feature_names(order), zip(means, errors, strict=True), strict=True)),
        point_masses=tuple((int(value), count) for value, count in sorted(Counter(np.rint(x[atoms])).items())),
        histogram=tuple(np.histogram(x[~atoms].clip(-order, order), HISTOGRAM_BINS, (-order, order))[0].tolist()),
    )
    if not is_listed:
        return replace(measured, generic_group=generic_group(type), generic_moments=generic_moments(type))
    exact = ExactData.of(order, x[None], y[None], np.array([signs]))
    verdict = classify(order, np.array([len(x)]), np.array([means]), exact)
    return replace(
        measured,
        class_=str(verdict.classes[0]),
        reason=str(verdict.reasons[0]),
        distances={group.name: float(d) for group, d in zip(groups(order), verdict.distances[0], strict=True)},
        margin=float(verdict.margins[0]),
    )
