"""Studies of operators with no MUM point, of other Hodge numbers, or given in another form."""

import json
from fractions import Fraction

import pytest
from conftest import FAMILIES, family

import pfl
from pfl.base.records import from_json, to_json
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.factor import Factor
from pfl.frobenius.status import Status
from pfl.store.results import Calibration
from pfl.study.crosscheck import Sample, check_factors, check_on_torus

STUDY = f"""
operators:
  curves: {{operator: "{family("curves")}", primes: 2..100, tables: true, points: [-1, 1], traces: [2],
           scan: {{height: 3}}, census: 100, pflfunction: true}}
  six: {{operator: "theta^6 - z*(theta+1/2)^6", primes: 2..50, tables: true, traces: [2]}}
  fano: {{operator: "x + y + z + 1/(y*z) + 1/x", primes: 5..50, tables: true}}
  moved: {{operator: quintic, mum: 1/3125, primes: 5..70, points: [2]}}
"""


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::pfl.base.errors.InputWarning")
def test_a_study_stores_checks_and_reports_any_operator(workflow):
    workflow.write(STUDY).run()
    stored = pfl.load_study(workflow.results)
    operators = {
        "curves": family("curves"),
        "six": family("order-6"),
        "fano": pfl.operator("x + y + z + 1/(y*z) + 1/x"),
        "moved": pfl.operator("quintic", mum="1/3125"),
    }
    for row in stored[stored.p.isin([2, 13, 47])].itertuples():
        factor = pfl.euler_factor(operators[row.operator], row.p, row.phi)
        expected = factor.coefficients[1:2] if row.source == "traces" else factor.coefficients[1:]
        assert (row.status, tuple(a for a in row[-6:] if a is not None)) == (factor.status, expected)

    def read(name, file):
        return json.loads((workflow.results / "operators" / name / file).read_text())

    outside = {name: [c["check"] for c in read(name, "checks.json")["checks"] if c["outside"]] for name in operators}
    assert outside == {
        "curves": ["PARI's hgmeulerfactor"],
        "six": ["PARI's hgmeulerfactor"],
        "fano": ["points on the torus, modulo p"],
        "moved": ["PARI's hgmeulerfactor, up to a quadratic twist"],
    }
    summary = read("fano", "operator.json")["summary"]
    assert summary["hodge"] == [1, 2, 1] and summary["spare_terms"] >= 5
    page = (workflow.results / "report.html").read_text()
    for text in ("no list of Sato-Tate groups", "this needs a self-dual operator", "fano: the operator is a guess"):
        assert text in page


@pytest.mark.parametrize(("name", "mum"), [("curves", None), ("order-6", "1")])
def test_a_stored_calibration_gives_back_its_structure(name, mum):
    structure = calibrate(op := pfl.operator(family(name), mum=mum))
    record = Calibration(str(op), op.order, op.fingerprint, mum=op.mum).with_structure(structure)
    restored = from_json(Calibration, json.loads(json.dumps(to_json(record)))).restored(name)
    assert (restored.operator, restored.constants, restored.hodge) == (op, structure.constants, FAMILIES[name][2])


def test_the_comparison_with_pari_allows_no_more_than_a_twist():
    structure, sample = calibrate(family("curves")), Sample()
    factors = pfl.euler_factors(structure.operator, 13)
    sample.points[13] = {Fraction(x): Factor(Status.SMOOTH, factors[x].coefficients) for x in range(2, 10)}
    assert check_factors("curves", structure, sample, [], False)[0].check == "PARI's hgmeulerfactor"
    spoiled = next(x for x, factor in sample.points[13].items() if factor.coefficient(1))
    sample.points[13][spoiled] = sample.points[13][spoiled].twisted(-1)
    with pytest.raises(pfl.CheckError, match="but PARI gives"):
        check_factors("curves", structure, sample, [], False)


@pytest.mark.filterwarnings("ignore::pfl.base.errors.InputWarning")
def test_the_count_on_the_torus_can_fail():
    cubic, other = pfl.operator("x + y + 1/(x*y)"), pfl.operator("x + 1/x + y + 1/y")
    assert check_on_torus("cubic", calibrate(cubic), cubic.origin)[0].compared > 40
    with pytest.raises(pfl.CheckError, match="the torus has"):
        check_on_torus("cubic", calibrate(cubic), other.origin)
