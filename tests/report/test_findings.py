"""The head of the report and the last screen."""

from fractions import Fraction
from pathlib import Path

from pfl.cli.screen import last_screen
from pfl.fibres.census.result import CensusData, CensusPoint, Undecided
from pfl.fibres.special.result import SpecialData, SpecialPoint
from pfl.modular.form import Newform
from pfl.report.findings import findings, highlights
from pfl.report.section import Section
from pfl.report.typeset import with_linked_newforms
from pfl.satotate.point import PointStatistics
from pfl.store.outcome import StudyOutcome
from pfl.store.results import Calibration

CONIFOLD = SpecialPoint("conifold", (-1, 1), "1", (Newform(4, 1, 6, "6.4.a.a"),))


def section(name, **shown):
    return Section(name, name, "", Calibration("", 4, ""), **shown)


def census(*conductors, gamma=(-1, 0, 0, 1), undecided=()):
    points = [CensusPoint(Fraction(1), n, 1, 0, 1.0, (), "usp4", n, gamma, 3, (1,), -50, ()) for n in conductors]
    return CensusData(1000, tuple(points), undecided, (), "")


def test_a_large_census_leads_with_its_least_conductors():
    sections = [section(f"empty{n}", census=census(), special=SpecialData((CONIFOLD,), "")) for n in range(40)]
    sections += [section(f"large{n}", census=census(500 + n)) for n in range(17)]
    sections += [section("curves", census=census(*range(11, 40), gamma=(0, 1)))]
    sections += [section("least", census=census(61, 79)), section("twin", census=census(61))]
    sections += [section(f"open{n}", census=census(undecided=(Undecided(Fraction(2), ""),))) for n in range(2)]
    lines = last_screen(StudyOutcome((), highlights=tuple(highlights(sections))), Path("report.html"))
    words = [" ".join(line.split()) for line in lines]
    assert words[:3] == [
        "Found:",
        "least census at 1: conductor 61, degree 4, sign +1, rank 0; also at 1 other point",
        "least census at 1: conductor 79, degree 4, sign +1, rank 0",
    ]
    assert "curves census at 1: conductor 11, degree 2, sign +1, rank 0" in words and len(lines) <= 40
    assert "20 operators census: 48 L-functions in all, of conductor at most 516" in words
    start = words.index("Asked for and not found:")
    assert words[start + 1 : start + 3] == [
        "2 operators census: 2 points undecided, which may have a conductor up to 1000",
        "40 operators census: no point covered has a conductor up to 1000",
    ]
    assert "".join(lines).count("no point covered") == 1


def test_an_attractor_comes_once_and_before_the_conifolds():
    forms = (Newform(4, 1, 14, "14.4.a.a"), Newform(2, 1, 14, "14.2.a.a"))
    special = SpecialData((CONIFOLD, SpecialPoint("attractor", (1, 7), "-1/7", forms)), "")
    point = PointStatistics(Fraction(-1, 7), 300, {}, (), "su2xsu2", attractor=True, forms=forms)
    lines = findings(section("x", special=special, classes=(point,)))
    assert [(line.subject, line.text) for line in lines] == [
        ("attractor at -1/7", "14.4.a.a and 14.2.a.a"),
        ("conifold at 1", "6.4.a.a"),
    ]


def test_what_many_operators_miss_alike_takes_one_line():
    sections = [section(name, left_out={"scan": "it needs integers"}) for name in "abc"]
    assert [(line.operator, line.found) for line in highlights(sections)] == [("3 operators", False)]
    assert [line.operator for line in highlights(sections[:2])] == ["a", "b"]


def test_only_labels_of_newforms_become_links():
    assert with_linked_newforms("<b> 4.2.5 15.3.d.b") == (
        '&lt;b&gt; 4.2.5 <a href="https://www.lmfdb.org/ModularForm/GL2/Q/holomorphic/15/3/d/b/">15.3.d.b</a>'
    )
