"""Numbers and sets of primes, as people type them."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from conftest import pari
from flint import fmpq

import pfl
from pfl.arith.primes import parse_primes
from pfl.arith.rationals import as_rational
from pfl.base.errors import InputWarning


@pytest.mark.parametrize(
    ("text", "value"),
    [("1/5^5", "1/3125"), ("-1/2**4", "-1/16"), ("5^-5", "1/3125"), ("-3^2", "-9"), ("3 / (2^{2} * 5)", "3/20")],
)
def test_powers_in_a_point(text, value):
    assert as_rational(text) == Fraction(value)


@pytest.mark.parametrize("text", ["1/2*3", "2^3^2", "1 2", "0^0", "1/0^2", "1/2/3", "1,5"])
def test_a_point_with_no_single_reading_is_refused(text):
    with pytest.raises(pfl.InputError, match="exact rational"):
        as_rational(text)


@pytest.mark.parametrize("value", [0.1, np.float32(0.1), sympy.Float(0.1), float("nan"), 1e30])
def test_a_float_is_told_that_it_is_one(value):
    with pytest.raises(pfl.InputError, match="is a float"):
        as_rational(value)


@pytest.mark.parametrize(
    "text", ["33 + 8*sqrt(17)", "33 + 8*quadgen(68)", "Pi", "Mod(2, 7)", "3 + O(7^2)", "2 + I", "2 + x", "[2]"]
)
def test_a_number_of_pari_that_is_not_rational_is_refused(text):
    with pytest.raises(pfl.InputError, match="exact rational"):
        pfl.euler_factor("4.3.1", 101, pari()(text))
    with pytest.raises(pfl.InputError, match="exact rational"):
        pfl.operator([[0, 0, 1], [-4, pari()(text), -16]])


def test_the_rationals_of_pari_and_flint_are_read():
    assert as_rational(pari()("-1/7")) == as_rational(fmpq(-1, 7)) == Fraction(-1, 7)


@pytest.mark.parametrize("value", [sympy.Float("2.000000000000000000000001", 40), sympy.exp(sympy.pi * 163**0.5)])
def test_a_float_that_is_whole_only_as_a_double_is_refused(value):
    with pytest.raises(pfl.InputError, match="exact rational"):
        as_rational(value)


@pytest.mark.parametrize("value", [2.0, np.float32(2), sympy.Float(2)])
def test_a_whole_float_is_read(value):
    assert as_rational(value) == 2


@pytest.mark.parametrize("spell", [str, Fraction])
def test_a_point_may_have_1000_digits_above_and_below(spell):
    largest = 10**1000 - 1
    assert as_rational(spell(Fraction(-largest, largest - 1))) == Fraction(-largest, largest - 1)
    for beyond in (Fraction(largest + 1), Fraction(1, largest + 1)):
        with pytest.raises(pfl.InputError, match="limit of 1000 digits"):
            as_rational(spell(beyond))


def test_a_huge_power_is_refused_before_it_is_computed():
    with pytest.raises(pfl.InputError, match="limit of 1000 digits"):
        as_rational("9^99999999999")


@pytest.mark.parametrize("text", ["2..10^4", "2 .. 10**4", "2..1e4", "first:1229", "2..2*5000"])
def test_powers_in_a_range(text):
    assert parse_primes(text).primes == list(sympy.primerange(10**4))


@pytest.mark.parametrize("value", ["2..10,007", "first:10,000", "2,003", ["2..10", "007"]])
def test_a_comma_between_thousands_is_refused(value):
    with pytest.raises(pfl.InputError, match="with no comma in it"):
        parse_primes(value)


def test_a_list_that_may_be_one_number_says_how_it_was_read():
    with pytest.warns(InputWarning, match="ends at 10, and the prime 103"):
        assert parse_primes("2..10,103").primes == [2, 3, 5, 7, 103]
