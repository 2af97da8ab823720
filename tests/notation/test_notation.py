import ast
import json
import re
from contextlib import suppress
from fractions import Fraction
from math import comb, factorial

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import pfl
from pfl.notation.catalogue import lookup

QUINTIC = ((0, 0, 0, 0, 1), (-120, -1250, -4375, -6250, -3125))
SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@st.composite
def coefficient_tables(draw):
    """Canonical already: P_0 = theta^b, and a constant column that no polynomial in z divides with the others."""
    order = draw(st.integers(2, 5))
    row = st.lists(st.integers(-(10**12), 10**12), min_size=order + 1, max_size=order + 1)
    rows = draw(st.lists(row, min_size=1, max_size=12))
    for item in rows:
        item[0] = 0
    rows[-1][0] = draw(st.integers(1, 99))
    return ((0,) * order + (1,), *map(tuple, rows))


def monomials(table):
    return [(c, k, j) for k, row in enumerate(table) for j, c in enumerate(row) if c]


def stirling(n, k):
    return sum((-1) ** (k - i) * comb(k, i) * i**n for i in range(k + 1)) // factorial(k)


def as_sympy(table):
    theta, z = sympy.symbols("theta z")
    return sum(c * theta**j * z**k for c, k, j in monomials(table))


def in_derivatives(table, derivative, power="^%d"):
    terms = [(c * stirling(j, i), k + i, i) for c, k, j in monomials(table) for i in range(j + 1)]
    return " + ".join(f"({c})*x{power % k}*{derivative(i)}" for c, k, i in terms)


NOTATIONS = {
    "caret": lambda t: " + ".join(f"({c})*z^{k}*theta^{j}" for c, k, j in monomials(t)),
    "stars": lambda t: "".join(f"{c:+d}*x**{k}*theta**{j}" for c, k, j in monomials(t)),
    "unicode": lambda t: "".join(f"{c:+d}" + f"φ{k}θ{j}".translate(SUPERSCRIPTS) for c, k, j in monomials(t)).replace(
        "-", "−"
    ),
    "latex": lambda t: (
        r"$\mathcal{L} = "
        + r" \\ & ".join(rf"{c:+d}\,\varphi^{{{k}}}\left(\theta\right)^{{{j}}}" for c, k, j in monomials(t))
        + "$."
    ),
    "fractions": lambda t: "+".join(
        rf"\frac{{{c}}}{{7}} (1-3\phi) \phi^{{{k}}} \theta^{j}" for c, k, j in monomials(t)
    ),
    "derivative": lambda t: "+".join(
        f"({c * stirling(j, i)})*t^{k + i}*Dt^{i}" for c, k, j in monomials(t) for i in range(j + 1)
    ),
    "shifted": lambda t: "+".join(f"({c}) z^{k} (theta - 3/2)^{j}" for c, k, j in monomials(t)),
    "text list": json.dumps,
    "list": lambda t: [[Fraction(c, 3) for c in row] for row in t],
    "sympy": as_sympy,
    "primes": lambda t: in_derivatives(t, lambda i: "y" + "'" * i) + " = 0",
    "orders": lambda t: in_derivatives(t, lambda i: f"f^{{({i})}}(x)"),
    "leibniz": lambda t: in_derivatives(t, lambda i: f"d^{i}y/dx^{i}" if i else "y"),
    "latex leibniz": lambda t: in_derivatives(t, lambda i: rf"\frac{{d^{i} u}}{{dx^{i}}}" if i else "u", "^{%d}"),
    "maple": lambda t: in_derivatives(t, lambda i: f"diff(y(x), x${i})" if i else "y(x)") + ";",
    "nested maple": lambda t: in_derivatives(t, lambda i: "diff(" * i + "y(x)" + ",x)" * i),
    "maple D": lambda t: in_derivatives(t, lambda i: f"(D@@{i})(y)(x)"),
    "mathematica": lambda t: in_derivatives(t, lambda i: f"Derivative[{i}][y][x]") + " == 0",
    "mathematica D": lambda t: in_derivatives(t, lambda i: f"D[f[x], {{x, {i}}}]" if i else "f[x]"),
    "sage": lambda t: in_derivatives(t, lambda i: f"diff(y(x){', x' * i})" if i else "y(x)"),
    "ore algebra": lambda t: "+".join(f"({c})*x^{k}*Tx^{j}" for c, k, j in monomials(t)),
    "applied": lambda t: rf"\left[{NOTATIONS['fractions'](t)}\right]\varpi(\phi) = 0",
    "polynomials": lambda t: str([" + ".join(f"({c})X^{j}" for j, c in enumerate(row)) for row in t]),
    "recurrence": lambda t: "+".join(f"({c})*(n+2-{k})^{j}*a(n{2 - k:+d})" for c, k, j in monomials(t)) + " = 0",
    "solved recurrence": lambda t: (
        f"n^{len(t[0]) - 1}*a(n) = " + "+".join(f"({-c})*(n-{k})^{j}*a(n-{k})" for c, k, j in monomials(t)[1:])
    ),
    "solved equation": lambda t: (
        in_derivatives(t[:1], lambda i: "y" + "'" * i).replace(" ", "")
        + " = -("
        + in_derivatives([[0], *t[1:]], lambda i: "y" + "'" * i)
        + ")"
    ),
    "leading number": lambda t: " + ".join(f"{3 * c} z^{k} theta^{j}" for c, k, j in monomials(t)),
    "leading power of z": lambda t: " + ".join(f"z^{k} ({c}) theta^{j}" for c, k, j in monomials(t)),
    "printed": lambda t: str(pfl.Operator(t)),
}


