"""Periods in balls, against closed forms, each other and published values."""

import json
import random
from fractions import Fraction

import pytest
from click.testing import CliRunner
from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq

import pfl
from pfl.analytic import series, tails
from pfl.analytic.continuation import Continuation
from pfl.analytic.paths import Plane
from pfl.analytic.reading import as_point
from pfl.cli import main

CURVES = "theta^2*(theta-1/3)*(theta-2/3) - z*(theta+1/5)*(theta+2/5)*(theta+3/5)*(theta+4/5)"
# Its singular points 1 and 1 + 10^-30 are those of (1 - z)^(-1/2) and of a second such factor.
CLOSE = "(1-z)*(10^30+1 - 10^30*z)*theta^2 - z*((10^30+1 - 10^30*z) + 10^30*(1-z))/2*theta"


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(600):
        yield


def frobenius(op, phi, digits=40, **options):
    return pfl.periods(op, phi, digits=digits, basis="frobenius", **options).to_flint()


@pytest.mark.parametrize("phi", ["1/100", "-1", "i", "3+sqrt(2)*i", "-10^12", "1/16+1e-15i", "root(z^3-z+1, -1.3)"])
def test_legendres_period_is_an_elliptic_integral(phi):
    period = frobenius("legendre", phi)[0, 0]
    assert period.overlaps(2 * (16 * as_point(phi).ball()).elliptic_k() / arb.pi()) and period.rad() < 1e-39


def test_the_default_path_passes_above_and_a_users_may_pass_below():
    above = 2 * acb(16, fmpq(1, 10**80)).elliptic_k() / arb.pi()
    assert frobenius("legendre", 1)[0, 0].overlaps(above) and not above.imag.contains(0)
    assert frobenius("legendre", 1, path="0, 0.05-0.01i, 1")[0, 0].overlaps(above.conjugate())


def test_every_printed_digit_is_right_with_no_mum_point():
    result = pfl.periods(CURVES, "-1/3", digits=150, basis="frobenius")
    exact = acb(fmpq(-1, 3)).hypgeom([fmpq(k, 5) for k in range(1, 5)], [fmpq(1, 3), fmpq(2, 3), 1])
    assert abs(arb(result.matrix[0][0][0]) - exact.real) < arb(result.radius) * 0.51 < arb("1e-150")


def random_point(generator):
    size = 10 ** generator.uniform(-3, 1)
    return f"{generator.uniform(-size, size):.6f}+({generator.uniform(-size, size):.6f})*i"


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(k, marks=pytest.mark.long) for k in range(4, 24))])
def test_a_ball_holds_the_value_at_twice_the_precision_and_along_another_path(seed):
    generator = random.Random(seed)
    op = pfl.operator(["apery", "domb", "4.2.5", "4.3.1", "4.5.39", "sextic", CURVES, "4.3.7"][seed % 8])
    end, corner, bits = as_point(random_point(generator)), random_point(generator), generator.randrange(40, 130)
    plane = Plane(op, [end, as_point(corner)])
    with ctx.workprec(bits):
        coarse = Continuation(op).periods(plane.path(end))
    with ctx.workprec(2 * bits + 60):
        fine, other = (Continuation(op).periods(plane.path(end, way)) for way in (None, [as_point(corner)]))
    assert coarse.contains(fine) and max(x.rad() for x in fine.entries()) < 2.0**-bits
    # Another path changes the periods by a word in the loops, which is an integral matrix on the lattice.
    lattice = pfl.periods(op, 0, basis="integral", digits=100).to_flint()
    change = lattice * other * fine.inv() * lattice.inv()
    word = acb_mat([[x.unique_fmpz() for x in row] for row in change.tolist()])
    assert (lattice.inv() * word * lattice * coarse).overlaps(other)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_the_bound_on_a_tail_holds_and_is_close(share):
    """(1 - cx) theta - 5cx has the solution (1 - cx)^-5."""
    c, exponents = arb(share), (Fraction(),)
    columns = [acb_poly([0, -5 * c]), acb_poly([1, -c])]
    bound = tails.TailBound(columns, exponents[0], exponents, False)
    terms = [arb(1)]
    for n in range(1, bound.least_terms + 20):
        terms.append(terms[-1] * c * (n + 4) / n)
    tail = (1 - c) ** -5 - sum(terms)
    assert tail < bound.of_truncation(len(terms), terms[-1]) < 100 * tail
    with ctx.workprec(60):
        sums = series.sum_series(columns, exponents, series.ExponentClass(exponents))
    assert (sums.even + sums.odd)[0, 0].contains((1 - c) ** -5)


