"""Recurrences and equations of too high an order, initial values, lead-ins and other letters."""

from math import comb

import pytest
import sympy
from flint import fmpq, fmpq_poly

import pfl
from pfl.base.errors import InputWarning
from pfl.guessing.series import extended
from pfl.notation.parse import read
from pfl.notation.readings import Choices

pytestmark = pytest.mark.filterwarnings("ignore:the operator.* is ")

RECURRENCE = "(n+1)^2*a(n+1) = (10*n^2+10*n+3)*a(n) - 9*n^2*a(n-1)"
OPERATOR = "θ^2 - z(10θ^2 + 10θ + 3) + 9z^2(θ+1)^2"
LEGENDRE = "(θ^2 - 4z(2θ+1)^2)"


def squared_recurrence():
    """That of a(n)^2, where n^2 a(n) = (7n^2 - 7n + 2) a(n-1) + 8(n-1)^2 a(n-2), by eliminating a(n-1) a(n-2)."""
    u, v = "((7*(N)^2 - 7*(N) + 2)/(N)^2)", "(8*(N-1)^2/(N)^2)"
    (u0, v0), (u1, v1) = ((u.replace("N", n), v.replace("N", n)) for n in ("n", "n-1"))
    product = f"(({u1}*a(n-2) + (a(n-1) - {u1}^2*a(n-2) - {v1}^2*a(n-3))/(2*{u1})))"
    return f"a(n) = {u0}^2*a(n-1) + {v0}^2*a(n-2) + 2*{u0}*{v0}*{product}"


@pytest.mark.parametrize("values", ["", ", a(0) = 1, a(1) = 4, a(2) = 100", ", a(1) = 4, a(2) = 100"])
def test_the_shortest_recurrence_of_the_squared_franel_numbers(values):
    with pytest.warns(InputWarning, match="least operator, of order 4, of the solution with the terms 1, 4, 100"):
        op = pfl.operator(squared_recurrence() + values)
    squares = [sum(comb(n, k) ** 3 for k in range(n + 1)) ** 2 for n in range(40)]
    assert extended([fmpq_poly(list(row)) for row in op.coefficients], [fmpq(1)], 40) == squares
    assert pfl.euler_factor(op, 101, 2).coefficients[1:3] == (612, 235330)


@pytest.mark.parametrize(
    "text",
    [
        f"(θ + 1 - 3z){LEGENDRE} y = 0",
        f"(θ - 2 + z θ){LEGENDRE} y = 0",
        f"θ {LEGENDRE} f",
        f"(θ^2 - 2 + z){LEGENDRE}",
        f"(θ^7 + z^2){LEGENDRE}",
        "n^3 a(n) = 4n(2n-1)^2 a(n-1)",
    ],
)
def test_a_left_multiple_stands_for_its_factor(text):
    assert pfl.operator(text, reading="z-acted-on") == pfl.operator("legendre")


def test_an_operator_with_no_unknown_is_taken_as_written():
    assert pfl.operator(f"θ {LEGENDRE}", reading="z-acted-on").order == 3


def test_an_irreducible_equation_is_left_alone():
    x = fmpq_poly([0, 1])
    parsed = read("n^5 (2n-1) a(n) = 2 (n-1/4)^5 (n-1/3) a(n-1)")
    assert parsed.origin is None and parsed.rows[0] == x**5 * (2 * x - 1)


def test_initial_values_choose_among_solutions():
    """The equation leaves y'(0) free, and only one value gives a solution of Legendre's operator."""
    multiple = "(θ - 1 + z)(θ^2 - 4z(2θ+1)^2) y = 0"
    assert pfl.operator(f"{multiple}, y(0) = 1, y'(0) = 4", reading="z-acted-on") == pfl.operator("legendre")
    other = read(f"{multiple}, y(0) = 1, y'(0) = 5", Choices.of("z-acted-on"))
    assert other.origin is None and other.rows[0].degree() == 3


@pytest.mark.parametrize(
    "text",
    [
        f"{RECURRENCE}, a(0) = 1, a(1) = 3",
        f"{RECURRENCE} for n >= 1, with a(0)=2 and a(1)=6.",
        f"a(0) = 1, a(1) = 3; {RECURRENCE}",
        f"{RECURRENCE}, a(1) = 3, a(2) = 15",
        f"{RECURRENCE} (n > 0), a(-1) = 0, a(0) = 1",
        "{" + RECURRENCE.replace("=", "==") + ", a[0] == 1, a[1] == 3}",
        f"Recurrence: {RECURRENCE}. - _A. N. Author_, Oct 14 2012",
        f"D-finite with recurrence {RECURRENCE}",
        f"Conjecture: D-finite with recurrence: {RECURRENCE}",
        "ODE: x(1-x)(1-9x) y'' + (1 - 20x + 27x^2) y' + (9x - 3) y = 0, y(0) = 1, y'(0) = 3",
    ],
)
def test_what_stands_beside_a_recurrence(tmp_path, text):
    assert pfl.operator(text) == pfl.operator(OPERATOR)
    for layout in ("{}", "mine, {}"):
        (tmp_path / "r.txt").write_text(layout.format(text))
        assert pfl.operator(str(tmp_path / "r.txt")) == pfl.operator(OPERATOR)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("a(0) = 1, a(1) = 4", "'4', of index 1, does not follow"),
        ("a(0) = 0, a(1) = 1", "of index 1, does not follow"),
        ("a(0) = 1, a(2) = 16", "also 1"),
        ("a(0) = a(1) = 0", "every initial value is 0"),
        ("a(0) = 1, a(0) = 2", "contradicts"),
        ("b(0) = 1", "initial values are for b"),
        ("a(9999) = 1", "of index up to"),
    ],
)
def test_bad_initial_values_are_refused_in_a_file_too(tmp_path, values, cause):
    for text in (f"{RECURRENCE}, {values}", f"{RECURRENCE}\n{values}"):
        (tmp_path / "r.txt").write_text(text)
        for source in (text.replace("\n", ", "), str(tmp_path / "r.txt")):
            with pytest.raises(pfl.InputError, match=cause):
                pfl.operator(source)


@pytest.mark.parametrize(
    "text",
    [
        "s*(1-27*s)*Ds^2 + (1-54*s)*Ds - 6",
        "u(1-27u) y''(u) + (1-54u) y'(u) - 6y(u) = 0",
        "q(1-27q) d^2f/dq^2 + (1-54q) df/dq - 6f = 0",
        "v(1-27v) diff(y(v), v$2) + (1-54v) diff(y(v), v) = 6 y(v)",
        r"L = \theta_\mu^2 - 3\mu(3\theta_\mu+1)(3\theta_\mu+2)",
        "θ² − 3ξ(3θ+1)(3θ+2)",
        "X^2 - 3s(3X+1)(3X+2)",
        sympy.sympify("s*(1-27*s)*Ds**2 + (1-54*s)*Ds - 6"),
        *(f"theta^2 - 3{letter}(3theta+1)(3theta+2)" for letter in "abdefghnuAFLS"),
    ],
    ids=str,
)
def test_any_letter_may_be_the_coordinate(text):
    assert pfl.operator(text) == pfl.operator("2.cubic")


@pytest.mark.parametrize("text", ["θ^2 - a z(2θ+1)^2", "θ^2 - a x(2θ+1)^2", "θ^2 - a s(2θ+1)^2", "θ^2 - a φ(2θ+1)^2"])
def test_a_second_letter_is_no_coordinate(text):
    with pytest.raises(pfl.InputError, match="unknown symbol 'a'"):
        pfl.operator(text)
