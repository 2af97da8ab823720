"""Operators over number fields, and the files of CYCluster."""

import cmath
import json
from functools import cache, partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from conftest import pulled_back
from flint import fmpq_poly, fmpz

import pfl
from pfl.arith.characters import kronecker
from pfl.arith.primes import primes_between
from pfl.cli import main
from pfl.euler.calibration.calibrate import calibrate
from pfl.exchange.cycluster import table_rows
from pfl.frobenius.precision import unbounded_expansion
from pfl.frobenius.reduction import Reduction
from pfl.notation.files import read_entries

pytestmark = pytest.mark.filterwarnings("ignore:the coefficients of")

# 4.2.42 and 4.2.68 of CYCluster.
REAL = "θ^4 - 12z(288θ^4 + 576θ^3 + 682θ^2 + 394θ + 87) + 144z^2(12θ+11)^2(12θ+13)^2"
GAUSSIAN = "θ^4 - 4z(128θ^4 + 224θ^3 + 197θ^2 + 85θ + 14) + 128z^2(2θ+1)(4θ+5)(8θ+5)(8θ+9)"


def test_published_factors():
    """From CYCluster's tables at p = 7. The sign of a1 is a choice of roots there."""
    root = pfl.AlgebraicNumber.root(3)
    assert pfl.euler_factor(REAL, 7, 2).coefficients == (1, 8 * root, 7 * 74, 7**3 * 8 * root, 7**6)
    _, a1, a2, a3, a4 = pfl.euler_factor(GAUSSIAN, 7, 3).coefficients
    assert (a1 * a1.conjugate(), a2 * a2.conjugate(), a4) == (2 * 21**2, (7 * 102) ** 2, -(7**6))
    assert [pfl.analyze(op).field for op in (REAL, GAUSSIAN)] == ["Q(sqrt(3))", "Q(sqrt(-1))"]


def test_nobody_gets_these_in_silence():
    with pytest.warns(UserWarning, match=r"lie in Q\(sqrt\(3\)\).* only up to conjugation"):
        a1 = pfl.euler_factor(REAL, 7, 2).coefficients[1]
    for misuse in (int, float, lambda a: a % 7):
        with pytest.raises(TypeError):
            misuse(a1)
    for stage in (partial(pfl.traces, REAL, 2, 7), partial(pfl.l_function, REAL, 2), partial(pfl.special, REAL)):
        with pytest.raises(pfl.InputError, match="needs integers"):
            stage()


@pytest.mark.parametrize("op", [REAL, GAUSSIAN])
@pytest.mark.parametrize("p", [11, 97, 103, 104729, 104743])
def test_tables_points_and_the_reference_engine_agree(op, p):
    table = pfl.euler_factors(op, p)
    for phi in (2, 3, 5):
        assert table[phi] == pfl.euler_factor(op, p, phi, engine="reference" if p < 200 else "native")


def test_a_prime_whose_square_the_terms_pass():
    """The pull-back by w^5 has five times the terms, and at w the factor that the operator has at w^5."""
    op = pulled_back(pfl.operator(REAL), fmpq_poly([0, 1]) ** 5)
    assert unbounded_expansion(Reduction(calibrate(op), 7), 4, whole_table=True).degree > 7**2
    original = pfl.euler_factors(REAL, 7)
    assert [item.coefficients for item in pfl.euler_factors(op, 7)] == [
        original[w**5].coefficients for w in range(1, 7)
    ]


def assert_within_the_weil_bounds(factor):
    """Under each embedding, which changes the signs of the roots of -1, 2, 3 and the other primes."""
    primes = {int(q) for a in factor.coefficients for d, _ in a.terms for q, _ in fmpz(d).factor()} | {-1}
    for size in range(len(primes) + 1):
        for negated in combinations(primes, size):
            values = [
                sum(
                    float(c) * cmath.sqrt(d) * (-1) ** sum(d < 0 if q < 0 else d % q == 0 for q in negated)
                    for d, c in a.terms
                )
                for a in factor.coefficients
            ]
            roots = np.roots([value / factor.p ** (1.5 * k) for k, value in enumerate(values)])
            assert np.allclose(abs(roots), 1, atol=1e-3), factor


@pytest.mark.long
@pytest.mark.exhaustive
def test_every_operator_over_a_field(reference):
    labels = [row["operator"] for row in reference.rows("aesz-expected.csv") if row["verdict"] == "not-rational"]
    entries = read_entries(reference / "aesz-operators.txt")
    for label in set(labels) - {"2.66"}:
        op = entries[label].operator()
        symbols = {p: {kronecker(d, p) for d in calibrate(op).field.field} for p in primes_between(1000, 1200)}
        for p in (next(p for p in symbols if symbols[p] == {1}), next(p for p in symbols if -1 in symbols[p])):
            smooth = [item for item in pfl.euler_factors(op, p) if item.coefficients]
            assert len(smooth) > p - 12
            for factor in smooth[::20]:
                assert_within_the_weil_bounds(factor)
    with pytest.raises(pfl.InputError, match="reducible"):
        pfl.analyze(entries["2.66"].operator())


