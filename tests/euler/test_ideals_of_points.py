"""Factors at algebraic points, against PARI's elliptic curves over number fields."""

import csv

import pytest
from click.testing import CliRunner
from conftest import CUBE, family, pari
from flint import fmpz_poly

import pfl
from pfl.arith.primes import primes_between
from pfl.cli import main
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.context import Context
from pfl.euler.ideals import at_ideals, base_change
from pfl.frobenius.engines.reference import Reference


def curve_traces(polynomial, p):
    """The norm and the trace of y^2 + xy + zy = x^3, the fibre of 2.cubic, at each good ideal above p."""
    leading = pari()(polynomial).pollead()
    monic = pari()(f"subst({polynomial}, z, y / {leading})")
    field = pari().nfinit(monic / monic.pollead())
    z = pari().Mod(pari()("y") / leading, field[0])
    curve = pari().ellinit([1, 0, z, 0, 0], field)
    good = [P for P in field.idealprimedec(p) if not field.idealval(z, P) and not field.idealval(1 - 27 * z, P)]
    return sorted((p ** int(P[3]), int(curve.ellap(P))) for P in good)


def smooth_rows(op, polynomial, p, **options):
    rows = pfl.ideal_factors(op, f"root({polynomial})", p, **options)
    return sorted((row.norm, row.coefficients) for row in rows if row.status == "smooth")


@pytest.mark.parametrize("polynomial", ["z^2 - z - 1", "z^3 - z - 1", "5*z^2 + 3*z + 7", "z^5 - z - 3", "z^2 + 49"])
def test_curves_over_number_fields(polynomial):
    norms = []
    for p in [2, 5, 7, 11, 13, 23, 1009, 3001]:
        expected = sorted((q, (1, -a, q)) for q, a in curve_traces(polynomial, p))
        assert smooth_rows("2.cubic", polynomial, p) == expected, p
        norms += [q // p for q, _ in expected]
    assert min(norms) == 1 < max(norms)


@pytest.mark.parametrize(("polynomial", "p"), [("z^2 + 1", 7), ("z^2 - 2", 1019), ("z^3 - z - 1", 13), ("z^3 - 2", 11)])
def test_symmetric_cubes(polynomial, p):
    traces = curve_traces(polynomial, p)
    cubes = [(q, fmpz_poly([1, 3 * a * q - a**3, q**3]) * fmpz_poly([1, -a * q, q**3])) for q, a in traces]
    assert smooth_rows(CUBE, polynomial, p) == sorted((q, tuple(cube.coeffs())) for q, cube in cubes)
    assert max(q for q, _ in cubes) > p


def test_a_twist_and_another_chart():
    """The field has a cubic ideal at 13, and 13 is inert in Q(sqrt 5)."""
    ((q, (_, a1, _)),) = smooth_rows("2.cubic", "z^3 - z - 1", 13)
    assert smooth_rows("2.cubic", "z^3 - z - 1", 13, twist=5) == [(q, (1, -a1, q))]
    inverted = pfl.operator("z*θ^2 - 3(3θ-1)(3θ-2)", mum="infinity")
    for p in (5, 13):
        assert smooth_rows(inverted, "z^3 + z^2 - 1", p) == smooth_rows("2.cubic", "z^3 - z - 1", p) != []


@pytest.mark.parametrize(("name", "p"), [("domb", 11), ("4.3.1", 7), ("curves", 7), ("surfaces", 11)])
def test_the_engines_agree(name, p):
    structure = calibrate(pfl.operator(name) if name[0] in "d4" else family(name))
    (row,) = at_ideals(structure, (2, 2, 1), [p])
    assert row.status == "smooth" and [row] == at_ideals(structure, (2, 2, 1), [p], Context(Reference()))


def test_a_residue_in_the_prime_field_gives_a_base_change():
    """11 is inert in Q(i), and the point is 2 modulo it."""
    (row,) = pfl.ideal_factors("quintic", "2+11i", 11)
    rational = fmpz_poly(list(pfl.euler_factor("quintic", 11, 2).coefficients))
    assert fmpz_poly(list(row.coefficients))(fmpz_poly([0, 0, 1])) == rational * rational(fmpz_poly([0, -1]))
    assert (row.norm, row.residue, base_change((1, 3), 3)) == (121, (9, 1), (1, 27))


def test_the_command():
    result = CliRunner().invoke(main, ["euler", "4.3.1", "--primes", "13", "--at", "33+8*sqrt(17)"])
    rows = [line.split(",") for line in result.output.splitlines()[1:]]
    assert [row[3] for row in rows] == ["4", "10"]
    for row in rows:
        assert (1, *map(int, row[5:])) == pfl.euler_factor("4.3.1", 13, row[3]).coefficients


@pytest.mark.parametrize(
    ("op", "point", "cause"),
    [
        ("quintic", "root(z^2 - 1)", "irreducible"),
        ("quintic", "infinity", "finite"),
        ("quintic", "sqrt(sqrt(2))", "is not a point"),
        ("octic", "sqrt(2)", "one parameter"),
    ],
)
def test_refusals(op, point, cause):
    with pytest.raises(pfl.InputError, match=cause):
        pfl.ideal_factors(op, point, 7)


def test_the_eigenvalues_of_a_quadratic_attractor_at_inert_primes():
    """Its forms are base changes of newforms of level 34, with the character of Q(sqrt 17) (arXiv:1912.06146)."""
    (point,) = [x for x in pfl.special("4.3.1").points if x.polynomial == (1, -66, 1)]
    for weight, column in ((4, 2), (2, 3)):
        fitting = 0
        for form in pari()(f"mfeigenbasis(mfinit([34, {weight}, 17], 0))"):
            a = form.mfcoefs(200)
            fitting += all(
                a[row[0]] ** 2 + 2 * row[0] ** (weight - 1) == row[column] for row in point.inert_eigenvalues
            )
        assert fitting == 1
    assert len(point.inert_eigenvalues) > 20


@pytest.mark.long
def test_a_study_extends_at_an_algebraic_point(workflow):
    study = "operators:\n  x: {operator: 2.cubic, primes: '%s', points: [2, 'root(z^3 - z - 1)']}\n"
    workflow.write(study % "5..50").run()
    assert workflow.write(study % "5..50, 5003").run().count("rule ideal_block:") == 1
    rows = list(csv.DictReader((workflow.results / "operators/x/tables/ideals.csv").read_text().splitlines()))
    expected = [pair for p in [*primes_between(5, 50), 5003] for pair in curve_traces("z^3 - z - 1", p)]
    assert sorted((int(row["norm"]), -int(row["a1"])) for row in rows if row["status"] == "smooth") == sorted(expected)
