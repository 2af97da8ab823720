"""Euler factors against independent values."""

from fractions import Fraction

import pytest
from conftest import pari, pulled_back
from flint import fmpq, fmpq_poly

import pfl
from pfl.arith.pari.hypergeometric import hypergeometric_factor
from pfl.arith.primes import primes_between
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.context import Algorithm, Context
from pfl.euler.table import table
from pfl.frobenius.reduction import Reduction
from pfl.notation.catalogue import HYPERGEOMETRIC


def test_the_papers_largest_factor_by_both_paths():
    p = 1048573
    expected = (1, -1576492860, 2672053179370 * p)
    assert pfl.euler_factor("quintic", p, "-1").coefficients[:3] == expected
    assert pfl.euler_factors("quintic", p, threads=2)[-1].coefficients[:3] == expected


def test_controlledreduction(reference):
    for row in reference.rows("controlledreduction.csv"):
        expected = (1, *(int(row[key]) for key in ("a1", "a2", "a3", "a4") if row[key]))
        assert pfl.euler_factor(row["operator"], int(row["p"]), row["phi"]).coefficients == expected


def test_pflfunction_tables(reference):
    tables = {}
    for row in reference.rows("pflfunction-tables.csv"):
        key = row["operator"], int(row["p"])
        factor = (tables.get(key) or tables.setdefault(key, pfl.euler_factors(*key)))[int(row["phi"])]
        if row["kind"] == "smooth" or factor.status == "conifold":
            assert (factor.status, *factor.coefficients[1:3]) == (row["kind"], int(row["a1"]), int(row["a2"])), row
        else:
            assert factor.status in ("degenerate", "singular"), row


def agree_with_pari(name, primes):
    scale, text = HYPERGEOMETRIC[name]
    for p in primes:
        for factor in pfl.euler_factors(name, p):
            assert factor.coefficients == hypergeometric_factor(
                [*map(Fraction, text.split())], 1 / (scale * factor.phi), p
            ), factor


@pytest.mark.parametrize("name", HYPERGEOMETRIC)
def test_hypergeometric_against_pari(name):
    agree_with_pari(name, [p for p in (3, 5, 7, 11, 13) if HYPERGEOMETRIC[name][0] % p])


@pytest.mark.long
@pytest.mark.parametrize("name", HYPERGEOMETRIC)
def test_hypergeometric_against_pari_up_to_50(name):
    agree_with_pari(name, primes_between(17, 50))


@pytest.mark.parametrize("name", ["2.sextic", "3.cubic", "4.1.9", "5.sextic"])
def test_the_transform_against_pari(name):
    agree_with_pari(name, [67])


@pytest.mark.parametrize("p", [2, 3, 5, 7, 11, 67, 257, 1009])
def test_apery_against_point_counts(p):
    for factor in pfl.euler_factors("apery", p):
        phi = int(factor.phi)
        if p == 5 and phi == 2:  # the two conifolds meet here
            assert factor.status == "singular"
        else:
            assert -factor.coefficients[1] == pari().ellinit([1 + phi, phi, phi, 0, 0]).ellap(p)


@pytest.mark.parametrize("name", ["quintic", "apery", "quartic", "sextic"])
@pytest.mark.parametrize("p", [13, 101, 1009])
def test_an_apparent_singularity_has_the_factor_of_its_image(name, p):
    original = pfl.euler_factors(name, p)
    table = pfl.euler_factors(pulled_back(pfl.operator(name), fmpq_poly([0, 1, -1])), p)
    assert table["1/2"].status == "smooth"
    for w in range(2, p):
        assert table[w].coefficients == original[w - w * w].coefficients


@pytest.mark.parametrize("p", [2, 3, 5, 7, 101])
def test_a_rescaled_coordinate(p):
    conifold_at_one = "θ^4 - z(θ+1/5)(θ+2/5)(θ+3/5)(θ+4/5)"
    for factor in pfl.euler_factors("quintic", p):
        assert pfl.euler_factor(conifold_at_one, p, 3125 * factor.phi).coefficients == factor.coefficients
        assert p == 5 or pfl.euler_factors(conifold_at_one, p)[3125 * factor.phi].coefficients == factor.coefficients