def cycluster_operator(reference, label):
    path = reference / "cycluster-operators.json"
    return pfl.operator(f"{path}:{label}" if label in read_entries(path) else reference.aesz(label))


@pytest.mark.long
def test_cycluster_s_tables(reference):
    operators = cache(partial(cycluster_operator, reference))
    for row in reference.rows("cycluster-factors.csv"):
        factor = pfl.euler_factor(operators(row["operator"]), row["p"], row["z"])
        assert factor.coefficients[1:3] == (int(row["a1"]), int(row["a2"])), row
    for table in json.loads((reference / "cycluster-number-fields.json").read_text()):
        op = operators(table["operator_id"])
        ours = CliRunner().invoke(main, ["euler", str(op), "--primes", "7..17", "--format", "cycluster"]).stdout
        assert json.loads(ours)["coefficient_field"] == table["coefficient_field"]
        result, expected = (
            [(r.p, r.z, r.values) for r in table_rows(text, Path())] for text in (ours, json.dumps(table))
        )
        assert result == expected


@pytest.mark.parametrize("name", ["apery", "domb", "4.3.1", "sextic"])
def test_the_written_table_has_the_polynomial_that_it_states(name):
    import sympy

    table = json.loads(CliRunner().invoke(main, ["euler", name, "--primes", "11,13", "--format", "cycluster"]).stdout)
    polynomial = sympy.parse_expr(table["polynomial"].replace("^", "**"), {"sign": sympy.Symbol("sign")})
    for p, rows in table["euler_factors"]:
        for row in rows:
            values = polynomial.subs(
                {sympy.Symbol(key): value for key, value in zip(["p", *table["row_columns"]], [p, *row], strict=True)}
            )
            assert tuple(values.as_poly().all_coeffs()[::-1]) == pfl.euler_factor(name, p, row[0]).coefficients


def test_labels_of_a_database(tmp_path, monkeypatch):
    entry = {"nn": "4.2.7", "aesz": "AESZ 58", "pols_list": ["X^4", "-3125/625(5X+1)(5X+2)(5X+3)(5X+4)"]}
    (tmp_path / "new.json").write_text(json.dumps([entry]))
    (tmp_path / "old.txt").write_text(f"'2.7', {pfl.operator('quintic')}\n'2.8', θ^2 - z(θ+1)^2\n")
    for name, label in (("new.json", "4.2.7"), ("new.json", "2.7"), ("new.json", "AESZ 58"), ("old.txt", "4.2.7")):
        monkeypatch.setenv("PFL_DATABASE", str(tmp_path / name))
        assert pfl.operator(f"{tmp_path / name}:{label}") == pfl.operator(label) == pfl.operator("quintic")


@pytest.mark.long
def test_a_study_over_a_field(workflow):
    published = {
        "operator_id": "real",
        "coefficient_field": ["quadratic", 3],
        "row_columns": ["z", "alpha", "beta", "epsilon"],
        "euler_factors": [[7, [[4, [0, -8], [50, 0], [1, 0]]]]],
    }
    (workflow.directory / "theirs.json").write_text(json.dumps(published))
    keys = "primes: 2..70, tables: true, points: [2], cycluster: true, special: true"
    study = f"references: theirs.json\noperators:\n  real: {{operator: '{REAL}', {keys}}}\n"
    workflow.write(study).run()
    with pytest.warns(UserWarning, match="not integers"):
        stored = pfl.load_study(workflow.results)
    for row in stored[stored.p == 67].itertuples():
        assert tuple(a for a in row[-4:] if a is not None) == pfl.euler_factor(REAL, 67, row.phi).coefficients[1:]
    assert "only up to conjugation" in (workflow.results / "report.html").read_text(encoding="utf-8")
    assert "special fibres: its factors lie in Q(sqrt(3))" in (workflow.results / "summary.csv").read_text()
    assert (
        json.loads((workflow.results / "operators/real/tables/cycluster.json").read_text())["euler_factors"][0][0] == 5
    )
    (workflow.directory / "theirs.json").write_text(json.dumps(published).replace("-8", "-9"))
    assert "but theirs.json gives |a1|^2 = 243" in workflow.run(succeeds=False)


def test_an_operator_over_a_field_is_calibrated_once(monkeypatch):
    table = pfl.euler_factors(REAL, 101)
    monkeypatch.setattr("pfl.euler.calibration.calibrate.rational_structure", None)
    assert list(pfl.euler_factors(REAL, 101)) == list(table)
