from fractions import Fraction

import numpy as np
import pytest
from conftest import CUBE, moved_infinity, pari

import pfl
from pfl.arith.primes import primes_between
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.columns import FactorColumns
from pfl.euler.factor import Factor
from pfl.euler.table import table
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.modular.paramodular import read_forms
from pfl.satotate.attractors import halves, splits
from pfl.satotate.classify import classify
from pfl.satotate.groups import _exterior_squares, features, groups
from pfl.satotate.relations import ExactData
from pfl.satotate.scan import Rationals, partial_sums
from pfl.satotate.survey import paramodular_matches, survey


# Order 3 is from the paper. The others count invariants in tensor powers, such as the Catalan numbers for SU(2).
@pytest.mark.parametrize(
    ("order", "name", "moments"),
    [
        (2, "non-cm", [0, 1, 0, 2, 0]),
        (2, "cm", [0, 1, 0, 3, 0]),
        (3, "batman", [0, 1, 0, 3, 0]),
        (3, "wing", [0, 1, -1, 3, -6]),
        (3, "flying-batman", [0, 2, 0, 10, 0]),
        (3, "semicircle", [-1, 2, -4, 10, -26]),
        (4, "usp4", [0, 1, 0, 3, 0, 1, 2]),
        (4, "su2xsu2", [0, 2, 0, 10, 0, 2, 5]),
        (4, "n(su2xsu2)", [0, 1, 0, 5, 0, 1, 3]),
        (4, "su2xu1", [0, 3, 0, 20, 0, 2, 6]),
        (4, "su2xn(u1)", [0, 2, 0, 11, 0, 2, 5]),
        (4, "sym3", [0, 1, 0, 4, 0, 1, 2]),
        (4, "n(u2)", [0, 1, 0, 6, 0, 1, 3]),
        (4, "sym3-cm", [0, 2, 0, 22, 0, 2]),
        (4, "j(c3)", [0, 2, 0, 18, 0, 2]),
        (4, "f(ab,c)", [0, 1, 0, 9, 0, 1]),
        (4, "f(a,b,c)", [0, 1, 0, 6, 0, 1]),
        (5, "o5", [0, 1, 0, 3, 0]),
        (5, "so5", [0, 1, 0, 3, -1]),
    ],
)
def test_haar_moments(order, name, moments):
    group = next(group for group in groups(order) if group.name == name)
    assert np.allclose(group.mean[: len(moments)], moments, atol=1e-9)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.parametrize("count", [10, 60, 200, 3000])
def test_samples_are_classed_rightly_or_left_undecided(order, count):
    generator = np.random.default_rng(count)
    for group in groups(order):
        x, y, det, weight = (np.concatenate(part) for part in zip(*group.components, strict=True))
        drawn = generator.choice(len(x), (20, count), p=weight / weight.sum())
        means = np.array(features(order, x[drawn], y[drawn], det[drawn])).mean(axis=2).T
        exact = ExactData.of(order, *(item[drawn[:, :200]] for item in (x, y, det)))
        result = set(classify(order, np.full(20, count), means, exact).classes)
        assert result <= {group.name, "undecided"}, group.name
        if count in (10, 3000):
            assert result == {group.name if count == 3000 else "undecided"}, group.name


@pytest.mark.parametrize(
    ("phi", "name", "label"),
    [
        ("1", "flying-batman", "15.3.d.b"),
        ("1/8", "semicircle", "8.3.d.a"),
        ("-1/8", "flying-batman", "24.3.h.b"),
        ("-1/32", "flying-batman", "12.3.c.a"),
    ],
)
def test_the_papers_cm_points(phi, name, label):
    result = pfl.sato_tate("domb", phi, "2..1500")
    (form,) = result["forms"]
    assert (result["class"], form["label"]) == (name, label)
    assert form["agreeing"] == form["compared"] > 230


