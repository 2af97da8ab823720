"""Factors of systems in several parameters, against character sums, operators and each other."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from click.testing import CliRunner
from flint import fmpz_poly

import pfl
from pfl.arith.primes import primes_between
from pfl.cli import main
from pfl.euler.algorithms import lines
from pfl.euler.algorithms.lines import by_lines, torus
from pfl.euler.calibration.system import calibrate_system, line_extent
from pfl.euler.context import Algorithm, Context
from pfl.euler.systems import system_points, system_table, system_traces
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import NATIVE, Native
from pfl.frobenius.engines.reference import Reference
from pfl.frobenius.engines.system import SystemExpansion, system_series
from pfl.frobenius.lines import LineNumerator, LinePlan, line_tables
from pfl.frobenius.status import has_factor
from pfl.systems.factorials import factorial_ratio
from pfl.systems.gauss_sums import hypergeometric_sums
from pfl.systems.point import Point

# The period of the bicubic on z1 = z2 is (3n)! / n!^3 times Franel's number.
DIAGONAL = "θ^4 - 3z(3θ+1)(3θ+2)(7θ^2 + 7θ + 2) - 72z^2(3θ+1)(3θ+2)(3θ+4)(3θ+5)"
THREE_LINES = "; ".join(f"t{i}^2 - z{i}(2t1+2t2+2t3+1)(2t1+2t2+2t3+2)" for i in (1, 2, 3))


def structure_of(source):
    return calibrate_system(pfl.operator(source))


def surpluses(structure, p):
    """How often p^2 times the hypergeometric sum exceeds p^2 times the trace by each amount."""
    z, table = torus(structure.operator.parameters, p), system_table(structure, p)
    differences = hypergeometric_sums(factorial_ratio(structure.family), p, z) + table.floats(1)
    return Counter(np.round(differences[has_factor(table.status)] * p * p, 2).tolist())


@pytest.mark.parametrize(("name", "p"), [("octic", 5), ("octic", 19), ("bicubic", 17), ("k3-1124", 2), ("k3-1124", 23)])
def test_tables_against_gauss_sums(name, p):
    """The bicubic's toric model has three further classes of Tate type."""
    structure, expected = structure_of(name), p + p**2 + p**3 if name == "bicubic" else 0
    statuses = Counter(factor.status for factor in pfl.euler_factors(name, p))
    assert surpluses(structure, p) == {expected: statuses["smooth"] + statuses["conifold"]}
    assert statuses.keys() <= {"smooth", "conifold", "singular"} and statuses["singular"] < p + 2


@pytest.mark.long
@pytest.mark.parametrize(("source", "primes"), [("p11169", (3, 7, 29)), ("octic", (2, 3, 131)), (THREE_LINES, (5, 17))])
def test_more_tables_against_gauss_sums(source, primes):
    for p in primes:
        assert list(surpluses(structure_of(source), p)) == [p + 2 * p * p if source == THREE_LINES else 0]


def test_whole_factors_from_character_sums():
    """By Gauss sums over the fields with p, p^2 and p^3 elements."""
    assert pfl.euler_factor("octic", 7, (1, 3)).coefficients[:4] == (1, 10, 119, 6664)
    assert pfl.euler_factor("bicubic", 17, "9,3").coefficients[:4] == (1, 9, 1122, -28611)


@pytest.mark.long
def test_the_reference_factors(reference):
    rows = reference.rows("system-factors.csv")
    for row in rows:
        factor = pfl.euler_factor(f"{reference / 'systems.txt'}:{row['family']}", row["p"], (row["z1"], row["z2"]))
        assert factor.coefficients[1:4] == tuple(int(row[a]) for a in ("a1", "a2", "a3")), row
    assert len(rows) > 100


