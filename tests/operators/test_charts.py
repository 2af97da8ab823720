"""Operators whose MUM point is not at 0."""

from fractions import Fraction

import pytest
from flint import fmpq_poly

import pfl
from pfl.operators.chart import Chart
from pfl.operators.mum import _moved

# The equal-mass banana integral of four loops. At infinity it is the operator of Hulek and Verrill.
BANANA = (
    "t^2(1-t)(t-9)(25-t) Dt^4 + 2t(5t^3 - 140t^2 + 777t - 450) Dt^3 + (25t^3 - 518t^2 + 1839t - 450) Dt^2"
    " + (5t-57)(3t-5) Dt + t - 5"
)


def test_the_banana_is_its_transform():
    op = pfl.operator(BANANA)
    assert (op.mum, op.coefficients) == ("infinity", pfl.operator("4.3.1").coefficients)
    table, theirs = pfl.euler_factors(op, 101), pfl.euler_factors("4.3.1", 101)
    assert [item.coefficients for item in table] == [theirs[Fraction(1, t)].coefficients for t in range(1, 101)]
    assert (table[0].status, table["1/101"].status, pfl.euler_factor(op, 101, 0).status) == (
        "infinity",
        "mum",
        "infinity",
    )
    assert pfl.l_function(op, -7).conductor == 14 * 14
    result = {item.place: [form.label for form in item.forms] for item in pfl.special(op).points}
    assert (result["-7"][0], result["0"], result["infinity"]) == ("14.4.a.a", ["15.3.d.b"], [])


@pytest.mark.parametrize("name", ["domb", "4.2.5"])
def test_a_mum_point_moved_to_a_rational(name):
    rows = _moved([fmpq_poly(list(row)) for row in pfl.operator(name).coefficients], Chart(Fraction(-2, 3)))
    op = pfl.operator([row.coeffs() for row in rows], mum="2/3")
    assert op.coefficients == pfl.operator(name).coefficients
    for p in (3, 7, 101):
        assert [item.coefficients for item in pfl.euler_factors(op, p)] == [
            pfl.euler_factor(name, p, phi - Fraction(2, 3)).coefficients for phi in range(1, p)
        ]
    assert [item.a1 for item in pfl.traces(op, "-1/3", "2..900")] == [
        item.a1 for item in pfl.traces(name, -1, "2..900")
    ]


def test_the_user_chooses_among_mum_points():
    """Each chart has the twist that is split at its own MUM point."""
    assert pfl.analyze("legendre").mum_points == ("0", "infinity", "1/16")
    other = pfl.euler_factors(pfl.operator("legendre", mum="1/16"), 103)
    assert [item.coefficients[1:2] for item in other if item.status == "smooth"] == [
        (-item.coefficients[1],) for item in pfl.euler_factors("legendre", 103) if item.status == "smooth"
    ]
    with pytest.raises(
        pfl.InputError, match="1 is not a MUM point or another singular point; take 0, infinity, 1/3125$"
    ):
        pfl.operator("quintic", mum=1)
