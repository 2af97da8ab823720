"""The three lines of the generic profile, each against a mock that enforces what the line asks for."""

import json
import os
import re
import resource
import subprocess
import sys

import pytest
from conftest import ROOT

PROFILE = ROOT / "workflow/profiles/generic"
TEXT = (PROFILE / "config.yaml").read_text()
LINES = dict(zip(("pbs", "sge", "lsf"), re.findall(r"cluster-generic-submit-cmd: (.*)", TEXT), strict=True))
STUDY = "operators:\n  apery: {primes: 2..200, lfunctions: [3], special: true}\n"
# The two searches share a submission and its address space, and each starts PARI.
SHARING = "operators:\n  apery: {primes: 2..200, lfunctions: [3]}\n  quintic: {special: true}\n  4.1.4: {special: true}"


def mocked(directory, kind):
    program = directory / "bin" / ("bsub" if kind == "lsf" else "qsub")
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec "{sys.executable}" "{ROOT}/tests/mock_scheduler.py" {kind} "$@"\n')
    program.chmod(0o755)
    return os.environ | {"PATH": f"{program.parent}:{os.environ['PATH']}"}


def assert_jobs_succeed(workflow, kind, study, *options):
    output = workflow.write(study).run(
        *("--profile", str(PROFILE), "--cluster-generic-submit-cmd", LINES[kind], "--retries", "0"),
        *("--seconds-between-status-checks", "1", *options),
        env=mocked(workflow.directory, kind),
    )
    jobs = [json.loads(line) for line in (workflow.directory / "scheduler.jsonl").read_text().splitlines()]
    ids = re.findall(r"with external jobid '(.*)'", output)
    assert len(ids) == len(jobs) > 0 and all(re.fullmatch(r"[0-9]+(\.server)?", job_id) for job_id in ids)
    assert all(job["code"] == 0 for job in jobs)


@pytest.mark.long
@pytest.mark.parametrize(("kind", "study"), [("pbs", STUDY), ("sge", SHARING)], ids=["pbs", "sge"])
def test_jobs_keep_to_what_they_ask_for(workflow, kind, study):
    assert_jobs_succeed(workflow, kind, study)
    assert (workflow.results / "report.html").exists()


@pytest.mark.long
def test_the_line_for_lsf_submits(workflow):
    """LSF limits resident memory as PBS does, so the other jobs would show nothing new."""
    assert_jobs_succeed(workflow, "lsf", STUDY, "--until", "preprocess")
    assert len(list(workflow.results.glob("store/*/structure.json"))) == 1


@pytest.mark.long
@pytest.mark.exhaustive
def test_the_default_study_under_a_limit_on_address_space(workflow):
    assert_jobs_succeed(workflow, "sge", (ROOT / "config/config.yaml").read_text())
    summary = (workflow.results / "summary.csv").read_text()
    for finding in ("conifold at 1/3125: 25.4.a.b", "attractor at -1/7", "attractor at z^2 - 66*z + 1"):
        assert summary.count(finding) == 1


def test_each_line_has_its_cancel_command():
    assert re.findall(r"cluster-generic-cancel-cmd: (.*)", TEXT) == ["qdel", "qdel", "bkill"]


def test_an_l_function_fits_a_small_address_space():
    done = subprocess.run(
        [sys.executable, "-c", "import pfl; print(pfl.l_function('apery', 1).conductor)"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (700 << 20,) * 2),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "64"},
        capture_output=True,
        timeout=120,
    )
    assert done.stdout == b"11\n", done.stderr


def test_the_kernel_does_without_threads_that_cannot_start():
    """A thread's stack has the size of the limit on stacks, so here the first few take all the address space."""

    def limit():
        resource.setrlimit(resource.RLIMIT_STACK, (1 << 30, resource.getrlimit(resource.RLIMIT_STACK)[1]))
        resource.setrlimit(resource.RLIMIT_AS, (3 << 30,) * 2)

    command = [sys.executable, "-m", "pfl.cli", "euler", "quintic", "--primes", "120011", "--format", "csv"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    limited = subprocess.run([*command, "--threads", "16"], preexec_fn=limit, env=environment, capture_output=True)
    assert limited.returncode == 0, limited.stderr
    assert limited.stdout == subprocess.run(command, capture_output=True, check=True).stdout
