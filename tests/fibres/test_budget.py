"""L-functions of large conductor, from few terms: the evidence, the budget and the names."""

import random
from dataclasses import replace
from fractions import Fraction
from math import isqrt, prod

import pytest
from conftest import CUBE, pari

import pfl
from pfl.arith.pari.lfunctions import equation_error_bits
from pfl.arith.primes import primes_between
from pfl.euler.calibration.calibrate import calibrate
from pfl.fibres.analysis import analyse
from pfl.fibres.budget import Budget
from pfl.fibres.factors import FibreFactors
from pfl.lseries.check import check
from pfl.lseries.hodge import gamma_factors
from pfl.lseries.quick_values import QuickValues
from pfl.lseries.search import PartialLFunction
from pfl.lseries.series import LSeries
from pfl.lseries.supplied import Supplied


def symmetric_power(coefficients, power):
    """PARI's series, with no more terms than its evidence needs."""
    curve = pari().ellinit(coefficients)
    function = pari().lfunsympow(curve, power) if power > 1 else pari().lfuncreate(curve)
    conductor, _, gamma = pari().lfunparams(function)
    terms = 3 * PartialLFunction(gamma_factors((1,) * (power + 1)), power, {}, {}).terms_for(int(conductor)) // 2
    a = function.lfunan(terms)
    factors = {
        p: tuple(map(int, (1 / function.lfuneuler(p)).Vecrev())) if p * p <= terms else (1, -int(a[p - 1]))
        for p in primes_between(2, terms)
    }
    sign = int(function.lfunrootres()[2].real().round())
    return LSeries(tuple(sorted(map(int, gamma))), power, int(conductor), sign, factors), terms


CURVES = [([0, 0, 1, -79, 342], 1), ([1, 0, 1, 49, -806], 2), ([0, 1, 1, 20, -890], 3), ([1, 1, 1, -455, -3951], 4)]


