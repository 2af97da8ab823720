"""Terms and Laurent polynomials, as arguments, in files and in studies."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
import sympy

import pfl
from pfl.base.errors import InputWarning
from pfl.notation.files import read_entries
from pfl.notation.parse import read
from pfl.notation.terms import read_terms
from pfl.study.config.study import read_study

pytestmark = pytest.mark.filterwarnings("ignore:the operator.* is ")

TERMS = [sum(comb(n, k) ** 3 for k in range(n + 1)) for n in range(16)]
FRANEL = "θ^2 - z(7θ^2 + 7θ + 2) - 8z^2(θ+1)^2"
CUBIC = "θ^2 - 27z^3(θ+1)(θ+2)"
LIST = ", ".join(map(str, TERMS))


def table(layout, rows=None):
    return "".join(layout.format(n=n, a=a) + "\n" for n, a in rows or enumerate(TERMS))


TEXTS = {
    "list": LIST,
    "spaces": LIST.replace(",", ""),
    "dots": LIST + ", ...",
    "full stop": LIST + ".",
    "brackets": f"[{LIST}]",
    "Mathematica": f"a = {{{LIST}}};",
    "lead-in": f"Terms: {LIST}",
    "OEIS": "A000172 ," + LIST.replace(" ", "") + ",",
    "wrapped": LIST.replace("346, ", "346,\n").replace("739162, ", "739162\n"),
    "wrapped brackets": "[" + LIST.replace("346, ", "346,\n  ") + "]",
    "in pairs": "\n".join(f"{a}, {b}," for a, b in zip(TERMS[::2], TERMS[1::2], strict=True)),
    "column": table("{a}"),
    "grouped digits": table("{a:,}"),
    "b-file": table("{n} {a}"),
    "offset 1": table("{n} {a}", list(enumerate(TERMS, 1))),
    "descending": table("{n}\t{a}", list(enumerate(TERMS))[::-1]),
    "quoted": table('"{n}","{a:,}"'),
    "index last": table("{a},{n}"),
    "spaced digits": table("{n};{a:,}").replace(",", " "),
    "exponents": table("{n}.0e0 {a}"),
    "decimals": table("{n};{a}.0"),
    "two rows": " ".join(map(str, range(16))) + "\n" + LIST.replace(",", ""),
}
FILES = TEXTS | {
    "comments": "# A000172 (b-file synthesized from sequence entry)\n" + table("{n} {a}  # exact") + "\n\n",
    "header": "Franel numbers: a(n) = Sum binomial(n,k)^3\n\nn,a(n)\n" + table("{n},{a}"),
    "notes": "n,term,source\n" + table("{n},{a},by the sum"),
    "fenced": "```\n" + table("{a}") + "```\n",
    "label": f"franel, {LIST}",
    "label, wrapped": "franel: " + TEXTS["wrapped"],
    "internal format": "%I A000172\n%S A000172 " + LIST.replace(" ", "").replace("346,", "346,\n%T A000172 "),
}


@pytest.mark.parametrize("layout", TEXTS)
def test_terms_as_text(layout):
    assert pfl.operator(TEXTS[layout]) == pfl.operator(FRANEL)


@pytest.mark.parametrize("layout", FILES)
def test_terms_in_a_file(tmp_path, layout):
    (tmp_path / "b.txt").write_bytes(FILES[layout].replace("\n", "\r\n").encode("utf-16"))
    op = pfl.operator(str(tmp_path / "b.txt"))
    assert op == pfl.operator(FRANEL) and op.origin == pfl.operator(TERMS).origin


@pytest.mark.parametrize(
    "terms",
    [TERMS, tuple(TERMS), np.array(TERMS), [*map(str, TERMS)], [*map(sympy.Integer, TERMS)], [*map(Fraction, TERMS)]],
)
def test_terms_from_python(terms):
    with pytest.warns(InputWarning, match="a guess from the first 5 terms, which 11 spare terms confirm"):
        op = pfl.operator(terms)
    assert op == pfl.operator(FRANEL) and op.origin.spare_terms == 11
    assert op.fingerprint == pfl.operator(FRANEL).fingerprint


def test_terms_may_be_far_longer_than_other_numbers():
    assert read_terms("1, -" + "9" * 5000 + ", 1/3")[1] == 1 - 10**5000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\n2\n10\n56", "More are needed"),
        (table("{n} {a}").replace("\n4 346", ""), "index '4' is missing"),
        (table("{n} {a}") + "4 347\n", "two different terms have the index '4'"),
        (table("{n} {a}").replace("4 346", "4"), "expected an index and a term, not '4'"),
        (table("{a}").replace("346", "#REF!"), "line 5: expected terms"),
        ("n,term\n" + table("{n},{a}").replace("0,1\n", "0,NaN\n"), "line 2: expected terms"),
        ("n,term\n" + table("{n},{a}").replace("0,1\n", "#N/A,1\n"), "line 2: expected terms"),
        (table("{a}") + "6.3323E+12\n", "is rounded"),
        (table("{a}") + "6332299624280\n", "term number 17"),
        (LIST.replace("346", ""), "missing between two commas"),
        (LIST.replace("346", "1/0"), "not '1/0'"),
        (", ".join(str(comb(2 * n, n)) for n in range(20)), "order 1.*It is a guess"),
    ],
)
def test_bad_terms_name_the_cause(tmp_path, text, cause):
    (tmp_path / "b.txt").write_text(text)
    with pytest.raises(pfl.InputError, match=cause):
        pfl.operator(str(tmp_path / "b.txt"))


def test_rounded_floats_are_refused():
    with pytest.raises(pfl.InputError, match="float"):
        pfl.operator(np.array([comb(2 * n, n) ** 2 for n in range(20)], dtype=float))


LAURENT = [
    "x + y + 1/(x*y)",
    "f(x,y) = x + y + 1/(xy)",
    "W = X + Y + X^-1 Y^(-1)",
    "(x^2 y + x y^2 + 1)/(x y)",
    r"x_1 + x_2 + \frac{1}{x_1 x_2}",
    "x1 + x2 + x1**-1*x2**-1",
    "a + b + a⁻¹b⁻¹",
    "Laurent polynomial: z + t + 1/z/t",
]


@pytest.mark.parametrize("text", LAURENT)
def test_spellings_of_a_laurent_polynomial(tmp_path, text):
    assert pfl.operator(text) == pfl.operator(CUBIC)
    for layout in ("{}", "cubic, {}", "The mirror of the plane\n{}\n"):
        (tmp_path / "f.txt").write_text(layout.format(text), encoding="utf-8")
        op = pfl.operator(str(tmp_path / "f.txt"))
        assert op == pfl.operator(CUBIC) and len(op.origin.laurent_polynomial) == 3


def test_a_laurent_polynomial_as_a_product_and_from_sympy():
    assert pfl.operator("(1+x+y+z+w)(1+1/x+1/y+1/z+1/w)") == pfl.operator("4.3.1")
    x, y = sympy.symbols("x y")
    assert pfl.operator(x + y + 1 / (x * y)) == pfl.operator(CUBIC)


def test_a_laurent_polynomial_with_no_mum_point():
    """The Fano threefold 2-34 has the exponents 0, 0, 0 and 2."""
    rows = read("x + y + z + 1/(yz) + 1/x").rows
    assert sorted(rows[0].roots()) == [(0, 3), (2, 1)] and len(rows) == 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x + y + z + w + v + 1/(x*y*z*w*v)", "4 variables at most"),
        ("x + 1/x + y", "negative power of y"),
        ("exp(x) + 1/x", "negative power of e"),
        ("x + 1/(1+x)", "only by a monomial"),
        ("x*y + 1/(x*y)", "flat"),
        ("(1+x+y+z+1/(x*y*z))^50", "limit|too long"),
        ("x^500 + 1/x", "limit"),
        ("x + 1/x", "order 1"),
    ],
)
def test_bad_laurent_polynomials_name_the_cause(text, cause):
    with pytest.raises(pfl.InputError, match=cause):
        pfl.operator(text)


MIXED = f"""My operators
a, {FRANEL}
b, {TEXTS["wrapped"]}
2.5, {LIST}
c = x + y +
    1/(x*y)
