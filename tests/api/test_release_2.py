"""A program written against release 2, over its whole public surface. Never edit it, but to correct a wrong value."""

import json
from fractions import Fraction

import pytest
import sympy
from click.testing import CliRunner
from conftest import ROOT

import pfl
from pfl.cli import main

NAMES = """AlgebraicNumber Analysis Census CheckError EulerFactor EulerTable InputError LFunction L_functions Operator
SatoTate Special Trace TraceTable analyze census euler_factor euler_factors l_function load_study operator sato_tate
special traces"""
FLAGS = {
    "analyze": "--json --twist --mum --reading",
    "euler": "--primes --at --local --threads --format --log --engine --variant --acc --nadd --twist --mum --reading",
    "traces": "--at --primes --threads --twist --mum --reading",
    "sato-tate": "--at --primes --json --twist --mum --reading",
    "lfunction": "--at --primes --conductor --sign --factor --max-conductor --forms --gp --threads --json --twist",
    "special": "--json --twist --mum --reading",
    "census": "--max-conductor --json --twist --mum --reading",
    "init": "",
    "run": "--configfile --verbose",
}
STUDY = """
results: out
database: operators.txt
references: values.csv
paper: false
memory_figure: {operator: quintic, primes: 101, native_primes: 103}
operators:
  a: {operator: mine, primes: 2..300, points: [2], traces: [3], tables: true, twist: -3, mum: 0, reading: z-left, C: 1}
  b: {operator: 4.2.5, primes: first:200, K: -6, forms: forms.csv, scan: {height: 2, show: [3]}, special: true,
      census: {max_conductor: 100}, lfunctions: [1, {at: -1, conductor: 79, sign: 1, max_conductor: 100,
      factors: {2: [1, 5, 14, 40, 64]}}]}
  c: {operator: "operators.txt:*", labels: [mine], primes: index:3..5, tables: true, pflfunction: true, cycluster: true,
      engine: reference, variant: reduced, acc: 20, nadd: 2}
"""
OVER_A_FIELD = "θ^4 - 12z(288θ^4 + 576θ^3 + 682θ^2 + 394θ + 87) + 144z^2(12θ+11)^2(12θ+13)^2"


