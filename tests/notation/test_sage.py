"""pfl inside Sage, as passagemath's wheels give it. scripts/sage.sh makes the environment."""

import doctest
import re
from fractions import Fraction

import pytest
from conftest import ROOT

import pfl

sage = pytest.importorskip("passagemath_symbolics", reason="scripts/sage.sh runs these")
pytestmark = pytest.mark.long

from sage.libs.pari import pari  # noqa: E402
from sage.rings.number_field.number_field import QuadraticField  # noqa: E402
from sage.rings.polynomial.ore_polynomial_ring import OrePolynomialRing  # noqa: E402

QQ, RR, SR = sage.QQ, sage.RR, sage.SR
LEGENDRE = pfl.operator("legendre")


def test_sage_stays_whole():
    threads = pari.default("nbthreads")
    assert pfl.l_function("4.2.5", sage.ZZ(-1)).conductor == 79
    assert [p for p, _ in sage.factor(sage.ZZ(2) ** 67 - 1)] == [193707721, 761838257287]  # Cole, 1903
    assert pari.default("nbthreads") == threads and list(pari("parapply(x -> x^2, [1, 2, 3])")) == [1, 4, 9]


def test_rationals_are_read_and_other_numbers_refused():
    root = QuadraticField(17, "a").gen()
    expected = pfl.euler_factor("4.3.1", 101, Fraction(-1, 7))
    for ring in (QQ, SR, root.parent(), pari):
        assert pfl.euler_factor("4.3.1", sage.ZZ(101), ring(QQ((-1, 7)))) == expected
    nearly_two = sage.RealField(200)(2) + QQ(2) ** -100
    for number in (33 + 8 * sage.sqrt(17), 33 + 8 * root, sage.pi, RR(0.5), nearly_two, sage.GF(7)(3)):
        with pytest.raises(pfl.InputError, match="exact rational"):
            pfl.euler_factor("4.3.1", 101, number)
        with pytest.raises(pfl.InputError, match="exact rational"):
            pfl.operator([[0, 0, 1], [-4, number, -16]])
    with pytest.raises(pfl.InputError, match="whole number"):
        pfl.traces("4.3.1", 2, 7 + 11 * root)


def test_expressions_and_polynomials():
    theta, z = SR.var("theta z")
    expression, y = theta**2 - 4 * z * (2 * theta + 1) ** 2, sage.function("y")(z)
    equation = z * (1 - 16 * z) * y.diff(z, 2) + (1 - 32 * z) * y.diff(z) == 4 * y
    polynomial = QQ["theta, z"](expression)
    for source in (expression, expression == 0, polynomial, QQ["z"]["theta"](polynomial), equation):
        assert pfl.operator(source) == LEGENDRE
    assert pfl.operator(sage.matrix(QQ, LEGENDRE.coefficients)) == LEGENDRE
    with pytest.raises(pfl.InputError, match="only modulo 7"):
        pfl.operator(polynomial.change_ring(sage.GF(7)))
    with pytest.raises(pfl.InputError, match="exact coefficients"):
        pfl.operator(expression + sage.sqrt(2) * z)


@pytest.mark.parametrize("field", [False, True])
def test_ore_polynomials(field):
    ring = QQ["s"].fraction_field() if field else QQ["s"]
    s = ring.gen()
    D = OrePolynomialRing(ring, ring.derivation(), "D").gen()
    T = OrePolynomialRing(ring, s * ring.derivation(), "D").gen()
    S = OrePolynomialRing(ring, ring.hom([s + 1]), "S").gen()
    assert pfl.operator(D * s * (1 - 16 * s) * D - 4) == LEGENDRE
    assert pfl.operator(T**2 - 4 * s * (2 * T + 1) ** 2) == LEGENDRE
    assert pfl.operator((s + 1) ** 2 * S - 4 * (2 * s + 1) ** 2) == LEGENDRE


def test_the_papers_call_with_sages_reals():
    theta, z = SR.var("theta z")
    L = theta**4 - 5 * z * (5 * theta + 1) * (5 * theta + 2) * (5 * theta + 3) * (5 * theta + 4)
    for C in (RR(0.8), sage.RDF(0.8), SR(0.8), QQ((4, 5))):
        assert pfl.L_functions(L, C, sage.ZZ(7), 1 - 3125 * z, 1, 1, RR(40), "x")[3] == [7, 4, [-5, -210]]
    with pytest.warns(UserWarning, match="not singular"):
        pfl.L_functions(L, 1, 7, 1 - 5 * z)


def test_the_manuals_session():
    from sage.repl.preparse import preparse

    (block,) = re.findall(r"```sage\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.S)
    session = re.sub(r"^sage: (.*)", lambda line: f">>> {preparse(line[1])}", block, flags=re.M)
    names = vars(sage) | {"OrePolynomialRing": OrePolynomialRing}
    failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(session, names, "", None, 0))
    assert attempted and not failed
