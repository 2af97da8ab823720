"""Kills, a full disk and damaged files."""

import os
import random
import resource
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

STUDY = "operators:\n  quintic: {primes: 5..150, tables: true, points: [-1]}\n"
LONGER = """
operators:
  quintic: {primes: 5..200, tables: true, points: %s}
  domb: {primes: 5..1100, scan: {height: 4}}
  apery: {primes: 2..200, lfunctions: [3]}
""" % [*range(2, 70)]


def start(workflow):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return psutil.Popen(workflow.command(), cwd=workflow.directory, start_new_session=True, **quiet)


@pytest.mark.long
def test_damaged_files_are_named_and_redone(workflow):
    workflow.write("operators:\n  legendre: {primes: 5..150, tables: true}\n").run()
    clean = workflow.products()
    block, other = sorted(workflow.results.glob("store/*/native/tables/*.parquet"))
    data = block.read_bytes()
    for damaged in (data[: len(data) // 2], data[:500] + bytes([data[500] ^ 1]) + data[501:], other.read_bytes()):
        block.write_bytes(damaged)
        assert f"{block.relative_to(workflow.directory)} is damaged" in workflow.run(succeeds=False)
    block.unlink()
    assert workflow.run().count("rule euler_block:") == 1
    assert workflow.products() == clean


@pytest.mark.long
def test_a_full_disk_loses_nothing(workflow, second_workflow):
    """A limit on the size of files fails writes part-way, as a full disk does."""
    output = workflow.write(STUDY).run(
        "--keep-going", succeeds=False, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2)
    )
    assert "cannot write" in output and not list(workflow.results.rglob("*.part"))
    finished = workflow.blocks()
    workflow.run()
    second_workflow.write(STUDY).run()
    assert finished and finished.items() < workflow.blocks().items()
    assert workflow.products() == second_workflow.products()


def is_job(process):
    """It has an interpreter of its own, or the run's server has forked it."""
    parent = process.parent()
    return "pfl.jobs" in process.cmdline() or (parent and "pfl.jobs.server" in parent.cmdline())


@pytest.mark.exhaustive
@pytest.mark.long
def test_twenty_kills_lose_nothing_and_change_nothing(workflow, second_workflow):
    """Each kill comes a seeded moment after a seeded number of jobs has started. Every fifth hits one job first."""
    generator, finished = random.Random(2026), {}
    workflow.write(LONGER)
    for kill in range(20):
        process, jobs, wanted = start(workflow), {}, generator.choice([2, 3, 3, 4])
        while process.poll() is None and len(jobs) < wanted:
            time.sleep(0.01)
            with suppress(psutil.Error):
                jobs |= {child.pid: child for child in process.children(recursive=True) if is_job(child)}
        assert len(jobs) >= wanted, "the study finished before the twentieth kill"
        time.sleep(generator.uniform(0, 0.05))
        if kill % 5 == 4:
            with suppress(psutil.Error):
                [*jobs.values()][-1].kill()
            time.sleep(0.1)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        assert finished.items() <= workflow.blocks().items()
        finished = workflow.blocks()
    workflow.run()
    second_workflow.write(LONGER).run()
    assert finished and finished.items() <= workflow.blocks().items()
    assert workflow.products() == second_workflow.products()


@pytest.mark.long
def test_two_runs_cannot_share_a_directory(workflow):
    process = start(workflow.write("operators:\n  domb: {primes: 999999937, points: [2]}\n"))
    try:
        while process.poll() is None and not list(workflow.results.glob("store/*/structure.json")):
            time.sleep(0.1)
        assert "another run is writing" in workflow.run(succeeds=False)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
