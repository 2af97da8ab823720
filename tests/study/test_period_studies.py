"""Periods and monodromy in a study."""

import json

import pytest

import pfl
from pfl.study.config.study import read_study

STUDY = """
operators:
  quintic:
    monodromy: {basis: integral}
    periods: [-1, {at: 1, digits: 20, path: [0.001-i]}, infinity]
  many:
    operator: operators.txt:*
    monodromy: true
    periods: 2, root(z^2-2, 1.4)
"""


def stored(workflow, name, table):
    return json.loads((workflow.results / "operators" / name / "tables" / f"{table}.json").read_text())


@pytest.mark.long
def test_a_study_has_what_the_commands_give_and_passes_over_a_refused_operator(workflow):
    (workflow.directory / "operators.txt").write_text("a, θ^2 - 4z(2θ+1)^2\nb, θ^2 - z(θ^2 + 2)\n", encoding="utf-8")
    workflow.write(STUDY).run()
    assert pfl.monodromy("quintic", basis="integral").items() <= stored(workflow, "quintic", "monodromy").items()
    below = pfl.periods("quintic", 1, digits=20, path="0.001-i")
    assert stored(workflow, "quintic", "periods_2")["matrix"] == below["matrix"]
    assert stored(workflow, "many-a", "periods_2")["polynomial"] == [-2, 0, 1]
    page = (workflow.results / "report.html").read_text()
    assert "H3 = 5, c2H = 50, chi = -200" in page and "p-adic constants against the monodromy" in page
    assert (workflow.results / "operators/quintic/figures/loops.png").exists()


@pytest.mark.parametrize(
    "key, complaint",
    [
        ("periods: [1, pi]", "line 3.*not a point"),
        ("periods: {at: 1, digits: 0}", "line 3.*from 1 to"),
        ("monodromy: {basis: best}", "line 3.*the basis is"),
        ("monodromy: integral", "line 3"),
    ],
)
def test_a_bad_key_is_named_with_its_line(tmp_path, key, complaint):
    (tmp_path / "study.yaml").write_text(f"operators:\n  quintic:\n    {key}\n")
    with pytest.raises(pfl.InputError, match=complaint):
        read_study(tmp_path / "study.yaml")
