"""Attractors and the forms of singular points, against published ones."""

from fractions import Fraction
from functools import cache

import pytest
from conftest import pulled_back
from flint import fmpq_poly

import pfl
from pfl.arith.pari.forms import rational_newforms
from pfl.euler.calibration.calibrate import calibrate
from pfl.fibres.special import sieve
from pfl.lseries.series import dirichlet_coefficients
from pfl.modular.cm import UnramifiedFamily


def labels(point):
    return [form.label for form in point.forms]


def test_the_three_attractors_of_hulek_and_verrill():
    """Candelas, de la Ossa, Elmi and van Straten, arXiv:1912.06146."""
    result = pfl.special("4.3.1")
    attractors = {point.polynomial: labels(point) for point in result.points if point.kind == "attractor"}
    assert attractors == {(1, 7): ["14.4.a.a", "14.2.a.a"], (1, -66, 1): ["34.4.b.a", "34.2.b.a"]}
    assert result["points"][0]["phi"] == "-1/7" and "phi" not in result["points"][1]
    assert result.plot().axes[0].get_xlabel() == "$p$"


def test_an_attractor_of_any_height():
    """That of 4.1.4 is at -1/5832 (arXiv:2204.06506), and a change of scale makes it as high as one likes."""
    scale = Fraction(10**20 + 39, 7**11)
    op = pfl.operator([[c * scale**k for c in row] for k, row in enumerate(pfl.operator("4.1.4").coefficients)])
    point = pfl.special(op).points[0]
    assert (Fraction(point.phi), labels(point)) == (Fraction(-1, 5832) / scale, ["54.4.a.c", "54.2.a.a"])


def test_a_cubic_attractor():
    structure = calibrate(pulled_back(pfl.operator("4.3.1"), fmpq_poly([0, 0, 0, 1])))
    assert (1, 0, 0, 7) in sieve.find_attractors(sieve.split_residues(structure))


def test_a_family_that_splits_everywhere():
    """The symmetric cube of Legendre's family."""
    result = pfl.special(
        [
            [0, 0, 0, 0, 1],
            [-12, -56, -104, -96, -48],
            [1296, 4096, 5120, 3072, 768],
            [-20736, -55296, -55296, -24576, -4096],
        ]
    )
    assert result.splits_everywhere and all(point.kind != "attractor" for point in result.points)


@pytest.mark.parametrize(
    ("name", "phi", "level", "start"),
    [
        ("3.quartic", "1/24591257856", 232, (1, -2, 0, 4, 0, 0, 0, -8, 9)),  # Ramanujan's 1/396^4
        ("3.cubic", "-1/192", 27, (1, 0, 0, 4)),
    ],
)
def test_cm_forms(name, phi, level, start):
    (form,) = pfl.sato_tate(name, phi, "2..2500").forms
    assert (form.level, form.coefficients[: len(start)]) == (level, start) and form.agreeing == form.compared > 300


@pytest.mark.parametrize(("d", "twist"), [(-7, 5), (-15, -4), (-8, -4), (-20, 8), (-24, 1), (-11, -3)])
def test_twists_of_an_unramified_form_are_pari_s_newforms(d, twist):
    family = UnramifiedFamily(d, 3)
    expansion = rational_newforms((family.level(twist), 3, d))[family.rank(twist)]
    assert dirichlet_coefficients(family.factors(twist, 30), 30).tolist() == expansion[:30]


def test_a_form_of_high_level_is_named_as_a_twist():
    form = pfl.special("quintic", twist=-23).points[1].forms[0]
    assert (form.level, form.label, form.twist, form.twist_of) == (25 * 23**2, None, -23, "25.4.a.b")


@pytest.mark.long
@pytest.mark.exhaustive
def test_the_published_special_fibres(reference):
    special = cache(lambda label: pfl.special(reference.aesz(label)).points)
    for row in reference.rows("attractors.csv"):
        (point,) = (
            x
            for x in special(row["operator"])
            if " ".join(map(str, x.polynomial)) == row["polynomial"] and x.kind == "attractor"
        )
        assert not row["weight4"] or labels(point) == [row["weight4"], row["weight2"]], row
    for row in reference.rows("singular-fibres.csv"):
        ((form,),) = (x.forms for x in special(row["operator"]) if x.phi == row["phi"])
        assert [form.weight, form.level, form.character] == [
            int(row[key]) for key in ("weight", "level", "character")
        ], row
        assert row["label"] in ("", form.label), row


def test_irrational_singular_points_are_listed():
    """4.2.5 has the leading coefficient 1 - 176z - 256z^2."""
    (point,) = (item for item in pfl.special("4.2.5").points if len(item.polynomial) > 2)
    assert (point.kind, point.polynomial, point.phi, point.exponents) == (
        "conifold",
        (-1, 176, 256),
        None,
        (0, 1, 1, 2),
    )
