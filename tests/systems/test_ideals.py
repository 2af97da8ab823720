"""Reading an ideal, and what algebra and calibration make of it."""

from fractions import Fraction

import pytest
import sympy

import pfl
from pfl.base.errors import InputWarning, RefusedOperator
from pfl.systems.factorials import factorial_ratio
from pfl.systems.family import family_of

pytestmark = pytest.mark.filterwarnings("ignore::pfl.base.errors.InputWarning")

K3 = "{a}({a} - 2{b}) - 4{x} (4{a}+1)(4{a}+3){part}{b}^2 - {y} (2{b} - {a})(2{b} - {a} + 1)"
CUBIC = "(3t1+3t2+1)(3t1+3t2+2)(3t1+3t2+3)"


def k3(a="t1", b="t2", x="z1", y="z2", part="; "):
    return K3.format(a=a, b=b, x=x, y=y, part=part)


@pytest.mark.parametrize(
    "text",
    [
        k3(),
        k3("theta_1", "theta_2", "z_1", "z_2"),
        k3("theta1", "theta2", "x", "y", ", "),
        k3("θ₁", "θ₂", "φ₁", "φ₂"),
        k3(r"\theta_x", r"\theta_y", "x", "y", "\n"),
        k3(r"\theta_{1}", r"\theta_{2}", r"\varphi_{1}", r"\varphi_{2}"),
        k3(r"\vartheta_{z_1}", r"\vartheta_{z_2}", "z_1", "z_2"),
        k3("theta[1]", "theta[2]", "z[1]", "z[2]"),
        k3("Tx", "Ty", "x", "y"),
        k3("theta_1", "theta_2", "t1", "t2"),
        "L1 = " + k3(part=" = 0\r\nL2 = ") + ";",
        r"\mathcal{L}_1 &= " + k3(r"\theta_1", r"\theta_2", part=r" \\ \mathcal{L}_2 &= "),
        "{" + k3(part=", ") + "}",
        k3().split(";")[::-1],
        "3 z2 (" + k3(part="); -(") + ")",
        "t1(t1 - 2t2)\n - 4z1(4t1+1)(4t1+3)\nt2^2 -\n z2(2t2 - t1)(2t2 - t1 + 1)",
    ],
)
def test_every_notation_gives_one_system(text):
    system = pfl.operator(text)
    assert system == pfl.operator("k3-1124") == pfl.operator(str(system))
    assert system.fingerprint != pfl.operator(text, twist=5).fingerprint


def test_derivatives_and_sympy():
    assert pfl.operator(k3("(x Dx)", "(y Dy)", "x", "y"), reading="z-acted-on") == pfl.operator("k3-1124")
    assert pfl.operator("x Dx^2 + Dx - 1; y Dy^2 + Dy - 1") == pfl.operator("t1^2 - z1; t2^2 - z2")
    t1, t2, z1, z2 = sympy.symbols("t1 t2 z1 z2")
    generators = [
        t1 * (t1 - 2 * t2) - 4 * z1 * (4 * t1 + 1) * (4 * t1 + 3),
        t2**2 - z2 * (2 * t2 - t1) * (2 * t2 - t1 + 1),
    ]
    assert pfl.operator(generators) == pfl.operator("k3-1124")


def test_a_z_right_of_its_theta_needs_a_reading():
    text = "t1^2 - (t1+t2)^2 z1; t2^2 - (t1+t2)^2 z2"
    with pytest.raises(pfl.InputError, match="Choose with --reading"):
        pfl.operator(text)
    assert pfl.operator(text, reading="z-acted-on") == pfl.operator("t1^2 - z1(t1+t2+1)^2; t2^2 - z2(t1+t2+1)^2")
    assert pfl.operator(text, reading="z-left") == pfl.operator("t1^2 - z1(t1+t2)^2; t2^2 - z2(t1+t2)^2")


