"""The package as a Python user meets it: release 1's interface, result objects, types and the notebook."""

import json
import pickle
import subprocess
import sys
from collections import Counter

import pandas as pd
import pytest
import sympy
from conftest import ROOT

import pfl


def test_a_program_for_release_1_runs_unchanged():
    """Never edit this test: it is every name and attribute of release 1's docs/api.md."""
    op = pfl.operator("4.1.1")
    assert isinstance(op, pfl.Operator) and (op.order, op.degree, op.coefficients[0]) == (4, 1, (0, 0, 0, 0, 1))
    answer = pfl.analyze(op)
    assert isinstance(answer, dict) and json.loads(json.dumps(answer)) == answer
    assert (answer["C"], answer["K"], answer["D"], answer["singularities"][0]["kind"]) == (
        "4/5",
        "-40",
        "1",
        "conifold",
    )
    answer["mine"] = 1
    factor = pfl.euler_factor(op, 251, "-1")
    assert isinstance(factor, pfl.EulerFactor)
    assert (factor.p, factor.phi, factor.status, factor.coefficients[:3]) == (251, -1, "smooth", (1, 3821, 21455731))
    assert pfl.euler_factor(op, 251, -1, engine="reference", variant="reduced", acc=20, nadd=3) == factor
    table = pfl.euler_factors(op, 7, threads=2)
    assert isinstance(table, pfl.EulerTable) and [item.phi for item in table] == [1, 2, 3, 4, 5, 6]
    assert (table[5].status, table[5].coefficients) == ("conifold", (1, 1, 301, 2401, 0))
    assert list(table.to_pandas().columns) == ["p", "phi", "status", "a1", "a2", "a3", "a4"]
    statistics = pfl.sato_tate("domb", 1, "5..2000")
    assert (statistics["class"], statistics["forms"][0]["label"]) == ("flying-batman", "15.3.d.b")
    function = pfl.l_function("4.2.5", -1, "2..1000", conductor=79, sign=1, factors={2: [1, 5, 14, 40, 64]})
    assert (function["status"], function["conductor"], function.get("rank")) == ("holds", 79, 0)
    assert function["factors"][0] == {"p": 2, "coefficients": [1, 5, 14, 40, 64], "source": "supplied"}
    assert pfl.l_function("4.2.5", -1, max_conductor=10, forms=None)["status"] in ("not-found", "holds")
    stored = pfl.load_study(ROOT / "tests/samples/format-1", operators=["quintic"])
    assert list(stored.columns) == ["operator", "source", "p", "phi", "status", "a1", "a2", "a3", "a4"]
    theta, z = sympy.symbols("theta z")
    L = theta**4 - 5 * z * (5 * theta + 1) * (5 * theta + 2) * (5 * theta + 3) * (5 * theta + 4)
    assert pfl.L_functions(L, 0.8, 7, 1 - 3125 * z, 1, 1, 40, "quintic")[4] == [7, 5, [1, 301], "C"]
    with pytest.raises(pfl.InputError):
        pfl.euler_factor(op, 91, 1)
    assert issubclass(pfl.InputError, ValueError) and issubclass(pfl.CheckError, RuntimeError)


def test_the_largest_conductor_bounds_only_a_search():
    """The program above accepts either outcome. At this fibre every factor is computed, so nothing is searched."""
    computed = pfl.l_function("4.2.5", -1, max_conductor=10, forms=None)
    assert (computed.status, computed.conductor, computed.sources.conductor) == ("holds", 79, "computed")
    searched = pfl.l_function("4.1.3", "1/2", max_conductor=300)
    assert (searched.status, searched.conductor) == ("not-found", None) and "up to 300" in searched.message


def test_results_have_attributes_and_stay_dictionaries():
    results = [pfl.analyze("quintic"), pfl.sato_tate("apery", 2, "5..1000"), pfl.l_function("apery", 1)]
    assert (results[0].K, results[1].class_, results[2].conductor) == (-40, "non-cm", 11)
    for result in results:
        copy = pickle.loads(pickle.dumps(result))
        assert copy == result and repr(copy) == repr(result) and len(repr(result)) < 100
        assert list(pd.DataFrame([result]).columns) == list(result) and result._repr_html_().startswith("<table>")
    assert [result.plot().axes[0].get_ylabel() for result in results[1:]] == ["density", "$Z(t)$"]


@pytest.mark.long
def test_mypy_sees_the_real_signatures(tmp_path):
    (tmp_path / "script.py").write_text(
        "import pfl\n"
        "function = pfl.l_function('apery', 1)\n"
        "conductor: int | None = function.conductor\n"
        "a1: int = pfl.euler_factors('quintic', 7)[2].coefficients[1]\n"
        "print(function.condutor)\n"
    )
    done = subprocess.run([sys.executable, "-m", "mypy", "script.py"], cwd=tmp_path, capture_output=True, text=True)
    (error,) = (line for line in done.stdout.splitlines() if ": error:" in line)
    assert error.startswith('script.py:5: error: "LFunction" has no attribute "condutor"')


def test_the_notebook_runs_and_draws(tmp_path, default_study):
    import nbformat
    from nbclient import NotebookClient

    (tmp_path / "results").symlink_to(default_study.results)
    (tmp_path / "docs").mkdir()
    notebook = nbformat.read(ROOT / "docs/example.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path / "docs")}}).execute()
    shown = Counter(kind for cell in notebook.cells for out in cell.get("outputs", []) for kind in out.get("data", {}))
    assert shown["image/png"] == 3 and shown["text/html"] >= 3
