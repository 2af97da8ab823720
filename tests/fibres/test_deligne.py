"""Critical values and Deligne's ratio, against PARI's elliptic curves and newforms, and published values."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from conftest import pari
from flint import arb, ctx

import pfl
from pfl.analytic.balls import simplest_fraction
from pfl.euler.calibration.calibrate import calibrate
from pfl.fibres import conjugation
from pfl.fibres.complex_side import check_constants
from pfl.fibres.deligne import with_ratio
from pfl.lseries.hodge import gamma_factors


def is_close(text, other, digits):
    with ctx.workprec(300):
        return abs(arb(text) - arb(str(other))) <= arb(10) ** -digits * abs(arb(text))


def agree(first, second):
    """To one unit in the last place of the shorter."""
    numbers = Decimal(first), Decimal(second)
    return first == second or abs(numbers[0] - numbers[1]) <= Decimal(10) ** max(x.as_tuple().exponent for x in numbers)


@pytest.fixture(scope="module")
def conductor_79():
    return pfl.l_function("4.2.5", -1, threads=1)


def test_the_ratio_at_conductor_79(conductor_79):
    deligne = conductor_79["deligne"]
    assert (deligne["s"], deligne["ratio"], deligne["period"][:5]) == (2, "1/512", "79.49") and deligne["evidence"] > 25


def test_a_value_at_any_point(conductor_79):
    series = sum(a * (n + 1) ** -(9 + 2j) for n, a in enumerate(conductor_79.dirichlet_coefficients))
    assert conductor_79.value(9 + 2j) == pytest.approx(series, abs=1e-13)
    assert abs(conductor_79.value(2 + 1j * conductor_79.zeros[0])) < 1e-4 and conductor_79.value(1) == 0
    with pytest.raises(pfl.InputError, match="complex number"):
        conductor_79.value("two")


@pytest.mark.parametrize("phi, twist", [(2, 1), (3, -4)])
def test_an_elliptic_curve_has_the_period_of_pari(phi, twist):
    curve = pari().ellinit([1 + phi, phi, phi, 0, 0], precision=128)
    curve = curve.elltwist(twist).ellinit(precision=128) if twist != 1 else curve
    deligne = pfl.l_function("apery", phi, twist=twist, threads=1).deligne
    assert is_close(deligne.value, pari()('x -> strprintf("%.36g", x)')(curve.lfun(1, precision=128)), 30)
    multiple = float(deligne.period) / float(curve.omega()[0])
    assert multiple == pytest.approx(float(Fraction(multiple).limit_denominator(16)), rel=1e-13)
    assert deligne.ratio is not None


def test_a_wrong_period_fails_the_check(monkeypatch):
    of_whole = conjugation.FibrePeriods.of_whole
    monkeypatch.setattr(conjugation.FibrePeriods, "of_whole", lambda self, n: of_whole(self, n) * arb(2).sqrt())
    function = pfl.l_function("apery", 2, threads=1)
    assert function.status == "fails" and "no rational" in function.message and function.deligne.ratio is None


def test_a_dirichlet_piece_has_its_values():
    """L(chi_-3, 0) is 1/3 and L(chi_-3, 1) is pi / sqrt(27)."""
    function = pfl.l_function("domb", 1, threads=1)
    character, form = function.components
    assert [float(x.value) for x in character.values] == pytest.approx([1 / 3, math.pi / 27**0.5])
    product = float(character.values[1].value) * float(form.form.values[1].value)
    assert float(function.deligne.value) == pytest.approx(product)


def test_few_digits_show_no_ratio():
    assert with_ratio(2, arb(1 / 5776, 1e-10), arb(1)).ratio is None
    assert with_ratio(2, arb(1 / 5776, 1e-16), arb(1)).ratio == Fraction(1, 5776)
    with ctx.workprec(200):
        assert all(with_ratio(2, arb(arb(k).log(), 1e-20), arb(1)).ratio is None for k in range(2, 200))


def test_the_gamma_factor_of_a_symmetric_square():
    """On the symmetric square of an elliptic curve, conjugation has the trace 1. An odd twist changes its sign."""
    square = "theta^3 - 8z(2theta+1)(2theta^2+2theta+1) + 256z^2(theta+1)^3"
    for twist, gamma in zip((1, -4), gamma_factors((1, 1, 1)), strict=True):
        structure = calibrate(pfl.operator(square, twist=twist))
        assert all(conjugation.gamma_factors_at(structure, Fraction(phi)) == (gamma,) for phi in (-3, "1/50", 2))


def test_a_wrong_k_or_scale_fails_the_cross_check():
    structure = calibrate(pfl.operator("4.2.5"))
    assert check_constants(structure).mismatch is None
    assert "6 p-adically, but -6" in check_constants(replace(structure, K=Fraction(6))).mismatch
    assert "scale" in check_constants(replace(structure, scale_exponents={2: Fraction(1)})).mismatch


@pytest.mark.long
def test_the_forms_of_an_attractor():
    """The values are those of Candelas, de la Ossa, Elmi and van Straten, arXiv:1912.06146."""
    function = pfl.l_function("4.3.1", "-1/7", threads=1)
    four, two = (component.form.values for component in function.components)
    assert is_close(four[0].value, "0.67496319716994177129269568273091339919", 33)
    assert is_close(four[1].value, "0.91930674266912115653914356907939249680", 33)
    assert is_close(two[0].value, "0.33022365934448053902826194612283487754", 32)
    assert function.deligne.ratio == four[1].ratio * two[0].ratio and four[0].ratio


@pytest.mark.long
def test_published_l_values(reference):
    fibres = {}
    for row in reference.rows("l-values.csv"):
        if row["operator"] not in fibres:
            fibres[row["operator"]] = pfl.special(row["operator"])
        forms = (form for point in fibres[row["operator"]].points for form in point.forms)
        value = next(form for form in forms if form.label == row["form"]).values[int(row["value_of"][-2]) - 1]
        assert agree(value.value.split()[0], row["value"]), row
        assert value.ratio is not None or "sqrt" in row["phi"]


@pytest.mark.long
@pytest.mark.exhaustive
def test_the_table_of_ratios(reference):
    """Its periods are on no lattice, so they are rational multiples of ours."""
    for row in reference.rows("deligne.csv"):
        op = "4." + row["operator"]
        function = pfl.l_function(op, row["phi"], threads=1)
        deligne = function.deligne
        assert function.conductor == int(row["conductor"]) and agree(deligne.value, row["L2"]), row
        with ctx.workprec(200):
            multiple = simplest_fraction(arb(row["period"]) / arb(deligne.period) * arb(1, 1e-30))
            assert multiple.evidence > 10 and deligne.ratio == multiple.value * Fraction(row["ratio"]), row
            y = pfl.periods(op, row["phi"]).to_flint()
            norm = abs(sum((-1) ** i * y[i, 0].conjugate() * y[3 - i, 0] for i in range(4)))
            assert is_close(row["norm"], norm.mid().str(45, radius=False), 37), row