d\tx + y
  + 1/(x*y)
e: alpha = [1/3, 2/3],
   beta = [0, 0]
f, Recurrence: n^2*a(n) = (7*n^2-7*n+2)*a(n-1) + 8*(n-1)^2*a(n-2)
a(0) = 1
a(1) = 2
g, θ^2 - s(7θ^2 + 7θ + 2) - 8
   s^2(θ+1)^2
h A3_B1.1
cubic x + y + 1/(x*y)
"""


def test_every_form_in_one_file(tmp_path):
    (tmp_path / "all.txt").write_text(MIXED, encoding="utf-8")
    operators = {label: entry.operator() for label, entry in read_entries(tmp_path / "all.txt").items()}
    expected = dict.fromkeys(["a", "b", "2.5", "f", "g"], FRANEL) | dict.fromkeys(["c", "d", "cubic"], CUBIC)
    expected |= dict.fromkeys("eh", "θ^2 - z(θ+1/3)(θ+2/3)")
    assert operators == {label: pfl.operator(text) for label, text in expected.items()}


def test_among_several_a_laurent_polynomial_needs_a_label(tmp_path):
    (tmp_path / "all.txt").write_text(f"a, {FRANEL}\nx + x + y + 1/(x*y)\n", encoding="utf-8")
    with pytest.raises(pfl.InputError, match="line 2: expected a label"):
        read_entries(tmp_path / "all.txt")


def test_every_form_in_a_study(tmp_path):
    (tmp_path / "b000172.txt").write_text(FILES["comments"])
    sources = [f"[{LIST}]", LIST, "b000172.txt", "x + y + 1/(x*y)", "A3_B1.1", "AESZ 34"]
    entries = "".join(f"  e{n}:\n    operator: {source}\n    primes: 7\n" for n, source in enumerate(sources))
    (tmp_path / "s.yaml").write_text(f"operators:\n{entries}  all: {{operator: 'aesz:*', labels: [27], primes: 7}}\n")
    study = read_study(tmp_path / "s.yaml")
    expected = [FRANEL, FRANEL, FRANEL, CUBIC, "θ^2 - z(θ+1/3)(θ+2/3)", "4.3.1", "4.5.7"]
    assert [entry.fingerprint for entry in study.entries] == [pfl.operator(text).fingerprint for text in expected]
    assert any("11 spare terms" in warning for warning in study.settings.warnings)