@pytest.mark.long
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "label",
    ["octic", "bicubic", "hv41", "p112812", "k3-1146", "fourfold24", "quintic", "septic", "octic6", "x333", "x2224"],
)
def test_every_reference_system_computes(reference, label):
    source = pfl.operator(f"{reference / 'systems.txt'}:{label}")
    z = (3, 5, 7)[: source.parameters]
    factor = pfl.euler_factor(source, 101, z if len(z) > 1 else z[0])
    assert factor.status == "smooth"
    if len(z) > 1 and label != "hv41":
        (sum_,) = hypergeometric_sums(factorial_ratio(structure_of(source).family), 101, np.array([z]))
        assert sum_ + factor.coefficients[1] == pytest.approx(102 + 1 / 101 if label == "bicubic" else 0, abs=1e-3)


def test_the_diagonal_of_the_bicubic():
    table, quartics, p = pfl.euler_factors("bicubic", 17), pfl.euler_factors(DIAGONAL, 17), 17
    smooth = [z for z in range(1, p) if table[z, z].status == "smooth"]
    for z in smooth:
        quotient, remainder = divmod(
            fmpz_poly(list(table[z, z].coefficients)), fmpz_poly(list(quartics[z].coefficients))
        )
        assert not remainder and quotient[2] == p**3 and quotient[1] % p == 0
    assert len(smooth) == p - 3
    flux = {x.z for x in table.split_points if x.kind in ("flux", "both")}
    assert {(z, z) for z in smooth} <= flux


@pytest.mark.parametrize("name", ["octic", "k3-1124"])
def test_split_points_are_those_that_flint_factors(name):
    table = pfl.euler_factors(name, 19)

    def pieces(coefficients):
        factors = fmpz_poly(list(coefficients)).factor()[1]
        return sum(power for _, power in factors) - (2 if coefficients[-1] < 0 else 0)

    expected = [x.phi for x in table if x.status == "smooth" and pieces(x.coefficients) > 1]
    assert expected and [x.z for x in table.split_points] == expected


@pytest.mark.parametrize("name", ["bicubic", "k3-1124"])
def test_a_table_against_single_points_threads_and_the_other_engine(name):
    structure, p = structure_of(name), 19
    z, table = torus(2, p), system_table(structure, p, Context(Native(2)))
    for context, rows in ((Context(algorithm=Algorithm.SYSTEM), range(0, len(z), 5)), (Context(Reference()), [40])):
        others = by_lines(structure, p, z[rows], context)
        assert [others[i] for i in range(len(rows))] == [table[row] for row in rows]


@pytest.mark.parametrize(
    ("p", "digits", "kept"), [(101, 11, 4), (101, 18, 10), (101, 19, 7), (101, 24, 12), (101, 30, 9)]
)
def test_each_arithmetic_of_the_kernel_against_plain_python(p, digits, kept):
    line = structure_of("k3-1124").family.charts[0].line((1, 77))
    expansion = SystemExpansion(line, p, kept, digits - kept, 0, [0] * 4, p + 40, [(p**digits - 12345, p)])
    assert (system_series(expansion, NATIVE).sums == system_series(expansion, Reference()).sums).all()


@pytest.mark.parametrize("vector_path", [None, *_kernel.vector_paths()])
def test_the_tail_catches_a_wrong_constant_and_a_short_numerator(vector_path):
    """At one point, and in a table on each vector path."""
    structure = structure_of("bicubic")
    chart, ((monomial, K),) = structure.family.charts[0], structure.K
    plan = LinePlan(structure, chart, 101, 4, line_extent(structure, chart, 4))

    def compute(plan):
        if vector_path:
            return line_tables(plan, [((1, 4), []), ((1, 5), [3])], Native(vector_path=vector_path), [4, 4, 5])[1][1]
        return LineNumerator(plan, (1, 5), [3], NATIVE).matrices()

    assert compute(plan) == LineNumerator(plan, (1, 5), [3], NATIVE).matrices()
    for spoiled in (
        replace(plan, structure=replace(structure, K=((monomial, K + 1),))),
        replace(plan, extent=plan.extent._replace(blocks=plan.extent.blocks - 1)),
    ):
        with pytest.raises(Inconsistent, match="does not terminate"):
            compute(spoiled)


