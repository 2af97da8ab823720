"""The real workflow, end to end."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from html.parser import HTMLParser

import pytest
from conftest import ROOT
from hypothesis import given
from hypothesis import strategies as st

import pfl
from pfl.arith.primes import parse_primes, primes_between
from pfl.frobenius.engines.estimates import forest_from
from pfl.store.blocks import Block, block_of, trimmed_blocks, whole_blocks

SMALL = "operators:\n  domb: {primes: 5..100, tables: true, points: [-1]}\n"
LARGER = """
operators:
  domb: {operator: "θ^3 - 2z(2θ+1)(5θ^2+5θ+2) + 64z^2(θ+1)^3", primes: 5..200, tables: true, points: [-1, 1/7]}
  apery: {primes: 2..150, points: [2]}
"""


@pytest.mark.long
def test_extending_a_study_computes_only_what_is_new(workflow, second_workflow):
    workflow.write(SMALL).run("--until", "aggregate")
    first = workflow.blocks()
    longer = workflow.write(SMALL.replace("100", "200")).run("--until", "euler_block")
    second = workflow.blocks()
    assert first.items() < second.items() and longer.count("rule euler_block:") == len(second) - len(first) == 2

    # Another spelling, another point and another operator; and Snakemake's own records are lost.
    shutil.rmtree(workflow.directory / ".snakemake")
    wider = workflow.write(LARGER).run()
    assert second.items() < workflow.blocks().items() and wider.count("rule euler_block:") == 4
    second_workflow.write(LARGER).run()
    assert workflow.products() == second_workflow.products()

    assert "euler_block" not in workflow.write(SMALL).run()
    stored = pfl.load_study(workflow.results)
    assert set(stored.operator) == {"domb"} and sorted(set(stored.p)) == primes_between(5, 100)
    rows = stored[(stored.p == 97) & (stored.source == "tables")]
    assert [(1, *row) for row in rows[["a1", "a2", "a3"]].values] == [
        f.coefficients for f in pfl.euler_factors("domb", 97)
    ]


@pytest.mark.long
def test_traces_reuse_blocks_and_extend(workflow):
    workflow.write("operators:\n  quintic: {primes: 5..100, points: [-1]}\n").run("--until", "euler_block")
    study = "operators:\n  quintic: {primes: 5..%d, traces: [-1]}\n"
    workflow.write(study % 5000).run("--until", "trace_block")
    before = workflow.blocks()
    assert workflow.write(study % 16381).run().count("rule trace_block:") == 1
    assert before.items() < workflow.blocks().items()
    stored = pfl.load_study(workflow.results)
    assert set(stored.source) == {"traces"} and stored.a2.isna().all() and stored.p.tolist() == primes_between(5, 16381)
    # Published by Costa, Harvey and Kedlaya.
    assert (workflow.results / "operators/quintic/tables/traces.csv").read_text().endswith("16381,-1,smooth,2053666\n")


@pytest.mark.long
def test_a_point_at_many_primes_has_long_blocks_that_extend(workflow):
    study = "operators:\n  domb: {primes: 65536..%d, points: [3]}\n"
    workflow.write(study % 75000).run("--until", "euler_block")
    (first,) = before = workflow.blocks()
    assert Block.parse(first.stem).high > block_of(65536).high
    workflow.write(study % 90000).run()
    assert before.items() < workflow.blocks().items() and len(workflow.blocks()) == 2
    stored = pfl.load_study(workflow.results)
    assert stored.p.tolist() == primes_between(65536, 90000)
    assert all(row.a1 == pfl.euler_factor("domb", row.p, 3).coefficients[1] for row in stored[::200].itertuples())


def test_the_plan_does_not_depend_on_the_processor(workflow):
    study = "".join(f"  {name}: {{primes: 2..600000, points: [-1]}}\n" for name in ("apery", "domb", "4.2.5", "4.3.1"))
    workflow.write("operators:\n" + study)
    program = (
        "import sys, pathlib; from pfl.frobenius import _kernel; _kernel.vector_paths = lambda: sys.argv[1:]\n"
        "from pfl.study.config.study import read_study; from pfl.study.plan.plan import Plan\n"
        "print(Plan(read_study(pathlib.Path('study.yaml'))).targets())"
    )
    plans = {
        subprocess.check_output([sys.executable, "-c", program, path], cwd=workflow.directory)
        for path in ("avx512", "avx2", "portable")
    }
    assert len(plans) == 1


@pytest.mark.long
def test_blocks_of_another_plan_stay_in_use(workflow):
    """Only a block that is read can be found damaged."""
    workflow.write("operators:\n  domb: {primes: 65536..75000, points: [3]}\n").run("--until", "euler_block")
    (joined,) = workflow.blocks()
    (workflow.results / joined).unlink()
    short = (workflow.results / joined).with_stem(str(block_of(65536)))
    short.write_bytes(b"spoiled")
    assert f"{short.name} is damaged" in workflow.run(succeeds=False)


def test_blocks_stay_short_where_no_forest_serves():
    level_79 = pfl.operator("4.2.5")
    assert 0 < forest_from(level_79, (Fraction(-1),), 10**6) <= 2**16
    assert forest_from(level_79, (Fraction(-1, 7**1000),), 10**5) == 0
    assert forest_from(pfl.operator("quintic"), (Fraction(1, 3125),), 10**6) == 0


@pytest.mark.long
def test_a_spoiled_block_of_traces_stops_the_run(workflow):
    (workflow.directory / "sitecustomize.py").write_text(
        "import sys, traceback\n"
        "def spoiled(*arguments):\n"
        "    return sound(*arguments) + any(call.name == 'trace_block' for call in traceback.extract_stack())\n"
        "if {'pfl.jobs', 'pfl.jobs.server'} & set(sys.orig_argv):\n"
        "    from pfl.frobenius import _kernel\n"
        "    sound, _kernel.fibre = _kernel.fibre, spoiled\n"
    )
    path = os.pathsep.join([str(workflow.directory), os.environ.get("PYTHONPATH", "")])
    workflow.write("operators:\n  quintic: {primes: 5..1000, traces: [-1]}\n")
    assert "the whole matrix gives" in workflow.run(succeeds=False, env=os.environ | {"PYTHONPATH": path})
    assert not workflow.blocks()


def test_a_mismatch_fails_the_run(workflow):
    (workflow.directory / "mine.csv").write_text("operator,phi,p,a1\napery,2,11,1000\n")
    output = workflow.write("references: mine.csv\noperators:\n  apery: {primes: 11, points: 2}\n").run(succeeds=False)
    assert re.search(r"apery, at p = 11, phi = 2: we have .* but mine.csv gives", output)
    assert not (workflow.results / "report.html").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [("K: 40", "only with K = -40"), ("operator: 'θ^4 - z(θ+1/5)^2(θ+4/5)^2'", "no Frobenius structure over Q")],
)
def test_bad_input_starts_no_job(workflow, settings, message):
    output = workflow.write(f"operators:\n  quintic: {{primes: 7, {settings}}}\n").run(succeeds=False)
    assert message in output and "Traceback" not in output and not workflow.results.exists()


def test_an_operator_that_asks_for_no_factors_gets_a_warning(workflow):
    asking = ["tables: true", "points: [2]", "scan: {height: 2}", "lfunctions: [3]"]
    study = "".join(f"  n{n}: {{operator: apery, primes: 7, {key}}}\n" for n, key in enumerate(asking))
    assert "no Euler factors" not in workflow.write(f"operators:\n{study}").run("--dry-run")
    output = workflow.write("operators:\n  apery: {primes: 7}\n").run("--until", "settings")
    assert output.count("Warning: no Euler factors are kept for apery; set tables: true") == 2


class PageText(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.long
def test_every_stage_with_unusual_labels_and_refusals(workflow):
    name = "=<script>&a_b% $(touch x) {y} é"
    (workflow.directory / "ops.txt").write_text(
        "good, θ^2 - 4z(2θ+1)^2\ntypo, θ^4 - z(θ+1/2)^3(θ+1/3)\ncut, θ^2 - z(θ\n", encoding="utf-8"
    )
    study = f"""