@pytest.mark.parametrize("notation", NOTATIONS)
@settings(max_examples=25)
@given(table=coefficient_tables())
def test_each_notation_reads_back(notation, table):
    assert pfl.operator(NOTATIONS[notation](table)).coefficients == table


@pytest.mark.filterwarnings("ignore:.*as a coefficient")
@pytest.mark.parametrize("notation", [name for name in NOTATIONS if name not in ("list", "sympy")])
@settings(max_examples=6)
@given(table=coefficient_tables(), label=st.sampled_from(["", "", "a, ", "2.5: ", "'x' ", "L\t"]))
def test_text_means_in_a_file_what_it_means_as_an_argument(tmp_path_factory, notation, table, label):
    path = tmp_path_factory.getbasetemp() / "operator.txt"
    path.write_text(label + NOTATIONS[notation](table) + "\n", encoding="utf-8")
    assert pfl.operator(str(path)).coefficients == table


@pytest.mark.parametrize(
    "text",
    [
        "Quintic",
        "(T*DT)^4 - 5T(5THETA+1)(5THETA+2)(5THETA+3)(5THETA+4)",
        r"\cL \= \theta^4 - 5\co\,(5\theta+1)(5\theta+2)(5\theta+3)(5\theta+4)~,",
        "θ⁴ − 5⁵z(θ+1/5)(θ+2/5)(θ+3/5)(θ+4/5) = 0",
        r"\begin{equation}\Theta^4-5^5 x\bigl(\Theta+\tfrac15\bigr)"
        r"(\Theta+0.4)[\Theta+\frac{3}{5}]\{\Theta+4/5\}\end{equation}",
        "(z*Dz)^4 - 5z(5z Dz+1)(5z Dz+2)(5z Dz+3)(5z Dz+4)",
        r"(z\frac{d}{dz})^4 - 5z(5θ+1)(5θ+2)(5θ+3)(5θ+4)",
        "theta^4 - 5z/(1-3125z)*(1250theta^3 + 875theta^2 + 250theta + 24)",
        "{{0,0,0,0,1},{-120,-1250,-4375,-6250,-3125}}",
        "-theta^4 + 5*z*(5*theta+1)*(5*theta+2)*(5*theta+3)*(5*theta+4)",
    ],
)
def test_spellings_of_the_quintic(text):
    assert pfl.operator(text).coefficients == QUINTIC


@pytest.mark.parametrize(
    "text",
    [
        r"\theta^2 - 2 2 z(1+2\theta)^2",
        r"\theta^2 - z(48/3\theta^2 + 16\theta + 4)",
        "{t^2, -4 (1 + 2 t)^2}",
        "(z - 16z^2) y''(z) = (32z - 1) y'(z) + 4y(z)",
        r"z(1-16z)\frac{\mathrm{d}^2}{\mathrm{d}z^2} + (1-32z)\frac{d}{dz} - 4",
        r"\[Theta]^2 - 4 z (1 + 2 \[Theta])^2",
        "x (1 - 16 x) y''[x] + (1 - 32 x) y'[x] - 4 y[x] == 0",
        "θ^2 f - 4z(2θ+1)^2 f = 0",
        "X^2 - 4z(2X+1)^2",
        "1/z*X^2 - 4(2X+1)^2",
        "(1 - 16x) y^{(2)}(x) + (1/x - 32) y^{(1)}(x) - 4/x*y(x)",
        "u_{n+1} = 4(2n+1)^2/(n+1)^2 u_n",
        "n^2 (n+5) a[n] == a[n-1] (n+5) (4n-2)^2",
    ],
)
def test_spellings_of_legendres_operator(text, recwarn):
    assert pfl.operator(text) == lookup("legendre") and not recwarn


@pytest.mark.parametrize(
    ("text", "taken", "other"),
    [
        ("(z - 16z^2)*D^2 + (1 - 32z)*D - 4", "D as d/dz", "d-theta"),
        ("D^2 - 4z(2D+1)^2", "D as theta", "d-derivative"),
        ("theta^2 - (4theta+2)^2*z", "as z.theta", "z-acted-on"),
        ("theta^2 - (4theta-2)^2*z", r"as z.\(theta", "z-left"),
        ("theta^2 - 8/2z(2theta+1)^2", None, None),
    ],
)
def test_the_one_reading_of_calabi_yau_type_is_taken_and_named(text, taken, other):
    if taken is None:  # the other reading divides by z, which puts Legendre's MUM point at infinity
        assert pfl.operator(text, reading="short-divisor") == lookup("legendre")
        return
    with pytest.warns(UserWarning, match=taken):
        assert pfl.operator(text) == lookup("legendre")
    with suppress(pfl.InputError):
        assert pfl.operator(text, reading=other) != lookup("legendre")