@pytest.mark.parametrize(("coefficients", "power"), CURVES)
def test_no_spoiled_series_holds(coefficients, power):
    """Fifty trials each: the sign, the conductor, or a1 at a prime by a tenth of its usual size."""
    (series, terms), generator = symmetric_power(coefficients, power), random.Random(power)
    assert series.conductor > 10**6 and check(series, terms, with_curve=False).holds
    spoiled = [replace(series, sign=-series.sign), replace(series, conductor=2 * series.conductor)]
    for p in generator.choices(primes_between(2, terms // 4), k=24) + generator.choices([2, 3, 5, 7, 11], k=24):
        one, a1, *rest = (*series.factors[p], 0)
        error = generator.choice([1, -1]) * (isqrt(p**power) // 10 + 1)
        spoiled.append(replace(series, factors=series.factors | {p: (one, a1 + error, *rest)}))
    assert not any(wrong.evidence(terms).passes for wrong in spoiled)
    assert not any(check(wrong, terms, with_curve=False).holds for wrong in spoiled[:3])


@pytest.mark.long
def test_no_spoiled_fibre_holds():
    """Two hundred trials through the whole search, with a factor or the sign supplied wrongly."""
    generator, statuses = random.Random(0), set()
    for name, phi in [("4.2.5", 3), ("4.2.5", -1), ("domb", -1), ("apery", 7)]:
        factors = FibreFactors(calibrate(pfl.operator(name)), Fraction(phi))
        right, weight = analyse(factors, None, Supplied(), []), factors.structure.type.weight
        limit = max(30, 3 * isqrt(right.conductor))
        assert analyse(factors, limit, Supplied(), []).status == "holds"
        good = [p for p in primes_between(2, limit // 6) if right.conductor % p and factors.at([p])[p].coefficients]
        for p in generator.choices(good, k=49):
            one, a1, *rest = factors.at([p])[p].coefficients
            wrong = (one, a1 + generator.choice([1, -1]) * (isqrt(p**weight) // 10 + 1), *rest)
            statuses.add(analyse(factors, limit, Supplied(factors={p: wrong}), []).status)
        statuses.add(analyse(factors, limit, Supplied(sign=-right.sign), []).status)
    assert statuses == {"fails", "not-found"}


def test_too_little_evidence_does_not_hold():
    series, terms = symmetric_power(*CURVES[2])
    checked = check(series, terms // 4, with_curve=False)
    assert not checked.holds and not checked.fails and "20 are needed" in checked.message


def test_a_long_series_is_measured_in_doubles_as_pari_would():
    series, terms = symmetric_power(*CURVES[1])
    theirs = equation_error_bits(series.truncated(terms), Fraction(101, 100), 48)
    assert terms > 3000 and abs(series.accuracy(terms) - theirs) <= 1


def test_a_short_series_gives_its_value_to_the_digits_that_it_prints():
    series, terms = symmetric_power([1, -1, 0, -79, 289], 1)
    rank, text = QuickValues(series, terms).leading_derivative()
    expected_rank, expected = pari().ellinit([1, -1, 0, -79, 289]).ellanalyticrank()
    assert rank == expected_rank and len(text) > 5
    assert float(text) == pytest.approx(float(expected), rel=10.0 ** (3 - len(text)))


def test_a_budget_that_cannot_suffice_says_what_would():
    refused = pfl.l_function("4.2.5", 101, seconds=1)
    assert refused.status == "not-found" and refused.gamma == (-1, 0, 0, 1) and refused.conductor_divisor > 10**11
    assert "or about --seconds" in refused.message
    with pytest.raises(pfl.InputError, match="seconds must lie"):
        pfl.l_function("4.2.5", 101, seconds=0)


def test_a_conductor_past_a_million_needs_no_option():
    expected = pari().lfunsympow(pari().ellinit([1, 0, 4, 0, 0]), 3)
    function = pfl.l_function(CUBE, 4)
    assert function.conductor == pari().lfunparams(expected)[0] > 10**6 and function.evidence_bits >= 20


@pytest.mark.long
@pytest.mark.parametrize(
    "row", [1, 2, 9, *(pytest.param(row, marks=pytest.mark.exhaustive) for row in (0, 3, 4, 5, 7))]
)
def test_large_conductors(reference, row):
    expected = reference.rows("large-conductors.csv")[row]
    function = pfl.l_function(expected["operator"], expected["phi"])
    assert (function.conductor, function.sign) == (int(expected["conductor"]), int(expected["sign"]))


@pytest.mark.parametrize(("name", "phi"), [("apery", "3"), ("legendre", "-1/5"), ("2.cubic", "1/24"), ("2.sextic", 2)])
def test_the_curve_has_the_l_function(name, phi):
    function = pfl.l_function(name, phi)
    curve = pari().ellinit(list(function.elliptic_curve))
    assert curve.ellglobalred()[0] == function.conductor == function.form.level
    assert list(curve.ellan(500)) == list(function.dirichlet_coefficients[:500])


def test_the_first_curve_and_the_first_paramodular_form():
    """Cremona's 11a, and Poor and Yuen's form of level 61, whose Atkin-Lehner eigenvalue is -1."""
    assert pfl.l_function("apery", 1).form.label == "11.2.a.a"
    form = pfl.l_function("4.5.24", 1).paramodular_form
    assert (form.level, form.atkin_lehner) == (61, ((61, -1),))


def test_atkin_lehner_eigenvalues_multiply_to_minus_the_sign():
    function = pfl.l_function("4.2.5", 3)
    signs = [sign for _, sign in function.paramodular_form.atkin_lehner]
    assert len(signs) > 1 and prod(signs) == -function.sign


@pytest.mark.parametrize(("seconds", "is_covered"), [(100, True), (110, False)])
def test_a_single_stretch_of_primes_may_fill_both_cores(seconds, is_covered):
    outline = PartialLFunction(((-1, 0, 0, 1),), 3, {}, {}, 10**10)
    needed = outline.terms_for(10**10)
    budget = Budget.of(Supplied(), None, outline, lambda terms: seconds * terms / needed)
    assert (budget.terms >= needed) == is_covered