def printed(*arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


def has(result, names):
    return [name for name in names.split() if not hasattr(result, name)] == []


def test_the_names_and_the_flags():
    assert set(NAMES.split()) <= set(pfl.__all__) and has(pfl, NAMES)
    for command, flags in FLAGS.items():
        assert set(flags.split()) <= set(printed(command, "--help").split())


def test_the_config_keys(workflow):
    primes = ",".join(f"l1_{p}" for p in sympy.primerange(30))
    (workflow.directory / "forms.csv").write_text(f"level,{primes}\n61,1,2,3,4,5,6,7,8,9,10\n")
    (workflow.directory / "operators.txt").write_text("mine, theta^2 - 4z(2theta+1)^2\n")
    (workflow.directory / "values.csv").write_text("operator,phi,p,a1\nb,-1,2,5\n")
    rules = "euler_block trace_block scan_block follow_block lfunction special census measure_memory aggregate"
    rules += " cross_check survey classify render report preprocess settings all"
    assert set(rules.split()) <= set(workflow.write(STUDY).run("--dry-run", "--quiet", "rules").split())


def test_operators():
    op = pfl.operator("legendre", twist=-3, mum="1/16", reading="z-left")
    assert (op.order, op.degree, op.coefficients[0], op.twist, op.mum) == (2, 1, (0, 0, 1), -3, "1/16")
    assert pfl.Operator(((0, 0, 1), (-4, -16, -16))) == pfl.operator(source="legendre")
    analysis = pfl.analyze(op="quintic", twist=5)
    assert has(analysis, "operator order degree regular_C scale exponents_at_infinity period mirror_map integrality")
    assert has(analysis, "coordinate mum_points field") and has(
        analysis.singularities[0], "factor exponents pole_order"
    )
    assert (analysis.C, analysis.K, analysis.D, analysis.instanton_numbers[0]) == (Fraction(4, 5), -40, "1", 575)
    assert json.loads(printed("analyze", "quintic", "--json")) == pfl.analyze("quintic")


# Published by Costa, Harvey and Kedlaya, but for p = 7, which is PFLFunction's.
@pytest.mark.parametrize(("p", "phi", "a1"), [(7, 4, -5), (251, -1, 3821), (16381, -1, 2053666)])
def test_factors_tables_and_traces(p, phi, a1):
    factor = pfl.euler_factor(op="quintic", p=p, phi=phi, local=True, twist=1, engine="native")
    assert (factor.p, factor.phi, factor.status) == (p, phi, "smooth")
    assert factor.coefficients[:2] + factor.coefficients[3:] == (1, a1, a1 * p**3, p**6)
    table = pfl.euler_factors(op="quintic", p=p, threads=2, twist=1)
    assert (table.p, table.order, len(table), table[phi], next(reversed(table)).phi) == (p, 4, p - 1, factor, p - 1)
    assert table.to_pandas().iloc[phi % p - 1].tolist() == [p, phi % p, "smooth", *factor.coefficients[1:]]
    traces = pfl.traces(op="quintic", phi=phi, primes=f"2..{p}", threads=2, twist=1)
    assert traces[p] == next(reversed(traces)) == pfl.Trace(p, Fraction(phi), "smooth", a1) and traces.phi == phi
    assert isinstance(traces, pfl.TraceTable) and traces.to_pandas().iloc[-1].tolist() == [p, phi, "smooth", a1]
    row = ",".join(map(str, [p, phi, "smooth", *factor.coefficients[1:]]))
    assert printed("euler", "quintic", "--primes", str(p), "--at", str(phi)) == f"p,phi,status,a1,a2,a3,a4\n{row}\n"
    assert printed("traces", "quintic", "--primes", str(p), "--at", str(phi)).split()[1] == f"{p},{phi},smooth,{a1}"


@pytest.mark.filterwarnings("ignore:the coefficients of")
def test_number_fields():
    a1 = pfl.euler_factor(OVER_A_FIELD, 7, 2).coefficients[1]
    assert isinstance(a1, pfl.AlgebraicNumber) and a1.terms == ((3, 8),) and (a1 * a1 + 1 - 2) == 191
    assert complex(a1) == pytest.approx(8 * 3**0.5)
    assert pfl.euler_factors(OVER_A_FIELD, 1009).to_pandas().a4[1] == 1009**6


def test_statistics():
    result = pfl.sato_tate(op="domb", phi=1, primes="5..2000", twist=1)
    assert has(result, "phi primes left_out moments reason standard_errors features distances margin point_masses")
    assert has(result, "histogram attractor singular") and result.plot().axes
    assert has(result.forms[0], "weight character level coefficients agreeing compared message twist twist_of name")
    assert (result.class_, result["class"], result.forms[0].label) == ("flying-batman", "flying-batman", "15.3.d.b")
    assert json.loads(printed("sato-tate", "domb", "--at", "1", "--primes", "5..2000", "--json")) == result


def test_l_functions():
    given = {"conductor": 79, "sign": 1, "factors": {2: [1, 5, 14, 40, 64]}, "max_conductor": 100, "forms": None}
    result = pfl.l_function(op="4.2.5", phi=-1, primes="2..1000", twist=1, threads=1, **given)
    assert has(result, "phi message expected_bits largest_prime curve stalls_near search leading_derivative zeros")
    assert has(result, "z_function matches components least_twist") and result.plot().axes
    assert (result.status, result.conductor, result.sign, result.rank, result.weight) == ("holds", 79, 1, 0, 3)
    assert (result.gamma, result.sources.conductor, result.factors[0].source) == ((-1, 0, 0, 1), "supplied", "supplied")
    assert (result.dirichlet_coefficients[:3], result.hecke_eigenvalues[0]) == ((1, -5, -5), (2, -5, 2))
    assert result.accuracy_bits < -170 and result.central_value == pytest.approx(0.155257725509738)
    assert pfl.l_function("4.1.3", "1/2", max_conductor=300).status == "not-found"


def test_special_fibres_and_the_census():
    special = pfl.special(op="quintic", twist=1)
    assert has(special, "search splits_everywhere counts") and special.plot().axes
    point = special.points[1]
    assert has(point, "exponents confirmed eigenvalues note place")
    assert (point.kind, point.phi, point.polynomial, point.forms[0].label) == (
        "conifold",
        "1/3125",
        (-1, 3125),
        "25.4.a.b",
    )
    census = pfl.census(op="4.2.5", max_conductor=100, twist=1)
    (point,) = census.points
    assert has(census, "max_conductor undecided excluded covered") and census.plot().axes
    assert has(point, "first_zero factors class_ hash gamma weight coefficients accuracy_bits components")
    assert (point.phi, point.conductor, point.sign, point.rank) == (-1, 79, 1, 0)


def test_stored_studies_and_the_papers_call():
    frame = pfl.load_study(results=ROOT / "tests/samples/format-2", operators="quintic", normalised=True)
    assert list(frame.columns) == ["operator", "source", "p", "phi", "status", "x1", "x2", "x3", "x4"]
    loci = {"conifold_locus": 1, "apparent_sing_locus": 1, "other_sing_locus": 1}
    rows = pfl.L_functions(L="quintic", C=0.8, p=7, **loci, K=-40, label="", pacc_init=0, nadd=0, chiratio=40)
    assert rows[3] == [7, 4, [-5, -210]]
