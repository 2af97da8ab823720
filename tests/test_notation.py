import json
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
    for own in rows:
        own[0] = 0
    rows[-1][0] = draw(st.integers(1, 99))
    return ((0,) * order + (1,), *map(tuple, rows))


def monomials(table):
    return [(c, k, j) for k, row in enumerate(table) for j, c in enumerate(row) if c]


def stirling(n, k):
    return sum((-1) ** (k - i) * comb(k, i) * i**n for i in range(k + 1)) // factorial(k)


def as_sympy(table):
    theta, z = sympy.symbols("theta z")
    return sum(c * theta**j * z**k for c, k, j in monomials(table))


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
    "printed": lambda t: str(pfl.Operator(t)),
}


@pytest.mark.parametrize("notation", NOTATIONS)
@settings(max_examples=25)
@given(table=coefficient_tables())
def test_each_notation_reads_back(notation, table):
    assert pfl.operator(NOTATIONS[notation](table)).coefficients == table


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
        ("theta^6 - z", "order 6"),
        ("theta*(theta-1) - z*theta^2", "not a MUM point"),
        ("__import__('os').system('true')", "unknown symbol"),
        ("z - \theta^2", "write LaTeX as r"),
        ("quintc", "did you mean quintic"),
        ("absent.txt:1.1", "cannot read"),
        ("[[0,0,1],[1,2", "brackets"),
        (1.1, "must be a name"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(pfl.InputError, match=cause):
        pfl.operator(text)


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
