"""The report of the default study."""

import html
import re

import numpy as np
import pytest
from click.testing import CliRunner
from conftest import pari

from pfl.arith.weil import WeilType
from pfl.cli import main
from pfl.report import figures
from pfl.report.paper import comparison
from pfl.report.section import Section
from pfl.store.files import read_json
from pfl.store.layout import Layout


@pytest.fixture
def page(default_study):
    return (default_study.results / "report.html").read_text(encoding="utf-8")


def text_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", page.replace("</p>", " "))).split())


def test_every_link_leads_somewhere_and_every_table_is_linked(default_study, page):
    links = set(re.findall('href="(.*?)"', page)) - {"data:,"}
    anchors = {link[1:] for link in links if link.startswith("#")}
    outside = {link for link in links if link.startswith("https:")}
    files = {default_study.results / link for link in links - outside if not link.startswith("#")}
    assert anchors and anchors <= set(re.findall('id="(.*?)"', page))
    assert "https://www.lmfdb.org/ModularForm/GL2/Q/holomorphic/25/4/a/b/" in outside
    assert all(path.is_file() for path in files) and set(default_study.results.glob("operators/*/tables/*")) < files


def test_an_l_function_shows_its_gamma_factors_and_coefficients(page):
    """The fibre of apery at 3 is this elliptic curve."""
    a = [int(x) for x in pari().ellinit([4, 3, 3, 0, 0]).ellan(12)]
    series = " ".join(f"{'−' if x < 0 else '+'} {abs(x)}/{n}s" for n, x in enumerate(a[1:], 2) if x)
    assert f"L(s) = 1 {series} + … Λ(s) = 123s/2 ΓC(s) L(s) = −Λ(2 − s)" in text_of(page)
    assert "Λ(s) = 79s/2 ΓC(s) ΓC(s − 1) L(s) = Λ(4 − s)" in text_of(page)
    terminal = " ".join(CliRunner().invoke(main, ["lfunction", "apery", "--at", "3"]).stdout.split())
    assert "gamma factors Gamma_C(s) " in terminal and f"coefficients {', '.join(map(str, a))}, ..." in terminal
    assert set(re.findall(r"(-?)[0-9]+ bits", text_of(page))) == set(re.findall(r"(-?)[0-9]+ bits", terminal)) == {""}


def test_the_comparison_with_the_paper(default_study):
    layout = Layout(default_study.results)
    sections = [read_json(layout.section(slug), Section) for slug in ("quintic", "domb", "4.2.5")]
    rows = {result: (theirs, ours) for result, theirs, ours, _ in comparison(layout, sections, [])}
    agreeing = {result for result, (theirs, ours) in rows.items() if theirs == ours}
    assert {f"K3 at φ = {phi}" for phi in ("1", "-1/2", "1/8", "-1/8", "3", "2/7")} < agreeing
    assert "4.2.5 at φ = -1: level and sign" in agreeing
    assert rows["K3 at φ = 1/64"][1] == rows["Quintic, p = 1048573, φ = -1: a₁ and a₂/p"][1] == "not in this study"


def test_axes_follow_the_weight_and_not_the_order():
    assert figures.histogram(6, [1, 2, 1], [], "", weight=3).axes[0].get_xlabel() == "$a_1/p^{3/2}$"
    axes = figures.weil_window(WeilType(4, 2), np.ones((2, 2)), (-4, 4, -2, 6)).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$a_1/p$", "$a_2/p^{2}$")