paper: true
memory_figure: {{operator: domb, primes: 307}}
operators:
  '{name}': {{operator: domb, primes: 5..1100, scan: {{height: 3}}, lfunctions: [-1]}}
  file: {{operator: "ops.txt:*", primes: 7..11, tables: true, pflfunction: true, engine: reference}}
"""
    # With so few primes no point is special yet, so the first block of the follow-up stays empty.
    workflow.write(study.replace("1100", "127")).run("--until", "follow_block")
    scanned, output = workflow.blocks(), workflow.write(study).run()
    assert output.count("rule scan_block:") == output.count("rule follow_block:") == 1
    assert scanned.items() < workflow.blocks().items()
    (record,) = (json.loads(path.read_text()) for path in workflow.results.glob("operators/*/sato_tate.json"))
    (point,) = (point for point in record["points"] if point["phi"] == "1")
    assert point["moments"] == pfl.sato_tate("domb", 1, "5..1100")["moments"]

    page = PageText((workflow.results / "report.html").read_text(encoding="utf-8"))
    for expected in (name, "not self-dual", "is not closed", "15.3.d.b", "12.3.c.a", "Conductor 85"):
        assert expected in page.text
    assert "script" not in page.tags and all(
        address.startswith(("data:", "#", "https://www.lmfdb.org/")) or (workflow.results / address).is_file()
        for address in page.addresses
    )
    assert (workflow.results / "summary.csv").read_text(encoding="utf-8").splitlines()[1].startswith(f"'{name}")
    assert not (workflow.directory / "x").exists()
    assert (workflow.results / "operators/file-good/tables/pflfunction_log.txt").read_text().startswith("[7, 3, 4]")

    paper = {row["result"]: row for row in csv.DictReader((workflow.results / "paper.csv").read_text().splitlines())}
    assert paper["K3 at phi = 1"]["ours"] == paper["K3 at phi = 1"]["paper"] == "flying-batman, 15.3.d.b"
    assert paper["Memory of exact against truncated periods"]["ours"].endswith("at p = 307")
    memory = list(csv.DictReader((workflow.results / "memory.csv").read_text().splitlines()))
    assert sorted(row["variant"] for row in memory) == ["native", "rational", "reduced", "truncated"]
    assert all(row["p"] == "307" for row in memory) and max(float(row["seconds"]) for row in memory) > 0
    assert {"paper.csv", "memory.pdf"} < set(page.addresses) and "Peak memory" in page.text

    if not shutil.which("pdflatex"):
        pytest.skip("all passed but the LaTeX tables, which need pdflatex")
    tables = "".join(path.read_text(encoding="utf-8") + "\n\\newpage\n" for path in workflow.results.rglob("*.tex"))
    (workflow.directory / "all.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}{tables}\\end{{document}}", encoding="utf-8"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=workflow.directory, capture_output=True, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0, done.stdout[-2000:]


def test_the_study_of_the_paper_plans(workflow):
    output = workflow.write((ROOT / "config/paper.yaml").read_text()).run("--dry-run", "--quiet", "rules")
    assert "lfunction" in output and "measure_memory" in output


@given(st.integers(2, 10**9))
def test_the_grid_is_a_partition(n):
    block = block_of(n)
    assert block.low <= n <= block.high and block_of(block.low) == block_of(block.high) == block
    assert block_of(block.high + 1).low == block.high + 1


def test_blocks_of_lists_and_ranges():
    assert whole_blocks(parse_primes("7,11,1048573")) == [Block(2, 127), Block(1048573, 1048573)]
    assert whole_blocks(parse_primes("2000..5000,4099")) == [Block(128, 2047), Block(2048, 8191)]
    assert trimmed_blocks(parse_primes("5..12,17..200")) == [Block(5, 11), Block(17, 127), Block(131, 199)]
