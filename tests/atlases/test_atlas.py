"""The shipped atlas: a sample of it is computed again, and it is searched as a user would."""

import json
import random
from fractions import Fraction

import pytest
from click.testing import CliRunner
from conftest import pari

import pfl
from pfl.atlases.compile import atlas_text, compiled
from pfl.atlases.record import AtlasData
from pfl.atlases.search import PATH
from pfl.base.records import from_json
from pfl.cli import main


def members(atlas):
    return [member for first in atlas.lfunctions for member in (first, *first.twists)]


def is_small(label):
    return int(label.split(".")[1]) <= 5


@pytest.mark.parametrize("count", [3, pytest.param(30, marks=[pytest.mark.long, pytest.mark.exhaustive])])
def test_a_sample_of_l_functions_is_computed_again(count):
    pairs = [(x, point) for x in members(pfl.atlas()) for point in x.points if is_small(point.operator)]
    for listed, point in random.Random(count).sample(pairs, count):
        function = pfl.l_function(point.operator, point.phi)
        assert (function.conductor, function.sign, function.rank) == (listed.conductor, listed.sign, listed.rank)
        assert function.dirichlet_coefficients[: len(listed.coefficients)] == listed.coefficients
        assert (function.deligne.ratio or None) == (listed.deligne and listed.deligne.ratio or None)
        factors = {x.p: x.coefficients for x in function.factors if x.source != "undetermined"}
        assert all(factors[x.p] == x.coefficients for x in listed.factors if x.p in factors)


def test_a_sample_of_fibres_and_topology_is_computed_again():
    fibres = [fibre for fibre in pfl.atlas().fibres if fibre.operator.startswith(("4.1.", "4.2."))]
    for fibre in random.Random(0).sample(fibres, 2):
        (point,) = [point for point in pfl.special(fibre.operator).points if point.polynomial == fibre.polynomial]
        assert [x.label or f"weight {x.weight}, level {x.level}" for x in point.forms if x.level] == [*fibre.forms]
        assert pfl.monodromy(fibre.operator).topology == pfl.atlas(operator=fibre.operator).operators[0].topology


def test_searches():
    """Poor and Yuen's first paramodular form of weight 3, and the attractor of arXiv:1912.06146."""
    first = pfl.atlas(conductor="1..61")
    assert [(x.conductor, x.sign, x.rank) for x in first.lfunctions] == [(61, 1, 0)] and not first.fibres
    assert {"operator": "4.5.24", "phi": "1"} in first["lfunctions"][0]["points"]
    (fibre,) = [x for x in pfl.atlas(form="14.4.A.A", operator="AESZ 34").fibres if x.kind == "attractor"]
    assert (fibre.operator, fibre.phi, fibre.forms) == ("4.3.1", "-1/7", ("14.4.a.a", "14.2.a.a"))
    assert {x.rank for x in pfl.atlas(rank=2, conductor=(1, 5000)).lfunctions} == {2}
    assert pfl.atlas(operator="quintic").operators[0].topology.chi == -200
    assert not pfl.atlas(conductor=60).lfunctions and PATH.stat().st_size < 5 * 10**6


def test_twists_are_merged_and_can_be_found():
    classes = [first for first in pfl.atlas().lfunctions if first.twists]
    for first in classes:
        for twist in first.twists:
            good = [p for p in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29) if first.conductor * twist.conductor % p]
            expected = [first.coefficients[p - 1] * pari().kronecker(twist.twist, p) for p in good]
            assert [twist.coefficients[p - 1] for p in good] == expected and first.conductor <= twist.conductor
    twist = classes[0].twists[-1]
    assert twist.points in [x.points for x in members(pfl.atlas(conductor=twist.conductor))]
    assert len({x.hash for x in members(pfl.atlas())}) == len(members(pfl.atlas()))


@pytest.mark.long
def test_a_census_merges_the_twists_of_a_curve():
    census = pfl.census("legendre", 64)
    by_point = {point.phi: point for point in census.points}
    twists = [point for point in census.points if point.twist not in (None, 1)]
    for point in twists:
        first = by_point[point.twist_of]
        expected = [first.coefficients[p - 1] * pari().kronecker(point.twist, p) for p in (67, 71, 73, 79, 83, 89, 97)]
        assert [point.coefficients[p - 1] for p in (67, 71, 73, 79, 83, 89, 97)] == expected
    atlas = compiled({"legendre": census}, {}, {})
    assert twists and len(atlas.lfunctions) == sum(point.twist_of is None for point in census.points)
    assert from_json(AtlasData, json.loads(atlas_text(atlas))) == atlas


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ({"conductor": "9..3"}, "A at most B"),
        ({"conductor": "many"}, "conductor"),
        ({"form": "14"}, "label of a newform"),
        ({"operator": "domb"}, "no operator of the database"),
        ({"rank": "1.5"}, "rank"),
    ],
)
def test_refusals(condition, cause):
    with pytest.raises(pfl.InputError, match=cause):
        pfl.atlas(**condition)


def test_an_l_function_says_where_else_it_occurs():
    (listed,) = pfl.atlas(conductor=73).lfunctions
    others = [str(x) for x in listed.points if (x.operator, x.phi) != ("4.5.22", Fraction(1))]
    output = CliRunner().invoke(main, ["lfunction", "4.5.22", "--at", "1"]).output
    assert others and all(other in output for other in others)
