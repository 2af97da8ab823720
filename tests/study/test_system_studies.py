"""Systems in several parameters as entries of a study."""

import json
from dataclasses import replace

import numpy as np
import pytest

import pfl
from pfl.base.records import from_json, to_json
from pfl.euler.calibration.system import calibrate_system
from pfl.euler.verbs import tables
from pfl.store.parquet import FactorRows
from pfl.store.settings import OperatorSettings
from pfl.study.config.study import read_study
from pfl.study.system_checks import check_system
from pfl.systems.point import Point


def entry_of(tmp_path, keys):
    (tmp_path / "study.yaml").write_text(f"operators:\n  octic: {{primes: 5..20, {keys}}}\n")
    return read_study(tmp_path / "study.yaml").entries[0]


@pytest.mark.parametrize("value", ['"1,-2/4"', "[1, -1/2]", "[[1, -1/2]]", '["1, -1/2", "(1,-1/2)"]'])
def test_the_ways_to_write_a_point(tmp_path, value):
    entry = entry_of(tmp_path, f"points: {value}, traces: {value}")
    assert entry.points == entry.traces == (Point("1,-1/2"),)
    assert from_json(OperatorSettings, json.loads(json.dumps(to_json(entry)))) == entry


@pytest.mark.parametrize("value", ["[1, 2]", "[[1, 2]]", '"1,2"', "{at: [1, 2]}", '[{at: "1,2", sign: 1}]'])
def test_the_ways_to_ask_for_an_l_function(tmp_path, value):
    assert [task.phi for task in entry_of(tmp_path, f"lfunctions: {value}").lfunctions] == [Point("1,2")]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("scan: {height: 3}", "needs an operator in one parameter"),
        ("K: 0", "is a system"),
        ("points: [1, 2, 3]", "2 coord"),
    ],
)
def test_what_a_study_refuses(tmp_path, keys, message):
    with pytest.raises(pfl.InputError, match=message):
        entry_of(tmp_path, keys)


def test_the_cross_checks_can_fail():
    structure = calibrate_system(pfl.operator("k3-1124"))
    (rows,) = tables(structure, [11], FactorRows)
    checks = {check.check: check.compared for check in check_system(structure, [rows], False)}
    assert checks.keys() == {"finite hypergeometric sums", "the other engine", "tables against single points"}
    assert checks["finite hypergeometric sums"] == 99
    a1, a2 = rows.columns.lower
    for lower, source in (
        ([a1 + (np.arange(100) == 17)[:, None], a2], "hypergeometric sum"),
        ([a1, a2 + 11], "reference"),
    ):
        with pytest.raises(pfl.CheckError, match=source):
            check_system(structure, [replace(rows, columns=replace(rows.columns, lower=lower))], False)


@pytest.mark.long
def test_a_study_stores_checks_reports_and_extends_a_system(workflow):
    study = (
        "operators:\n  k3: {operator: k3-1124, twist: 5, primes: 2..%d, tables: true, points: [1/2, 3], traces: [2, 3]}"
    )
    workflow.write(study % 13).run()
    before = workflow.blocks()
    workflow.write(study % 37).run()
    assert before.items() < workflow.blocks().items() and len(workflow.blocks()) == len(before) + 1
    stored = pfl.load_study(workflow.results)
    assert (stored.source == "tables").sum() == sum((p - 1) ** 2 for p in set(stored.p))
    for p in (5, 7, 37):
        table = pfl.euler_factors("k3-1124", p, twist=5)
        for row in stored[stored.p == p].itertuples():
            factor = table[row.phi]
            expected = factor.coefficients[1:2] if row.source == "traces" else factor.coefficients[1:]
            assert (row.status, tuple(a for a in row[-4:] if a is not None)) == (factor.status, expected)
    assert pfl.load_study(workflow.results, normalised=True).phi.iloc[-1] == "2,3"
    tables = workflow.results / "operators/k3/tables"
    assert (tables / "points.csv").read_text().startswith("p,z1,z2,status,a1,a2,a3,a4\n2,1/2,3,infinity,")
    assert (tables / "split_points.csv").read_text().count("\n37,") == len(table.split_points) > 0
    assert "finite hypergeometric sums" in (workflow.results / "report.html").read_text()
