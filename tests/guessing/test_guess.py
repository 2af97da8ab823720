"""Operators from terms. The sequences are sums of binomial coefficients, and the operators are published ones."""

import random
import re
from itertools import islice
from math import comb, factorial

import pytest
from flint import fmpq, fmpq_poly, fmpz

import pfl
from pfl.guessing.modular import large_primes, reduced
from pfl.guessing.series import extended, order_of
from pfl.guessing.terms import MIN_SPARE_TERMS, excluded_degree, guess
from pfl.operators.operator import from_rows

FRANEL = [sum(comb(n, k) ** 3 for k in range(n + 1)) for n in range(60)]
FRANEL_OPERATOR = "θ^2 - z(7θ^2 + 7θ + 2) - 8z^2(θ+1)^2"


def guessed(terms):
    return guess(tuple(map(fmpq, terms)))


def period(op, count):
    return extended([fmpq_poly(list(row)) for row in op.coefficients], [fmpq(1)], count)


@pytest.mark.parametrize(
    ("term", "count", "operator"),
    [
        (FRANEL.__getitem__, 11, FRANEL_OPERATOR),
        (lambda n: factorial(5 * n) // factorial(n) ** 5, 10, "quintic"),
        (
            lambda n: sum(comb(n, k) ** 2 * comb(2 * k, k) * comb(2 * n - 2 * k, n - k) for k in range(n + 1)),
            11,
            "domb",
        ),
        (lambda n: fmpq(comb(2 * n, n), 4**n) ** 2, 12, "θ^2 - z(θ+1/2)^2"),
        (lambda n: comb(n, n // 2) ** 2 if n % 2 == 0 else 0, 17, "θ^2 - 16z^2(θ+1)^2"),
        (lambda n: FRANEL[n - 3] if n >= 3 else 0, 15, FRANEL_OPERATOR),
        (lambda n: FRANEL[n] * (-(10**40)) ** n, 12, "θ^2 + 10^40 z(7θ^2 + 7θ + 2) - 8*10^80 z^2(θ+1)^2"),
    ],
)
def test_published_operators(term, count, operator):
    assert from_rows(guessed(map(term, range(count))).rows) == pfl.operator(operator)


def test_each_further_term_is_one_more_spare_term():
    short, long = guessed(FRANEL[:20]), guessed(FRANEL[:50])
    assert (short.used, short.used + short.spare, long.spare) == (long.used, 20, short.spare + 30)


def test_self_duality_needs_fewer_terms_than_there_are_coefficients():
    op = pfl.operator("4.3.1")
    assert from_rows(guessed(period(op, 16)).rows) == op  # it has 20 coefficients


def test_the_least_order_is_found_through_a_higher_one():
    """The operator of the fifth powers has an apparent singularity, and 25 terms show its multiple before it."""
    result = guessed(sum(comb(n, k) ** 5 for k in range(n + 1)) for n in range(32))
    assert (order_of(result.rows), len(result.rows) - 1) == (4, 5)
    later = [fmpq(sum(comb(n, k) ** 5 for k in range(n + 1))) for n in range(60)]
    assert extended(result.rows, later[:1], 60) == later


@pytest.mark.parametrize("order", [6, 7, 8])
def test_high_orders(order):
    rows = guessed(comb(2 * n, n) ** order for n in range(16)).rows
    x = fmpq_poly([0, 1])
    assert [row / rows[0][order] for row in rows] == [x**order, -((4 * x + 2) ** order)]


def test_a_prime_in_a_denominator_or_in_every_term_is_passed_over():
    p = next(large_primes())
    for scale in (fmpq(1, p), fmpq(p)):
        rows = guessed(term * scale**n for n, term in enumerate(FRANEL[:15])).rows
        assert extended(rows, [fmpq(1)], 20)[19] == FRANEL[19] * scale**19


NOISE = {
    "bits": lambda draw: draw.randint(0, 1),
    "signs": lambda draw: draw.randint(-1, 1),
    "large": lambda draw: draw.randint(1, 10**20),
    "mostly zero": lambda draw: draw.choice([0, 0, 0, draw.randint(1, 10**9)]),
    "fractions": lambda draw: fmpq(draw.randint(-99, 99), draw.randint(1, 99)),
}


@pytest.mark.parametrize("repeats", [5, pytest.param(100, marks=pytest.mark.long)])
@pytest.mark.parametrize("kind", NOISE)
def test_noise_gives_no_operator(kind, repeats):
    draw = random.Random(kind)
    for _ in range(repeats):
        with pytest.raises(pfl.InputError, match="no operator is confirmed|every term is 0"):
            guessed(NOISE[kind](draw) for _ in range(draw.randint(3, 40)))


def test_sequences_that_have_no_recurrence():
    partitions = [fmpz(n).partitions_p() for n in range(60)]
    for terms in (partitions, islice(large_primes(), 60), [n**n for n in range(40)], [3**n // 2**n for n in range(60)]):
        with pytest.raises(pfl.InputError, match="no operator is confirmed"):
            guessed(terms)


@pytest.mark.parametrize("count", [20, 60])
@pytest.mark.parametrize("place", [0, 3, 12, 19])
def test_one_wrong_term_gives_no_operator(count, place):
    terms = FRANEL[:count]
    terms[place] += 1
    with pytest.raises(pfl.InputError) as refusal:
        guessed(terms)
    assert f"term number {place + 1}," in str(refusal.value) or (count, place) in ((20, 0), (20, 3))


def test_a_missing_first_term_is_named():
    with pytest.raises(pfl.InputError, match="missing at the start"):
        guessed(FRANEL[1:])


@pytest.mark.parametrize("name", ["apery", "domb", "4.2.5", "4.3.7"])
def test_a_true_operator_is_never_excluded(name):
    op, p = pfl.operator(name), next(large_primes())
    terms = reduced(period(op, 40), p)
    degrees = [excluded_degree(terms[:count], op.order, p) for count in range(1, 41)]
    assert degrees == sorted(degrees) and degrees[-1] == op.degree - 1


def test_as_many_more_terms_as_the_refusal_asks_for_are_enough():
    op = pfl.operator("4.3.7")
    with pytest.raises(pfl.InputError, match="exclude .*order 4 up to degree 2") as refusal:
        guessed(period(op, 15))
    more = int(re.search(r"([0-9]+) for order 4 and degree 3", str(refusal.value))[1])
    result = guessed(period(op, 15 + more))
    assert from_rows(result.rows) == op and result.spare >= MIN_SPARE_TERMS
