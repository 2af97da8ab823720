"""Every way out of a table, on both sides of each size at which a power of p leaves a machine word or a double."""

import csv
import io
import json
from fractions import Fraction

import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from conftest import moved_infinity

import pfl
from pfl.cli import main

# A factor holds powers of p up to the tenth.
BOUNDS = sorted({int(2 ** (bits / power)) for bits in (31, 32, 53, 63, 64) for power in range(2, 11)})


def primes_around(bounds):
    return sorted({int(side(bound + 0.5)) for bound in bounds for side in (sympy.prevprime, sympy.nextprime)})


TABLE_PRIMES = primes_around(bound for bound in BOUNDS if bound < 2000)
LARGER_PRIMES = primes_around(bound for bound in BOUNDS if 2000 < bound < 10**5)


# Each has a conifold, and at 1 a degenerate fibre.
OPERATORS = {
    2: moved_infinity("2.cubic", 1),
    3: moved_infinity("3.cubic", 2),
    4: moved_infinity("4.1.5", 3),
    5: moved_infinity("5.sextic", 3),
}
OVER_A_FIELD = "θ^4 - 12z(288θ^4 + 576θ^3 + 682θ^2 + 394θ + 87) + 144z^2(12θ+11)^2(12θ+13)^2"


def printed(op, p, layout):
    result = CliRunner().invoke(main, ["euler", str(op), "--primes", str(p), "--format", layout])
    assert result.exit_code == 0, result.output
    return result.stdout


def cells(factor, order):
    return [*factor.coefficients[1:]] or [None] * order


def as_text(row):
    return ["" if cell is None else str(cell) for cell in row]


def assert_on_circles(factor):
    """A check of the integers themselves: every root of a factor has a power of sqrt(p) as its size."""
    coefficients = np.trim_zeros(list(factor.coefficients), "b")
    scale = Fraction(factor.p) ** 2
    roots = np.roots([float(c / scale**k) for k, c in enumerate(coefficients)])
    weights = 2 * np.log(np.abs(roots) * float(scale)) / np.log(factor.p)
    assert np.allclose(weights, np.rint(weights), atol=1e-2), factor


@pytest.mark.parametrize("order", OPERATORS)
def test_frames_and_printed_tables_hold_the_exact_integers(order):
    statuses = set()
    for p in TABLE_PRIMES:
        table = pfl.euler_factors(OPERATORS[order], p)
        factors, frame = list(table), table.to_pandas()
        expected = [[p, int(factor.phi), factor.status, *cells(factor, order)] for factor in factors]
        assert frame.values.tolist() == expected
        assert {type(cell) for cell in frame.iloc[:, 3:].values.flat} <= {int, type(None)}
        assert list(csv.reader(io.StringIO(printed(OPERATORS[order], p, "csv"))))[1:] == [*map(as_text, expected)]
        rows = json.loads(printed(OPERATORS[order], p, "cycluster"))["euler_factors"]
        assert [row[1] for _, item in rows for row in item] == [row[3] for row in expected if row[2] == "smooth"]
        for factor in {item.status: item for item in factors if item.coefficients}.values():
            assert_on_circles(factor)
            assert factor == pfl.euler_factor(OPERATORS[order], p, factor.phi)
            statuses.add(factor.status)
    assert statuses == {"smooth", "conifold", "degenerate"}


@pytest.mark.parametrize("name", ["legendre", "domb", "quintic", "sextic"])
def test_large_frames(name):
    for p in LARGER_PRIMES:
        table = pfl.euler_factors(name, p)
        frame = table.to_pandas()
        assert set(frame.status) == {"smooth", "conifold"}
        for row in [*frame[frame.status != "smooth"].values.tolist(), *frame[:: p // 3].values.tolist()]:
            assert row[3:] == cells(table[row[1]], table.order)
            assert_on_circles(table[row[1]])


@pytest.mark.filterwarnings("ignore:the coefficients of")
@pytest.mark.parametrize("p", [233, 239, 1447, 1451, 55103, 55109])
def test_frames_over_a_number_field(p):
    table = pfl.euler_factors(OVER_A_FIELD, p)
    for row in table.to_pandas()[:: p // 3].values.tolist():
        assert row[3:] == cells(pfl.euler_factor(OVER_A_FIELD, p, row[1]), 4)


@pytest.mark.long
def test_a_study_stores_exports_and_shows_the_exact_integers(workflow):
    primes = [233, 239, 6203, 6211, 55103, 55109, 65521, 65537]
    names = {"cubic": "3.cubic", "quintic": "quintic", "sextic": "sextic", "degenerate": "4.3.7"}
    points = {"cubic": "1/108", "quintic": "1/3125", "sextic": "1/46656", "degenerate": "-1/108"}
    study = "".join(
        f"  {name}: {{operator: {names[name]}, primes: '{','.join(map(str, primes))}', points: [2, {points[name]}]}}\n"
        for name in names
    )
    workflow.write("operators:\n" + study).run()
    exact, floats = pfl.load_study(workflow.results), pfl.load_study(workflow.results, normalised=True)
    assert set(exact.status) == {"smooth", "conifold", "degenerate"}
    page = (workflow.results / "report.html").read_text(encoding="utf-8")
    for row, normalised in zip(exact.values.tolist(), floats.values.tolist(), strict=True):
        name, _, p, phi, status, *stored = row
        coefficients = pfl.euler_factor(names[name], p, phi).coefficients[1:]
        assert stored == [*coefficients, None, None][:5]
        weight = len(coefficients) - 1
        expected = [a / p ** (k * weight / 2) for k, a in enumerate(coefficients, 1)]
        assert normalised[5 : 6 + weight] == pytest.approx(expected, rel=1e-12, abs=0)
        tables = workflow.results / "operators" / name / "tables"
        assert ",".join(as_text([p, phi, status, *coefficients])) in (tables / "points.csv").read_text().split()
        assert f"${coefficients[1]}$" in (tables / "points.tex").read_text()
        assert phi != 2 or "".join(f"<td>{a}</td>" for a in coefficients) in page


@pytest.mark.long
@pytest.mark.parametrize("name", ["domb", "quintic", "sextic"])
def test_printed_points_where_p_squared_and_p_cubed_leave_a_word(name):
    for p in primes_around(bound for bound in BOUNDS if 10**5 < bound < 10**7):
        factor = pfl.euler_factor(name, p, 2)
        assert_on_circles(factor)
        output = CliRunner().invoke(main, ["euler", name, "--primes", str(p), "--at", "2"]).stdout
        assert output.split()[1].split(",")[3:] == as_text(factor.coefficients[1:])
        assert pfl.traces(name, 2, p).to_pandas().a1.tolist() == [factor.coefficients[1]]
