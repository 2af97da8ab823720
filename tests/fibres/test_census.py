"""The census, against PARI's elliptic curves and published paramodular levels."""

import csv
import json
from fractions import Fraction

import pytest
from conftest import FOURTH_POWER, pari
from hypothesis import given, settings
from hypothesis import strategies as st

import pfl
from pfl.arith.characters import conrey_index
from pfl.arith.primes import primes_between
from pfl.arith.rationals import valuation
from pfl.euler.calibration.calibrate import calibrate
from pfl.fibres.census.merging import merged
from pfl.fibres.census.result import CensusData, Undecided
from pfl.frobenius.inertia import is_surely_bad, tame_exponent
from pfl.frobenius.reduction import Reduction
from pfl.report.findings import findings
from pfl.report.section import Section
from pfl.store.results import Calibration


@pytest.fixture(scope="module")
def curves():
    return pfl.census("apery", 150)


def curve_at(phi):
    t = pari()(str(phi))
    return pari().ellinit([1 + t, t, t, 0, 0])


def test_a_census_of_curves_agrees_with_pari(curves):
    assert len(curves.points) >= 10 and not curves.undecided
    for point in curves.points:
        curve = curve_at(point.phi)
        assert (point.conductor, point.rank) == (curve.ellglobalred()[0], curve.ellanalyticrank()[0])
    assert all(curve_at(phi).ellglobalred()[0] > 150 for phi in curves.excluded)
    low = {Fraction(u, v) for u in range(-40, 41) for v in range(1, 41) if u}
    assert {phi for phi in low if curve_at(phi).ellglobalred()[0] <= 150} <= {point.phi for point in curves.points}


def test_isogenous_curves_merge_under_the_published_hash(curves):
    """The LMFDB's trace hash of the isogeny class 11.a, by its definition with PARI's traces."""
    first = merged({"apery": curves})[0]
    assert {phi for _, phi in first.sources} == {1, -1, -11, Fraction(1, 11)}
    curve, modulus = curve_at(1), 2**61 - 1
    pi = pari().Pi(precision=30000)
    weights = [(int((pi * modulus**i).floor()), p) for i, p in enumerate(primes_between(4096, 8192), 1)]
    assert weights[0][0] % modulus == 326490430436040986  # the first published coefficient
    assert first.point.hash == sum(c * int(curve.ellap(p)) for c, p in weights) % modulus


@pytest.mark.long
def test_a_census_in_a_study_extends(workflow):
    study = "operators:\n  one: {operator: 4.2.5, census: %d}\n  two: {operator: apery, census: 11, special: true}\n"
    workflow.write(study % 100).run()
    assert workflow.write(study % 500).run().count("rule census:") == 1
    rows = list(csv.DictReader((workflow.results / "census.csv").read_text().splitlines()))
    assert [(row["conductor"], row["points"]) for row in rows] == [
        ("11", "two at -1; two at 1; two at -11; two at 1/11"),
        ("79", "one at -1"),
        ("431", "one at 1"),
    ]
    atlas = json.loads((workflow.results / "atlas.json").read_text())
    assert [x["conductor"] for x in atlas["lfunctions"]] == [11, 79, 431]
    assert "two at 1/11" in (workflow.results / "atlas.html").read_text()
    exported = json.loads((workflow.results / "census-lmfdb.jsonl").read_text().splitlines()[1])
    assert (exported["gamma_factors"], exported["motivic_weight"], exported["A2"]) == ([[], [0, -1]], 3, -5)
    assert (exported["root_number"], exported["origin"], exported["central_character"]) == ("1", "one at -1", "79.1")


@pytest.mark.long
def test_central_characters():
    """At 1/8 the piece is the form 8.3.d.a, whose character has the label 8.3 in the LMFDB."""
    points = {str(point.phi): point for point in pfl.census("domb", 90).points}
    assert points["1/8"].character == -8 and all(point.character for point in points.values())
    for point in points.values():
        assert point.conductor % point.character == 0


@pytest.mark.parametrize("d", [1, -3, -4, 5, 8, -8, 12, -15, -20, 24, -24, 21, -84, 120])
@pytest.mark.parametrize("cofactor", [1, 2, 9, 20])
def test_conrey_indices_are_those_of_pari(d, cofactor):
    modulus = abs(d) * cofactor
    expected = pari()(f"my(G = znstar({modulus}, 1), [g, c] = znchar({d})); znconreyexp(G, zncharinduce(g, c, G))")
    assert conrey_index(d, modulus) == max(1, expected)


@settings(max_examples=300)
@given(st.fractions(-300, 300, max_denominator=300).filter(bool))
def test_exponents_at_small_primes_agree_with_tates_algorithm(phi):
    """The two conifolds meet modulo 5, and 2 is not tame as a whole."""
    structure, conductor = calibrate(pfl.operator("apery")), int(curve_at(phi).ellglobalred()[0])
    for p in (2, 3, 5, 11):
        exponent = tame_exponent(Reduction(structure, p), phi)
        assert exponent == valuation(conductor, p) or (exponent is None and p == 5)


def test_a_prime_is_bad_where_two_conifolds_meet():
    structure, points = calibrate(pfl.operator("apery")), [Fraction(u) for u in range(1, 40)]
    bad = [
        phi
        for phi in points
        if is_surely_bad(Reduction(structure, 5), phi) or tame_exponent(Reduction(structure, 5), phi)
    ]
    assert any(tame_exponent(Reduction(structure, 5), phi) is None for phi in bad)
    assert all(curve_at(phi).ellglobalred()[0] % 5 == 0 for phi in bad)


@pytest.mark.long
@pytest.mark.exhaustive
def test_a_census_of_fourth_powers_excludes_no_true_conductor():
    result = pfl.census(FOURTH_POWER, 10**4)
    listed = {point.phi: point.conductor for point in result.points if not point.components}

    def conductor(phi):
        return pari().lfunparams(pari().lfunsympow(pari().ellinit([1, 0, pari()(str(phi)), 0, 0]), 4))[0]

    assert listed[Fraction(1, 2)] == 10**4 and listed == {phi: conductor(phi) for phi in listed}
    assert result.excluded and all(conductor(phi) > 10**4 for phi in result.excluded)


@pytest.mark.parametrize("undecided", [(), (Undecided(Fraction(2), "too many combinations"),)])
def test_no_conductor_is_claimed_only_where_none_is_undecided(undecided):
    census = CensusData(100, (), undecided, (Fraction(3),), "")
    (finding,) = findings(Section("x", "x", "", Calibration("", 4, ""), (), census=census))
    assert finding.text.startswith("1 undecided" if undecided else "no point covered has a conductor up to 100")