@pytest.mark.parametrize(
    ("name", "phi", "primes", "expected"),
    [
        ("domb", "3", "5..2000", "batman"),
        ("domb", "2/7", "5..2000", "wing"),
        ("domb", "1/4", "5..2000", "cm"),
        ("domb", "0", "5..2000", "singular"),
        ("quintic", "1/3125", "5..2000", "non-cm"),
        ("3.cubic", "-1/192", "5..3000", "n(so2)"),
        ("domb", "1", "5..100", "undecided"),
        ("legendre", "1/32", "5..3000", "cm"),  # j = 1728
        ("legendre", "3", "5..3000", "non-cm"),
        ("quintic", "2", "5..2000", "usp4"),
    ],
)
def test_classes(name, phi, primes, expected):
    assert pfl.sato_tate(name, phi, primes)["class"] == expected


def test_two_forms_with_cm_by_one_field():
    """The forms are 108.4.a.c and 27.2.a.a. One Hecke character is the other's cube times one of order 3."""
    result = pfl.sato_tate(moved_infinity("4.1.8", 6), 1, "5..3000")
    assert (result.class_, result.attractor) == ("j(c3)", True)


@pytest.mark.parametrize(("twist", "n"), [(1, 1), (9, 2), (3, 4)])
def test_quartic_twists_of_a_cube(twist, n):
    """The cube of the character of y^2 = x^3 - x, beside that of a twist y^2 = x^3 - dx."""
    primes = primes_between(5, 8000)
    base, other = (np.array([int(pari().ellinit([-c, 0]).ellap(p)) / p**0.5 for p in primes]) for c in (1, twist))
    x, y = -(base**3 - 3 * base + other), (base**3 - 3 * base) * other + 2
    assert class_of(4, x, y) == ("sym3-cm" if n == 1 else f"j(c{n})")


@pytest.mark.parametrize(("constant", "n"), [(16 * 125, 2), (16 * 4, 3), (16 * 5, 6)])
def test_sextic_twists_of_a_cube(constant, n):
    """The character of y^2 = x^3 + 16, beside its square times that of y^2 = x^3 + constant."""
    primes = primes_between(7, 8000)
    base, other = (np.array([int(pari().ellinit([0, c]).ellap(p)) / p**0.5 for p in primes]) for c in (16, constant))
    angle, twisted = np.arccos(base / 2), np.arccos(other / 2)
    twisted = np.where(np.abs(np.sin(3 * (twisted - angle))) < 1e-6, twisted, -twisted)
    cube = 2 * np.cos(2 * angle + twisted) * (base != 0)
    x, y = -(cube + base), cube * base + 2
    assert class_of(4, x, y) == f"j(c{n})"
    assert class_of(5, 1 - y, x * x - y) == f"wedge(j(c{n}))"


def class_of(order, x, y):
    det = np.ones(len(x))
    means = np.array(features(order, x, y, det)).mean(axis=1)
    verdict = classify(order, np.array([len(x)]), means[None], ExactData.of(order, x[None], y[None], det[None]))
    return verdict.reasons[0] or verdict.classes[0]


@pytest.mark.parametrize("name", ["U(1)", "C3", "J(C5)", "F", "F_a", "F_c", "U(2)"])
def test_a_group_that_is_not_listed_fits_no_class(name):
    generator, count = np.random.default_rng(1), 4000
    a, b, coin = *generator.uniform(0, 2 * np.pi, (2, count)), generator.integers(0, 2, count) == 1
    difference = a[generator.uniform(0, 2, count) < 1 - np.cos(a)]
    angles = {
        "U(1)": (a, 3 * a),
        "C3": (a, 3 * a + 2 * np.pi / 3 * np.arange(count)),
        "J(C5)": np.where(coin, (a, 3 * a + 2 * np.pi / 5 * np.arange(count)), np.pi / 2),
        "F": (a, b),
        "F_a": (a, np.where(coin, b, np.pi / 2)),
        "F_c": (a, np.where(coin, b, a + np.pi)),
        "U(2)": (b[: len(difference)], b[: len(difference)] + difference),
    }[name]
    first, second = 2 * np.cos(angles)
    assert class_of(4, -first - second, first * second + 2) == "no-fit"


