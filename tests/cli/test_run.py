"""`pfl run`, and the workflow by Snakemake's conventions."""

import csv
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from conftest import ROOT, has_ended

import pfl
from pfl.cli.watch import Watched

STUDY = "operators:\n  apery: {primes: 2..200, lfunctions: [3, 0]}\n"
RUN = [sys.executable, "-m", "pfl.cli", "run", "--configfile", "study.yaml", "--cores", "2"]


def pfl_run(workflow, *options):
    done = subprocess.run([*RUN, *options], cwd=workflow.directory, stdout=-1, stderr=subprocess.STDOUT, text=True)
    return done.returncode, done.stdout.splitlines()


@pytest.mark.long
def test_a_run_ends_with_its_findings_or_its_cause(workflow):
    code, lines = pfl_run(workflow.write(STUDY), "--no-hooks")
    assert code == 0 and len(lines) <= 40 and lines[0] == "Found:" and lines[-1] == "Report: results/report.html"
    missed = lines.index("Asked for and not found:")
    assert "L-function at 3: conductor 123, sign -1" in "".join(lines[:missed]) and "at 0" in lines[missed + 1]
    assert pfl_run(workflow) == (0, ["Nothing to be done.", *lines])
    assert "Building DAG of jobs..." in pfl_run(workflow, "--verbose")[1]

    (row,) = csv.DictReader((workflow.results / "summary.csv").read_text().splitlines())
    assert int(row["compared"]) > int(row["outside"]) == 0 and "0 agree with outside values" in lines[-3]
    assert "conductor 123" in row["found"] and "L-function at 0" in row["not_found"]
    page = (workflow.results / "report.html").read_text(encoding="utf-8")
    links = re.findall('href="#(.*?)"', page)
    assert "lfunction-3-apery" in links and set(links) <= set(re.findall('id="(.*?)"', page))
    assert pfl_run(workflow, "--report", "x.html")[0] == 0 and (workflow.directory / "x.html").exists()

    (workflow.directory / "mine.csv").write_text("operator,phi,p,a1\napery,3,11,1000\n")
    code, lines = pfl_run(workflow.write("references: mine.csv\n" + STUDY))
    assert code == 1 and len(lines) == 2 and "but mine.csv gives a1 = 1000" in lines[-1]
    assert not (workflow.results / "report.html").exists()
    assert "Every check passed" not in (workflow.results / "report-outdated.html").read_text(encoding="utf-8")


def test_a_bad_study_gets_its_message_alone(workflow):
    code, (line,) = pfl_run(workflow.write("operators:\n  apery: {primes: 91}\n"))
    assert code == 2 and "91 is not a prime" in line


def once_a_block_runs(process, workflow):
    """The processes below this one."""
    while True:
        assert process.poll() is None
        time.sleep(0.1)
        family = process.children(recursive=True) if list(workflow.results.glob("logs/euler_block")) else []
        with suppress(psutil.NoSuchProcess):
            if any("euler_block" in " ".join(child.cmdline()) for child in family):
                return family


@pytest.mark.long
def test_ctrl_c_prints_no_traceback(workflow):
    workflow.write("operators:\n  quintic: {primes: 999999937, points: [2]}\n")
    process = psutil.Popen(RUN, cwd=workflow.directory, stderr=subprocess.PIPE, text=True, start_new_session=True)
    once_a_block_runs(process, workflow)
    os.killpg(process.pid, signal.SIGINT)
    (line,) = process.communicate(timeout=120)[1].splitlines()
    assert process.returncode == 130 and line.startswith("Stopped.")


@pytest.mark.long
@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN], ids=["foreground", "background"])
def test_killing_pfl_run_stops_snakemake_and_its_jobs(workflow, handler):
    workflow.write("operators:\n  quintic: {primes: 999999937, points: [2]}\n")
    process = psutil.Popen(RUN, cwd=workflow.directory, preexec_fn=lambda: signal.signal(signal.SIGINT, handler))
    family = once_a_block_runs(process, workflow)
    process.kill()
    assert all(has_ended(child) for child in family)


def test_the_time_left_goes_by_rule():
    state = Watched(Path())
    state.take({"event": "run_info", "stats": {"long": 3, "short": 2, "total": 5}}, 0)
    for job, (rule, start, end) in enumerate([("long", 0, 100), ("short", 100, 101)]):
        state.take({"event": "job_info", "jobid": job, "rule_name": rule}, start)
        state.take({"event": "job_finished", "job_id": job}, end)
    assert (state.done, state.total, state.seconds_left(101)) == (2, 5, 201)


@pytest.mark.long
def test_a_study_runs_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(f"""
module pfl:
    snakefile: "{ROOT / "Snakefile"}"
    config: {{"results": "euler", "operators": {{"apery": {{"primes": "5..50", "points": [2]}}}}}}

use rule * from pfl as pfl_*

rule mine:
    input: "euler/summary.csv"
    output: "copy.csv"
    shell: "cp {{input}} {{output}}"
""")
    # The default scheduler of Snakemake 9.10 needs a solver that pip does not install.
    command = [sys.executable, "-m", "snakemake", "--cores", "2", "--scheduler", "greedy", "copy.csv"]
    done = subprocess.run(command, cwd=tmp_path, stderr=-1)
    assert done.returncode == 0, done.stderr.decode()
    assert "apery,computable" in (tmp_path / "copy.csv").read_text() and len(pfl.load_study(tmp_path / "euler")) == 13


@pytest.mark.long
def test_lint_speaks_of_conda_alone():
    done = subprocess.run([sys.executable, "-m", "snakemake", "--lint"], cwd=ROOT, capture_output=True, text=True)
    titles = set(re.findall(r"^ +\* (.*):$", done.stderr, re.M))
    assert titles == {"Specify a conda environment or container for each rule."}
