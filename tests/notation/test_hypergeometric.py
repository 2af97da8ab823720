"""Hypergeometric data and functions, each in the parameter of its own notation."""

from fractions import Fraction
from itertools import combinations_with_replacement

import pytest
import sympy
from conftest import pari
from flint import fmpq, fmpq_poly

import pfl
from pfl.base.errors import InputWarning
from pfl.notation.parse import read

pytestmark = pytest.mark.filterwarnings("ignore:the operator.* is ")

IN_SAGES_T = [
    "A5_B1.1.1.1",
    "alpha=[1/5,2/5,3/5,4/5], beta=[0,0,0,0]",
    "α = (1/5, 2/5, 3/5, 4/5); β = (1, 1, 1, 1)",
    "alpha: [1/5, 2/5, 3/5, 4/5]",
    "A = [5], B = [1,1,1,1]",
    "gamma = [5, -1, -1, -1, -1, -1]",
    "H = Hyp(cyclotomic=([5], [1]*4))",
    "HypergeometricData(alpha_beta=([1/5,2/5,3/5,4/5], [0]*4))",
    "Hyp(gamma_list=[-1,-1,-1,-1,-1,5])",
    "hgminit([1,1,1,1], [5])",
]


@pytest.mark.parametrize("text", IN_SAGES_T)
def test_spellings_of_the_data(tmp_path, text):
    expected = pfl.operator("θ^4 - z(θ+1/5)(θ+2/5)(θ+3/5)(θ+4/5)")
    with pytest.warns(InputWarning, match="phi is the t of"):
        assert pfl.operator(text) == expected
    for layout in ("{}", "q, {}"):
        (tmp_path / "h.txt").write_text(layout.format(text), encoding="utf-8")
        assert pfl.operator(str(tmp_path / "h.txt")) == expected


@pytest.mark.parametrize(
    "source",
    [
        "hypergeom([1/5,2/5,3/5,4/5],[1,1,1],3125*x)",
        "G.f.: hypergeom([1/5, 2/5, 3/5, 4/5], [1, 1, 1], 5^5*s). - _A. N. Author_, Jan 01 2020",
        "HypergeometricPFQ[{1/5, 2/5, 3/5, 4/5}, {1, 1, 1}, 3125 z]",
        "hypergeometric((1/5, 2/5, 3/5, 4/5, 7), (1, 1, 7, 1), 3125*t)",
        sympy.hyper([sympy.Rational(k, 5) for k in range(1, 5)], [1, 1, 1], 3125 * sympy.Symbol("z")),
    ],
    ids=str,
)
def test_spellings_of_the_function(source):
    assert pfl.operator(source) == pfl.operator("quintic")


def test_other_arguments_of_the_function():
    assert pfl.operator("Hypergeometric2F1[1/3, 2/3, 1, 27 x^3]") == pfl.operator("θ^2 - 27z^3(θ+1)(θ+2)")
    inverse = pfl.operator("hypergeom([1/2,1/2],[1],1/x)")
    assert pfl.euler_factor(inverse, 13, 7).coefficients == pfl.euler_factor("legendre", 13, "1/112").coefficients


@pytest.mark.long
def test_all_data_with_a_unipotent_mum_point_agree_with_pari():
    """The products of cyclotomic polynomials of degree 2 to 5, other than T - 1, on either side."""
    degrees = {2: 1, 3: 2, 4: 2, 6: 2, 5: 4, 8: 4, 10: 4, 12: 4}
    products = [list(indices) for size in range(1, 6) for indices in combinations_with_replacement(degrees, size)]
    for indices in products:
        if 2 <= (order := sum(map(degrees.get, indices))) <= 5:
            for first, second in ((indices, [1] * order), ([1] * order, indices)):
                expected = tuple(map(int, pari()(f"Vecrev(hgmeulerfactor(hgminit({first}, {second}), 5, 23))")))
                assert pfl.euler_factor(f"hgminit({first}, {second})", 23, 5).coefficients == expected
                assert pfl.euler_factor(f"A={first}, B={second}", 23, "1/5").coefficients == expected


def test_a_possible_twist_is_stated():
    assert "twist" in read("A3.3_B2.2.2.2").origin.description and "twist" not in read("A2.2_B1.1").origin.description


@pytest.mark.parametrize(
    "data", ["[3], [1,1]", "[1/2,1/2,1/2]", "[1,1,1], [4,2]", "[3,3]", "[0,0,0,0], [1/2,1/2,1/4,3/4]"]
)
def test_pari_s_parameter(data):
    op = pfl.operator(f"hgminit({data})")
    for t, p in (("7", 13), ("-2/5", 19)):
        expected = tuple(map(int, pari()(f"Vecrev(hgmeulerfactor(hgminit({data}), {t}, {p}))")))
        assert pfl.euler_factor(op, p, t).coefficients == expected


def test_sage_s_parameter():
    """The values are in Sage's manual, under `euler_factor` of its hypergeometric motives."""
    for text, t in (("Hyp(cyclotomic=([6,2], [1,1,1]))", "1/4"), ("A6.2_B1.1.1", "1/4"), ("A1.1.1_B6.2", 4)):
        factors = [pfl.euler_factor(text, p, t).coefficients for p in (11, 13, 17)]
        assert factors == [(1, 2, -22, -1331), (1, 12, -156, -2197), (1, 19, 323, 4913)]


def test_the_lmfdb_s_label():
    with pytest.warns(InputWarning, match="t = -1 is not part of the operator"):
        op = pfl.operator("A3.3_B1.1.1.1_t-1.1")
    assert op == pfl.operator("A3.3_B1.1.1.1")
    for t in (-1, 2):
        assert (
            pfl.euler_factor(op, 101, t).coefficients == pfl.euler_factor("4.1.4", 101, Fraction(t, 729)).coefficients
        )


def test_data_with_no_mum_point():
    x = fmpq_poly([0, 1])
    upper = (x + fmpq(1, 5)) * (x + fmpq(2, 5)) * (x + fmpq(3, 5)) * (x + fmpq(4, 5))
    assert read("A5_B3.1.1").rows == [x**2 * (x - fmpq(1, 3)) * (x - fmpq(2, 3)), -upper]
    assert read("A2.2.2.2.2.2.2.2_B1.1.1.1.1.1.1.1").rows == [x**8, -((x + fmpq(1, 2)) ** 8)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A5_B1.1", "equally many"),
        ("A3.1_B1.1.1", "0 in common"),
        ("A11_B5.5.1.1", "degree 10"),
        ("A0_B1", "from 1 to"),
        ("A99999999999_B1", "from 1 to"),
        ("gamma=[5,-1,-1]", "add up to 0"),
        ("hgminit([-5,0,0,0,1])", "sign of a gamma vector"),
        ("hypergeom([1/2],[1],x)", "irregular"),
        ("hypergeom([1/2,1/2],[1],x/(1-x))", "power of the variable"),
        ("hypergeom([1/2,1/2],[1],16*x)^2", "cannot read the hypergeometric"),
        ("hypergeom([1/2,1/2],[1],x)*hypergeom([1/2,1/2],[1],x)", "argument"),
        ("hypergeom([a,1/2],[1],x)", "exact rational"),
        ("alpha=[1/2 1/2]", "put a comma"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(pfl.InputError, match=cause):
        pfl.operator(text)
