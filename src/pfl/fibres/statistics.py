"""The Sato-Tate class of a fibre, with the newforms of its pieces."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from pfl.arith.weil import WeilType
from pfl.euler.factor import Factor, smooth_polynomials
from pfl.fibres.factors import FibreFactors
from pfl.fibres.pieces import decompose
from pfl.frobenius.status import WITH_FACTOR
from pfl.frobenius.structure.structure import Structure
from pfl.modular.newforms import find_newforms
from pfl.satotate.attractors import LEAST_SPLIT_PRIMES, halves
from pfl.satotate.groups import GENERIC, has_list, reducible_classes
from pfl.satotate.point import PointStatistics, statistics, statistics_of


def describe_point(structure: Structure, phi: Fraction, outcomes: dict[int, Factor]) -> PointStatistics:
    """The statistics of a fibre from its factors. A special one gets its newforms too."""
    order, polynomials, result = (
        structure.operator.order,
        smooth_polynomials(outcomes),
        statistics_of(structure, phi, outcomes),
    )
    if structure.is_singular(phi):
        return _singular_fibre(structure, phi, outcomes, result.left_out)
    if not has_list(structure.hodge):
        return result
    splits = (
        order == 4 and len(polynomials) >= LEAST_SPLIT_PRIMES and all(halves(*item) for item in polynomials.items())
    )
    if splits or (order % 2 and result.class_ not in {*GENERIC[order], "undecided"}):
        pieces = decompose(FibreFactors(structure, phi, stored=outcomes)).quadratic
        result = replace(result, forms=tuple(match.form for match in find_newforms(pieces, max(outcomes))) or None)
    if order == 4 and result.moments:
        is_confirmed = bool(result.forms) and all(form.level for form in result.forms or ())
        result = replace(result, attractor=splits and (is_confirmed or result.class_ in reducible_classes()))
    return result


def _singular_fibre(
    structure: Structure, phi: Fraction, outcomes: dict[int, Factor], left_out: dict[str, int]
) -> PointStatistics:
    pieces = (
        decompose(FibreFactors(structure, phi, stored=outcomes)).quadratic
        if structure.status_of(phi) in WITH_FACTOR
        else []
    )
    if not pieces:
        return PointStatistics(phi, 0, left_out, (), "singular")
    traces = {
        p: options[0][1]
        for p, options in pieces[0].factors(max(outcomes)).items()
        if p in outcomes and len(options) == 1
    }
    left_out = dict(Counter(outcome.status.value for p, outcome in outcomes.items() if p not in traces))
    weight = pieces[0].weight
    result = statistics(phi, WeilType(2, weight), {p: (1, a1, p**weight) for p, a1 in traces.items()}, left_out, True)
    forms = tuple(match.form for match in find_newforms(pieces, max(outcomes)))
    return replace(result, forms=forms, singular=structure.status_of(phi).value)
