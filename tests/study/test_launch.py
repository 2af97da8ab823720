"""Jobs that are forked from a server, and those that find none."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from conftest import has_ended

import pfl
from pfl.base.caches import recording
from pfl.base.records import to_json
from pfl.jobs import server
from pfl.lseries.local import options_at
from pfl.study.plan.launch import job_command

HOLDER = """
import os, sys
from pfl.study.plan.launch import start_server
start_server()
print(os.environ["PFL_JOB_SERVER"], flush=True)
sys.stdin.read()
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the server")


@pytest.fixture
def run():
    """A process that stands for Snakemake, with the `address` of its `server`."""
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.address = holder.stdout.readline().decode().strip()
        (holder.server,) = psutil.Process(holder.pid).children()
        yield holder


def start(directory, address, job, *arguments):
    directory.mkdir(exist_ok=True)
    command, environment = [*job_command(job), "results", "log", *arguments], os.environ | {"PFL_JOB_SERVER": address}
    return subprocess.Popen(
        command, cwd=directory, env=environment, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def forked_job(run):
    for _ in range(600):
        if jobs := run.server.children():
            return jobs[0]
        time.sleep(0.05)
    raise AssertionError("no job was forked")


def test_a_forked_job_writes_what_a_fresh_one_does(run, tmp_path):
    op, files = pfl.operator("legendre"), []
    for name, address in [("first", run.address), ("second", run.address), ("alone", str(tmp_path / "none"))]:
        job = start(tmp_path / name, address, "preprocess", "curves")
        assert job.communicate(json.dumps(to_json(op))) == (None, "") and job.returncode == 0
        files.append(next((tmp_path / name).glob("results/store/*/structure.json")).read_bytes())
    assert len(set(files)) == 1 and Path(run.address).with_name("preprocess.modules").exists()


def test_a_failure_keeps_its_message_and_its_code(run, tmp_path):
    job = start(tmp_path, run.address, "render", "absent.json")
    assert "absent.json is missing" in job.communicate()[1] and job.returncode == 1


def test_a_job_and_its_command_end_together_and_the_server_with_the_run(run, tmp_path):
    command = start(tmp_path, run.address, "preprocess", "waits for its input")
    job = forked_job(run)
    time.sleep(0.2)
    command.kill()
    assert has_ended(job)

    command = start(tmp_path, run.address, "preprocess", "waits for its input")
    job = forked_job(run)
    time.sleep(0.2)
    job.send_signal(signal.SIGKILL)
    assert "was killed" in command.communicate()[1] and command.returncode == 137

    run.kill()
    assert has_ended(run.server) and not Path(run.address).parent.exists()


def test_the_server_repeats_what_two_jobs_have_computed(tmp_path):
    calls = recording()
    options_at.cache_clear()
    expected = [options_at((1, 1), p) for p in (5, 7)]
    (tmp_path / "calls").write_text("\n".join([calls[0], "no call", "no call", *calls]))
    options_at.cache_clear()
    server._repeat(tmp_path / "calls", set())
    assert options_at.cache_info().currsize == 1
    assert options_at((1, 1), 5) == expected[0] and options_at.cache_info().hits == 1