def test_the_series_of_the_quintic():
    """Candelas, de la Ossa, Green and Parkes: 2875, 609250 and 317206375 curves, and H^3 = 5."""
    result = pfl.analyze("quintic")
    assert [5 * n for n in result.instanton_numbers[:3]] == [2875, 609250, 317206375]
    assert (result.period[:3], result.mirror_map[:4]) == ((1, 120, 113400), (0, 1, 770, 1014275))
    assert result["integrality"] == {"period": 1, "structure_series": 1, "mirror_map": 1, "terms": 32}
    assert pfl.analyze("θ^4 - z(θ+1/5)(θ+2/5)(θ+3/5)(θ+4/5)").integrality.period == 5**5


def test_a_misprint_is_located():
    rows = [list(row) for row in lookup("4.3.1").coefficients]
    rows[2][1] += 1
    with pytest.raises(pfl.InputError, match=r"first shows at z\^2;"):
        pfl.analyze(rows)


def test_sympy_with_a_derivative_symbol():
    t, dt = sympy.symbols("t Dt")
    assert pfl.operator(t * (1 - 16 * t) * dt**2 + (1 - 32 * t) * dt - 4) == lookup("legendre")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("theta^2 - theta*z", "ambiguous"),
        ("theta^2 - (theta+1)^2 z", "ambiguous"),
        ("Dz^2*z^2 - z", "ambiguous"),
        ("theta^2 - 1/2z", "a/b c"),
        ("y'' + y^2", "linear"),
        ("x*y'' + y' - 1", "homogeneous"),
        ("x*diff(y(t),t,t) + y(t)", "two coordinates"),
        ("a(n) = b(n-1)", "two sequences"),
        ("4.2.777", "PFL_DATABASE"),
        ("theta^2 - z^2^3", "repeated power"),
        (r"\theta^2 - z^12", "braces"),
        ("theta4 - z*theta", "no operator"),
        ("theta^2 - z*x", "two coordinates"),
        ("theta^2 - z(theta+1", "not closed"),
        ("theta^2 - z/0", "division by zero"),
        ("theta^2 - z^(1/2)", "whole number"),
        ("theta^2 - z^(10^9)", "limit"),
        ("theta^2 - z*9^9^9", "repeated power"),
        ("theta^2 - z*((9^999)^999)^999", "limit"),
        ("theta^2 - (1+z)^5000", "limit"),
        ("(" * 5000 + "theta" + ")" * 5000, "nested"),
        ("theta^2 - " + "9" * 5000 + "z", "digits"),
        ("theta^9 - z", "order 9"),
        ("theta - z*theta^2", "irregular singular point"),
        ("__import__('os').system('true')", "unknown symbol"),
        ("z - \theta^2", "write LaTeX as r"),
        ("quintc", "did you mean quintic"),
        ("absent.txt:1.1", "cannot read"),
        ("absent.txt:A3_B1.1", "cannot read"),
        ("[[0,0,1],[1,2", "brackets"),
        (1.1, "must be a name"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(pfl.InputError, match=cause):
        pfl.operator(text)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("x*y'' + y^2 = 0", "y^2"),
        ("x*diff(y(x), x, x) + y(x) + ?", "+ ?"),
        ("x*diff(y(x), x, t) + y(x)", "diff(y(x), x, t)"),
        ("d^2y/dx^3 + x y = 0", "d^2y/dx^3"),
        ("x y'' + y = 0 = y", "0 = y"),
        ("(n+1)^2*a(n+1) = (10*n^2+10*n+3)*a(n) - 9*n^2*a(n-1) + n)", "+ n)"),
        ("n^2 a(n) = 4(2n-1)^2 a(n-1); a(n-2)", "; a(n-2)"),
    ],
)
def test_a_refusal_quotes_what_was_typed(text, place):
    with pytest.raises(pfl.InputError) as caught:
        pfl.operator(text)
    near = ast.literal_eval(re.search(r"\(near (.*)\)$", str(caught.value))[1])
    assert near in text and place in near and not set("■▲") & set(str(caught.value))


PIECES = [
    "theta",
    "θ",
    "z",
    "Dz",
    "^",
    "**",
    "*",
    "/",
    "+",
    "-",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "2",
    "0",
    "10",
    "²",
    "⁻",
    " ",
    ",",
    ".",
    "=",
    ":",
    r"\frac",
    "\\",
    "\0",
]


@settings(max_examples=1500)
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=16).map("".join)))
def test_junk_gets_an_operator_or_a_clear_error(text):
    try:
        assert pfl.operator(text).order >= 2
    except pfl.InputError as error:
        assert len(str(error)) > 15