def test_letters_are_ordered_aloud():
    with pytest.warns(InputWarning, match="a point lists x, y in this order"):
        pfl.operator(k3("theta_y", "theta_x", "y", "x"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_files(tmp_path, encoding, newline):
    first, second = k3().split("; ")
    several = f"# K3\nmine\n  {first}\n\t{second}  # base\n\nline: {k3()}\n"
    several += f"split: {first}\n  {second}\nq\n  t1^2 - 4z1(2t1+1)^2\n"
    (tmp_path / "several.txt").write_text(several, encoding=encoding, newline=newline)
    (tmp_path / "one.txt").write_text(f"{first}\n{second}", encoding=encoding, newline=newline)
    for source in ("several.txt:MINE", "several.txt:line", "several.txt:split", "one.txt"):
        assert pfl.operator(f"{tmp_path}/{source}") == pfl.operator("k3-1124")
    assert pfl.operator(f"{tmp_path}/several.txt:q") == pfl.operator("legendre")
    for source, message in (("several.txt", "holds several"), ("several.txt:x", "no system labelled 'x'")):
        with pytest.raises(pfl.InputError, match=message):
            pfl.operator(f"{tmp_path}/{source}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t1^2 - z1; t3^2 - z2", "generator 2: 'T3' belongs to none of the coordinates|'t3' belongs to none"),
        ("t1^2 - z1; t2^2 - z2 - z3 - z4", "up to 3 coordinates"),
        ("t1^2 - z1; t2^2 - z2(t1", "generator 2: this '\\(' is not closed"),
        ("t1^2 - z1; t2^99 - z2", "passes the limits"),
        ("t1^2 - z1; t2^2 - 1/(1 - z2)", "divided only by"),
        ("t1^2 - z1; t2 - t2 + z2 - z2", "a generator is zero"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(pfl.InputError, match=message):
        pfl.operator(text)


@pytest.mark.parametrize(
    ("text", "verdict", "cause"),
    [
        (k3().replace("- t1 + 1", "- t1 + 2"), "inconsistent", "contradict each other on the coefficient of z1"),
        (k3().replace("4t1+3", "4t1+2"), "no-frobenius", "no Frobenius structure"),
        (k3().replace("t2^2", "t2^2 + 1"), "not-mum", "no MUM point"),
        ("t1^2 - z1(t1 + t2 + 1)^2 - z1 z2", "not-holonomic", "coefficient of z2 in the period free"),
    ],
)
def test_a_misprint_is_refused_with_its_cause(text, verdict, cause):
    with pytest.raises(RefusedOperator, match=cause) as refusal:
        pfl.analyze(text)
    assert refusal.value.verdict == verdict


def test_the_octic():
    """The intersections are 8 and 4, as in Candelas, de la Ossa, Font, Katz and Morrison (1994).

    For a ratio of factorials, K is the sum of the cubes of the forms below, less those above, over 3.
    """
    analysis, (z1, z2) = pfl.analyze("octic"), sympy.symbols("z1 z2")
    assert (analysis.order, analysis.hodge, analysis.added) == (6, (1, 2, 2, 1), ())
    assert analysis.intersections == {"e1^3": 2, "e1^2*e2": 1, "e1*e2^2": 0, "e2^3": 0}
    loci = {x.kind: sympy.sympify(x.factor) for x in analysis.discriminant}
    assert loci == {"other": 1 - 4 * z2, "conifold": sympy.expand((1 - 256 * z1) ** 2 - 4 * 256**2 * z1**2 * z2)}
    cubes = 3 * 8 + (8 - 6 * 4) - 4**3 * 8
    assert f"{Fraction(cubes, 3 * 8)}*e1^3" == analysis.K
    assert analysis["period"] == "(4*n1)! / (n2!^2 (n1 - 2*n2)! n1!^3)"


def test_a_part_of_the_ideal_is_completed():
    partial = pfl.operator(f"t1^3 - z1{CUBIC}; t2^3 - z2{CUBIC}")
    family, whole = family_of(partial.generators), pfl.operator("bicubic")
    assert family.hodge == (1, 2, 2, 1) and family.added == [whole.generators[0]]
    assert factorial_ratio(family).above == ((3, 3),)


def test_rescaled_coordinates_give_the_same_fibres():
    rescaled = k3(x="(-z1/64)", y="(3z2/4)")
    assert pfl.analyze(rescaled).scale == ("2^(-6)", "2^(-2)*3^(1)")
    assert (
        pfl.euler_factor(rescaled, 101, (-64, 4)).coefficients == pfl.euler_factor("k3-1124", 101, (1, 3)).coefficients
    )
    assert pfl.euler_factor(rescaled, 3, (1, 1)).status == "bad-prime"