@pytest.mark.parametrize(("name", "p"), [("octic", 53), ("octic", 191), ("bicubic", 2203), ("k3-1124", 1009)])
def test_lines_in_lanes_against_the_scalar_recurrence(name, p):
    """These primes take each size of limb to near its bound. Five lines leave some lanes empty."""
    structure = structure_of(name)
    chart, digits = structure.family.charts[0], structure.type.weight + 1
    plan = LinePlan(structure, chart, p, digits, line_extent(structure, chart, digits))
    asked = [((1, p - s), []) for s in range(1, 6)]
    tables = [line_tables(plan, asked, Native(vector_path=path), [digits] * 2) for path in _kernel.vector_paths()]
    for table in tables[:-1] or pytest.skip("this processor has no vector code for lines"):
        assert all((ours == theirs).all() for (ours, _), (theirs, _) in zip(table, tables[-1], strict=True))


def test_a_failure_at_a_large_prime_is_an_error():
    structure = structure_of("k3-1124")
    spoiled = replace(structure, scales=((0, 2, Fraction(1)),))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(pfl.CheckError, match="at p = 101, phi = 1,3"):
        patch.setattr(lines, "line_extent", lambda _, chart, digits: line_extent(structure, chart, digits))
        by_lines(spoiled, 101, np.array([[1, 3]]), Context())


@pytest.mark.parametrize("source", ["bicubic", "k3-1124", pytest.param("p11169", marks=pytest.mark.long)])
def test_traces_by_the_forest_against_whole_factors(source):
    """The last two have a trace of two blocks, which passes a multiple of p."""
    structure, z = calibrate_system(pfl.operator(source, twist=-4)), Point("2/3,-157")
    primes = primes_between(140, 260)
    traces = system_traces(structure, primes, z, Context(algorithm=Algorithm.FOREST)).by_prime()
    (whole,) = system_points(structure, primes, [z])
    assert traces == {p: factor._replace(coefficients=factor.coefficients[:2]) for p, factor in whole.items()}
    assert traces[157].status == "singular"


def test_statuses_and_twists():
    table, twisted = pfl.euler_factors("k3-1124", 7), pfl.euler_factors("k3-1124", 7, twist=-4)
    assert [table[z].status for z in ("1/7,1", "0,7", "7,1", "1,1/4")] == ["infinity", "mum", "singular", "singular"]
    assert table["1/2,3"] == pfl.euler_factor("k3-1124", 7, "1/2,3")
    assert [x.coefficients[1:2] for x in twisted] == [tuple(-a for a in x.coefficients[1:2]) for x in table]
    assert table.to_pandas().iloc[8].tolist()[:5] == [7, 2, 3, table[2, 3].status, table[2, 3].coefficients[1]]
    assert pfl.traces("k3-1124", "1,3", "5..11").to_pandas().phi[0] == (1, 3)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sato-tate octic --at 1,2 --primes 5..100", "no classes: this needs an operator in one parameter"),
        ("census octic --max-conductor 100", "no census"),
        ("euler octic --primes 7 --at 1,2 --local", "no local factors"),
        ("euler octic --primes 7 --format cycluster", "no output in CYCluster's format"),
        ("euler octic --primes 7 --at 1", "has 2 coordinates"),
        ("euler octic --primes 7 --mum 1", "no other MUM point"),
        ("euler octic --primes 1000003", "single points need almost none"),
        ("euler quintic --primes 7 --split", "--split lists"),
        ("lfunction octic --at 1,1/4", "is a singular point"),
    ],
)
def test_what_does_not_apply_says_so(command, message):
    result = CliRunner().invoke(main, command.split())
    assert result.exit_code == 2 and message in result.output
