"""Factors at singular points, factors of L-functions at tame primes, and twists."""

from fractions import Fraction

import pytest
from conftest import moved_infinity, pari
from flint import fmpz_poly

import pfl
from pfl.euler.algorithms.local_solutions import by_local_solutions
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.table import engine_table
from pfl.frobenius.reduction import Reduction
from pfl.notation.catalogue import HYPERGEOMETRIC


def trimmed(coefficients):
    return [int(c) for c in fmpz_poly(list(coefficients)).coeffs()]


def pari_local(name, phi, p):
    scale, alphas = HYPERGEOMETRIC[name]
    motive = pari().hgminit([pari()(alpha) for alpha in alphas.split()])
    result = [int(c) for c in motive.hgmeulerfactor(pari()(str(1 / (scale * phi))), p).Vecrev()]
    # At a good prime of the denominator with a1 = 0, PARI stops after a2, which leaves roots of the wrong size.
    cut_short = name.startswith("4.") and len(result) == 3 and result[1] == 0 and abs(result[2]) not in (p**2, p**3)
    return [*result, 0, p**6] if cut_short else result


@pytest.mark.parametrize("name", HYPERGEOMETRIC)
def test_local_factors_are_those_of_pari(name):
    for p in (7, 13, 17):
        points = [(2 + v % 2) * Fraction(p) ** v for v in range(-12, 4)]
        points += [Fraction(1 + unit * p**v, HYPERGEOMETRIC[name][0]) for v in (1, 2, 3) for unit in (1, 3)]
        for phi in points:
            assert trimmed(pfl.euler_factor(name, p, phi, local=True).coefficients) == pari_local(name, phi, p), (
                p,
                phi,
            )


def test_a_local_factor_is_not_the_fibres():
    arguments = ("3.legendre", 7, "-3/4")
    assert pfl.euler_factor(*arguments).coefficients == (1, 0, -49, 0)
    assert pfl.euler_factor(*arguments, local=True).coefficients == (1, 7, -49, -343)


@pytest.mark.parametrize("name", ["4.1.3", "4.1.4", "4.1.6", "3.legendre", "3.cubic", "2.legendre", "5.sextic"])
@pytest.mark.parametrize("p", [53, 101, 103])
def test_infinity_pulled_back_to_a_finite_point(name, p):
    """z = (w / (1 - w))^k is infinite at w = 1, where the monodromy is the k-th power of that at infinity."""
    for k in (1, 2, 3):
        table = pfl.euler_factors(moved_infinity(name, k), p)
        if table[1].status != "smooth" or k > 1:
            assert trimmed(table[1].coefficients) == pari_local(name, Fraction(1, p**k), p), k


@pytest.mark.parametrize("label", ["2.17", "2.63", "3.15", "6.41", "2.58"])
def test_both_ways_to_a_singular_fibre_agree(reference, label):
    structure, compared = calibrate(pfl.operator(reference.aesz(label))), 0
    for p in (101, 103):
        reduction = Reduction(structure, p)
        table = engine_table(reduction)
        for x, kind in reduction.kinds.items():
            if kind != "apparent":
                assert by_local_solutions(reduction, reduction.place(x), x).coefficients == table[x].coefficients
                compared += kind == "other"
    assert compared


@pytest.mark.parametrize("name", ["apery", "domb", "4.2.5", "sextic"])
@pytest.mark.parametrize("p", [3, 11, 101])
def test_a_twist_multiplies_t_by_the_character(name, p):
    character = int(pari().kronecker(-3, p))
    for plain, item in zip(pfl.euler_factors(name, p), pfl.euler_factors(name, p, twist=-12), strict=True):
        assert item.coefficients == tuple(c * character**k for k, c in enumerate(plain.coefficients) if character)
        assert item == pfl.euler_factor(name, p, item.phi, twist=-3)
    traces = pfl.traces(name, 2, "2..1500", twist=-3)
    assert traces[1493].a1 == -pfl.euler_factor(name, 1493, 2).coefficients[1]


@pytest.mark.parametrize("phi", ["7", "1/7", "3", "1/49"])
def test_a_twist_at_its_own_prime(phi):
    t = pari()(phi)
    curve = pari().ellinit(pari().elltwist(pari().ellinit([1 + t, t, t, 0, 0]), -7))
    assert pfl.euler_factor("apery", 7, phi, local=True, twist=-7).coefficients == (1, -curve.ellap(7), 0)
