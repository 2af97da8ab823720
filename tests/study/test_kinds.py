"""What holds the kinds of result together, and what a process loads of them."""

import subprocess
import sys
from pathlib import Path

from conftest import ROOT

from pfl.report.section import PARTS
from pfl.study.config.study import read_study
from pfl.study.kinds.registry import KINDS
from pfl.study.plan.plan import Plan

SAMPLE = ROOT / "tests/samples/release-2"


def loaded_by(program):
    done = subprocess.run([sys.executable, "-c", f"import sys; {program}; print(*sys.modules)"], capture_output=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.decode().split())


def test_each_kind_has_its_rules_its_part_and_its_template():
    assert sorted(part.kind.key for part in PARTS) == sorted(kind.key for kind in KINDS)
    for kind in KINDS:
        rules = f"workflow/rules/{kind.key}.smk"
        assert rules in (ROOT / "Snakefile").read_text()
        assert all(f"rule {job.run.__name__}:" in (ROOT / rules).read_text() for job in kind.jobs)
        assert (ROOT / f"src/pfl/report/templates/kinds/{kind.key}.html").is_file()


def test_the_paths_in_the_store_are_those_of_release_2(monkeypatch):
    """The sample was written at revision 3 of the searches. An L-function's name is a digest of its revision."""
    for key in ("special", "census"):
        monkeypatch.setattr(f"pfl.study.kinds.{key}.REVISION", 3)
    store = SAMPLE / "results/store"
    plan = Plan(read_study(SAMPLE / "study.yaml", {"results": str(store.parent)}))
    stored, planned = (
        {path.parent if path.parent.name == "lfunctions" else path for path in paths if path.is_relative_to(store)}
        for paths in (filter(Path.is_file, store.rglob("*")), plan.targets())
    )
    assert stored and planned == stored


def test_planning_loads_no_library_of_the_jobs():
    assert not loaded_by("import pfl.study.plan.run, pfl.report") & {"pyarrow", "matplotlib", "pandas", "cypari"}


def test_a_job_loads_its_kind_alone():
    loaded = loaded_by("from pfl.jobs.run import job_named; job_named('census.census')")
    assert {name for name in loaded if name.startswith("pfl.study.kinds.")} == {
        "pfl.study.kinds.kind",
        "pfl.study.kinds.census",
    }
    assert not loaded & {"pyarrow", "matplotlib", "jsonschema", "yaml", "snakemake"}