@pytest.mark.parametrize("p", [7, 11, 101, 1013])
def test_a_coordinate_that_is_rescaled_by_a_square_root(p):
    original, table = (
        pfl.euler_factors("quintic", p),
        pfl.euler_factors(pulled_back(pfl.operator("quintic"), fmpq_poly([0, 0, fmpq(2, 3)])), p),
    )
    assert [factor.coefficients for factor in table] == [
        original[Fraction(2 * w * w, 3)].coefficients for w in range(1, p)
    ]


def test_a2_is_not_the_centred_residue(reference):
    assert pfl.euler_factor(reference.aesz("5.66"), 7, 1).coefficients[1:3] == (53, 1302)


def test_the_primes_2_and_3():
    """The paramodular form of level 79 has (lambda_1, lambda_2) = (-5, 2) at 2 and (-5, 4) at 3."""
    assert [pfl.euler_factor("4.2.5", p, -1).coefficients[1:3] for p in (2, 3)] == [(5, 14), (5, 42)]


def test_points_without_a_factor_get_a_status():
    assert [pfl.euler_factor("4.3.7", 7, phi).status for phi in (14, "1/7", 2)] == ["mum", "infinity", "degenerate"]
    # Both conifolds of 4.2.5 are at 2 modulo 5.
    assert pfl.euler_factors("4.2.5", 5).to_pandas().iloc[1].tolist() == [5, 2, "singular", None, None, None, None]


def test_a_table_that_cannot_fit_is_refused_with_the_estimate():
    with pytest.raises(pfl.InputError, match=r"needs about \d+\.\d GB"):
        pfl.euler_factors("sextic", 999999937, threads=1024)


@pytest.mark.parametrize(("label", "p"), [("8.20", 37), ("8.19", 17), ("8.26", 19)])
def test_a_basis_that_does_not_reduce_costs_no_other_point(reference, label, p):
    """Those that exact rationals decide must agree."""
    structure = calibrate(pfl.operator(reference.aesz(label)))
    usual, exact = (table(Reduction(structure, p), Context(algorithm=way)) for way in (None, Algorithm.EXACT))
    assert sum(not usual[x].coefficients for x in range(1, p)) == 1  # where two singular points meet
    assert all(usual[x] == exact[x] for x in range(1, p) if exact[x].coefficients)


def test_a_singular_point_keeps_its_factor_where_two_others_meet(reference):
    (form,) = pari().mfinit([7, 4], 0).mfeigenbasis()
    assert pfl.euler_factor(reference.aesz("8.26"), 19, -1).coefficients == (1, -form.mfcoef(19), 19**3, 0, 0)


@pytest.mark.parametrize(
    ("label", "phi", "level", "p"), [("5.33", "-1/36", 324, 5), ("7.3", "1/24", 42, 5), ("6.11", "1/9216", 192, 5)]
)
def test_a_conifold_at_an_exceptional_prime_has_the_eigenvalue_of_its_newform(reference, label, phi, level, p):
    """The factor is (1 - chi p T)(1 - a T + p^3 T^2), whose T^3 has the coefficient -chi p^4."""
    primes = [p, 29, 31, 37, 41]
    factors = [pfl.euler_factor(reference.aesz(label), q, phi) for q in primes]
    eigenvalues = [item.coefficients[3] // item.p**3 - item.coefficients[1] for item in factors]
    assert eigenvalues in [[form.mfcoef(q) for q in primes] for form in pari().mfinit([level, 4], 0).mfeigenbasis()]


def test_a_prime_that_swallows_a_singular_point_is_bad(reference):
    assert pfl.euler_factor(reference.aesz("6.25"), 13, -1).status == "bad-prime"


def test_a_reversed_table_holds_the_same_points():
    assert [factor.phi for factor in reversed(pfl.euler_factors("quintic", 7))] == [6, 5, 4, 3, 2, 1]


@pytest.mark.parametrize(("name", "power"), [("quintic", 20), ("legendre", 31), ("domb", 12)])
def test_a_pull_back_by_a_high_power(name, power):
    original = pfl.euler_factors(name, 101)
    table = pfl.euler_factors(pulled_back(pfl.operator(name), fmpq_poly([0, 1]) ** power), 101)
    assert [factor.coefficients for factor in table] == [original[w**power].coefficients for w in range(1, 101)]
