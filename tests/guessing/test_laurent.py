"""Constant terms of powers, their operators, and points on the torus."""

import itertools
import json
from collections import Counter
from fractions import Fraction
from math import prod

import pytest
from flint import fmpq_poly
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pfl
from pfl.base.records import from_json, to_json
from pfl.guessing.laurent import constant_terms, guess_from_laurent
from pfl.guessing.torus import can_count, count_on_torus
from pfl.operators.operator import from_rows
from pfl.operators.origin import Origin


def polynomial(*exponents):
    return tuple((Fraction(count), point) for point, count in Counter(exponents).items())


def simplex(variables):
    return [tuple(int(i == j) for j in range(variables)) for i in range(variables)]


def hulek_verrill(variables):
    """(1 + x_1 + ...)(1 + 1/x_1 + ...)"""
    corners = [*simplex(variables), (0,) * variables]
    return polynomial(*(tuple(a - b for a, b in zip(x, y, strict=True)) for x in corners for y in corners))


CUBIC = polynomial(*simplex(2), (-1, -1))
FANO = {
    "fano-2-34": polynomial(*simplex(3), (0, -1, -1), (-1, 0, 0)),
    "fano-2-35": polynomial(*simplex(3), (1, -1, -1), (-1, 0, 0)),
}


@st.composite
def polynomials(draw):
    points = st.tuples(*[st.integers(-2, 2)] * draw(st.integers(1, 4)))
    coefficients = st.fractions(-(10**12), 10**12, max_denominator=5).filter(bool)
    return tuple((c, point) for point, c in draw(st.dictionaries(points, coefficients, min_size=3, max_size=6)).items())


@settings(max_examples=25)
@given(polynomials())
def test_constant_terms_against_plain_multiplication(f):
    try:
        terms = constant_terms(f, 6)
    except pfl.InputError as error:
        assume("flat" not in str(error))
        raise
    zero = (0,) * len(f[0][1])
    power = {zero: Fraction(1)}
    for term in terms:
        assert Fraction(str(term)) == power.get(zero, 0)
        product = Counter()
        for (left, a), (b, right) in itertools.product(power.items(), f):
            product[tuple(i + j for i, j in zip(left, right, strict=True))] += a * b
        power = product


@pytest.mark.parametrize(
    ("f", "operator"),
    [
        (CUBIC, "θ^2 - 27z^3(θ+1)(θ+2)"),
        (hulek_verrill(3), "domb"),
        (hulek_verrill(4), "4.3.1"),
        (polynomial(*simplex(4), (-1,) * 4), "θ^4 - 3125z^5(θ+1)(θ+2)(θ+3)(θ+4)"),
        (polynomial((1, 30), (0, 1), (-1, -31)), "θ^2 - 27z^3(θ+1)(θ+2)"),
    ],
)
def test_published_operators(f, operator):
    assert from_rows(guess_from_laurent(f).rows) == pfl.operator(operator)


@pytest.mark.parametrize("name", FANO)
def test_the_operators_of_fano_threefolds(reference, name):
    lines = dict(line.split(", ", 1) for line in (reference / "general-operators.txt").read_text().splitlines())
    expected, rows = [fmpq_poly(row) for row in json.loads(lines[name])], guess_from_laurent(FANO[name]).rows
    assert [row / rows[0][4] for row in rows] == [row / expected[0][4] for row in expected]


def test_the_work_is_bounded():
    with pytest.raises(pfl.InputError, match="first [0-9]+ powers"):
        guess_from_laurent(polynomial(*simplex(4), (-9, 8, -7, 1), (7, -9, 2, -8), (-5, -6, 9, -9), (3, -8, -9, 7)))
    with pytest.raises(pfl.InputError, match="too long to expand"):
        constant_terms([(c * 10**999, point) for c, point in hulek_verrill(4)], 40)


def test_a_polytope_that_misses_the_origin():
    with pytest.raises(pfl.InputError, match="no constant term"):
        guess_from_laurent(polynomial((2, -1), (-1, 2), (1, 1)))


def test_an_origin_is_stored_and_read_again():
    origin = Origin("a guess", 5, ((Fraction(-1, 2), (1, -1)),))
    assert from_json(Origin, to_json(origin)) == origin


def test_the_count_against_a_plain_loop():
    f, p = ((Fraction(2, 3), (1, 0)), (Fraction(-1), (0, 1)), (Fraction(5), (-1, -1))), 11
    for phi in range(1, p):
        values = [
            sum(c * prod(map(pow, map(Fraction, x), point)) for c, point in f) * phi - 1
            for x in itertools.product(range(1, p), repeat=2)
        ]
        points = sum(value.numerator % p == 0 for value in values)
        assert count_on_torus(Origin("", 0, f), p, Fraction(phi)).points == points


@pytest.mark.parametrize(
    "f",
    [
        *(
            pytest.param(f, marks=pytest.mark.long)
            for f in (
                CUBIC,
                tuple((c * k, point) for k, (c, point) in zip((2, Fraction(-1, 3), 5), CUBIC, strict=True)),
                hulek_verrill(2),
                polynomial(*simplex(3), (-1,) * 3),
            )
        ),
        hulek_verrill(3),
        hulek_verrill(4),
    ],
)
def test_the_count_gives_a1_modulo_p(f):
    op, origin = from_rows(guess_from_laurent(f).rows), Origin("", 0, f)
    factors = [factor for p in (13, 17, 19) for factor in pfl.euler_factors(op, p) if factor.status == "smooth"]
    assert len(factors) > 30
    for factor in factors:
        assert count_on_torus(origin, factor.p, Fraction(factor.phi)).a1_modulo_p == factor.coefficients[1] % factor.p


@pytest.mark.parametrize("p", [37, pytest.param(101, marks=pytest.mark.long)])
def test_the_count_gives_a1_of_fano_threefolds(reference, p):
    rows = [row for row in reference.rows("general-factors.csv") if row["operator"] in FANO and row["p"] == str(p)]
    assert len(rows) >= 5
    for row in rows:
        count = count_on_torus(Origin("", 0, FANO[row["operator"]]), p, Fraction(row["phi"]))
        a1 = int(row["coefficients"].split()[1])
        assert (count.a1_modulo_p, count.points) == (a1 % p, p**2 - 3 * p + 4 - a1)


def test_no_congruence_is_claimed_with_a_second_interior_point():
    f = polynomial((3, 0), (0, 3), (-3, -3), (1, 0))
    assert count_on_torus(Origin("", 0, f), 13, Fraction(2)).a1_modulo_p is None


def test_where_nothing_can_be_counted():
    origin = Origin("", 0, ((Fraction(7), (1, 0)), *CUBIC[1:]))
    assert [can_count(origin, p) for p in (7, 11, 10007)] == [False, True, False]
    assert not can_count(Origin("a guess", 9), 11) and not can_count(None, 11)
    with pytest.raises(pfl.InputError, match="cannot be counted"):
        count_on_torus(origin, 11, Fraction(22))