@pytest.mark.long
def test_singular_points_that_floats_cannot_tell_apart():
    """theta y_1 is (1 - z)^(-1/2) (1 - z / s)^(-1/2), whose sign depends on the side on which each point is passed."""
    s, z = 1 + fmpq(1, 10**30), acb(2)
    expected = -1 / ((z - 1) * (z / s - 1)).sqrt()
    assert frobenius(CLOSE, 2, 10)[1, 1].overlaps(expected)
    assert frobenius(CLOSE, 2, 10, path=["1+5e-31+0.5i", "1+5e-31-0.5i"])[1, 1].overlaps(-expected)


def test_the_stated_path_gives_the_same_periods():
    first = pfl.periods("4.3.1", 2, digits=15)
    assert len(first.path) == 9 and pfl.periods("4.3.1", 2, digits=15, path=first.path).matrix == first.matrix


def test_an_apparent_singularity_has_periods():
    (point,) = [x for x in pfl.analyze("4.5.39").singularities if x.kind == "apparent"]
    root = f"root({point.factor}, 0)"
    at = pfl.periods("4.5.39", root, digits=20)
    near = pfl.periods("4.5.39", f"{at.phi} + 1e-12i", digits=20).to_flint()
    assert at.content == "periods" and all(abs(x) < 1e-6 for x in (at.to_flint() - near).entries())


def test_the_transition_matrices_of_legendre():
    """Near m = 1, K(m) is log(4) - log(1 - m) / 2. Above the cut and far out, it is log(-16 m) / (2 sqrt(-m))."""
    near, far = frobenius("legendre", "1/16"), frobenius("legendre", "infinity")
    assert near[0, 0].overlaps(acb(0, 1)) and near[0, 1].overlaps(-1 / arb.pi())
    assert far[0, 1].overlaps(acb(0, -1) / (4 * arb.pi()))
    assert far[0, 0].overlaps(acb(0, 1) * acb(arb(256).log(), -arb.pi()) / (4 * arb.pi()))


def test_a_mum_point_at_infinity():
    moved = pfl.operator("z*theta^2 - 4*(2*theta-1)^2", mum="infinity")
    assert frobenius(moved, "1/3+i").overlaps(frobenius("legendre", "1/(1/3+i)"))


@pytest.mark.long
def test_conifold_periods_of_boenisch_klemm_scheidegger_and_zagier(reference):
    """Their local basis has the parameter 1 - z / phi, and the vanishing period in place of the second solution."""
    for row in reference.rows("conifold-periods.csv"):
        phi = fmpq(*Fraction(row["phi"]).as_integer_ratio())
        T = pfl.periods(row["operator"], row["phi"], digits=15, basis="integral").to_flint()
        second, log = -phi * T[0, 3] / T[0, 1], acb(-phi).log()
        local = [[1, 0, 0], [0, -phi, phi * second], [0, -phi * log, 0], [0, 0, phi**2]]
        T *= acb_mat(local) * acb(0, 2 * arb.pi()) ** 3
        ours = {f"{name}+": T[3, j].real for j, name in enumerate("wae")}
        ours |= {f"{name}-": T[1, j].imag for j, name in enumerate("wae")}
        ours |= {name: T[2, j].imag for j, name in enumerate("bcd")}
        for name, value in ours.items():
            assert float(value) == pytest.approx(float(row[name].rstrip("i")), rel=1e-9), (row["operator"], name)


@pytest.mark.parametrize(
    "arguments, complaint",
    [
        (["--at", "pi"], "is not a point"),
        (["--at", "1/0"], "is not a point"),
        (["--at", "__import__('os')"], "is not a point"),
        (["--at", "9^9^9"], "limit"),
        (["--at", "root(z^2+1, 0)"], "single out"),
        (["--at", "1", "--digits", "100000"], "from 1 to"),
        (["--at", "1", "--basis", "symplectic"], "the basis is"),
        (["--at", "1", "--path", "1/2"], "through the singular point 1/3125"),
        (["--at", "1", "--path", "i,1/3125"], "through the singular point 1/3125"),
    ],
)
def test_bad_input_is_named(arguments, complaint):
    result = CliRunner().invoke(main, ["periods", "quintic", *arguments])
    assert result.exit_code == 2 and complaint in result.output


def test_the_command_prints_json():
    printed = json.loads(CliRunner().invoke(main, ["periods", "quintic", "--at", "-1", "--json"]).stdout)
    assert (
        printed == pfl.periods("quintic", -1) and printed["basis"] == "rational" and float(printed["radius"]) <= 1e-50
    )
    with pytest.raises(pfl.InputError, match="float"):
        pfl.periods("quintic", 0.1 + 1j)