def test_groups_that_share_a_class_share_their_distribution():
    """At order 5, one whose low moments and relation are those of an earlier group is left out."""

    def moments(group):
        x, y, det, weight = (np.concatenate(part) for part in zip(*group.components, strict=True))
        return [(x**i * y**j * det**k) @ weight / weight.sum() for i in range(9) for j in range(4) for k in range(2)]

    listed = [moments(group) for group in groups(5)]
    for square in (square for group in groups(4) for square in _exterior_squares(group)):
        assert any(np.isclose(listed, moments(square), atol=1e-2, rtol=1e-4).all(axis=1)), square.name


def test_a_symmetric_cube_is_no_attractor_unless_its_curve_has_cm():
    result = pfl.sato_tate(CUBE, "1/2", "5..2000")
    assert (result.class_, result.attractor, result.forms) == ("sym3", False, None)
    assert pfl.sato_tate(CUBE, "1/2", "5..100").attractor is False
    structure, points = calibrate(pfl.operator(CUBE)), Rationals(24)
    columns = survey(structure, points, partial_sums(structure, points, primes_between(5, 200))).columns
    # Only at 1/24, where j = 0, has a curve of this height CM.
    assert [phi for phi, item in zip(columns["phi"], columns["attractor"], strict=True) if item] == ["1/24"]


def test_a_scan_finds_the_attractor():
    structure, points, primes = calibrate(pfl.operator("4.3.1")), Rationals(9), primes_between(2, 1300)
    sums = partial_sums(structure, points, primes[1::2]) + partial_sums(structure, points, primes[::2][::-1])
    assert np.array_equal(sums, partial_sums(structure, points, primes))
    result = survey(structure, points, sums)
    assert result.special == [Fraction(-1, 7)]
    assert [
        phi for phi, name in zip(result.columns["phi"], result.columns["class"], strict=True) if name == "singular"
    ] == ["1", "1/9"]
    point = pfl.sato_tate("4.3.1", "-1/7", "2..1300")
    assert (point["class"], point["attractor"]) == ("su2xsu2", True)
    assert [(form["label"], form["coefficients"][:3]) for form in point["forms"]] == [
        ("14.4.a.a", [1, -2, 8]),
        ("14.2.a.a", [1, -1, -2]),
    ]
    assert result.columns["x^2"][result.columns["phi"].index("-1/7")] == pytest.approx(point["moments"][2], abs=1e-6)


def test_the_paper_counts_76094_points():
    assert len(Rationals(250)) == 76094


def test_splitting_in_arrays_is_exact():
    structure = calibrate(pfl.operator("4.3.1"))
    factors = table(Reduction(structure, 101))
    smooth = [x for x in range(101) if factors[x].status == "smooth"]
    assert splits(101, factors)[smooth].tolist() == [bool(halves(101, factors[x].coefficients)) for x in smooth]
    p = 9999991
    for a, b in [(6 * 10**10, -(6 * 10**10) + 1), (5 * 10**10, 5 * 10**10 + 2), (3, 3)]:
        lower = [(-a - b, a * b + 2 * p**3 - miss) for miss in (0, 1 + (a == b), 5)]
        polynomials = [structure.type.completed(p, half, 1) for half in lower]
        columns = FactorColumns.of(structure, p, [Factor(Status.SMOOTH, polynomial) for polynomial in polynomials])
        assert splits(p, columns).tolist() == [bool(halves(p, polynomial)) for polynomial in polynomials]


def test_a_scan_matches_paramodular_forms(reference):
    result = paramodular_matches(
        calibrate(pfl.operator("4.2.5")), Rationals(5), read_forms(reference / "paramodular-forms.csv")
    )
    assert {("-1", 79), ("1", 431)} <= {(str(match.phi), match.level) for match in result}
