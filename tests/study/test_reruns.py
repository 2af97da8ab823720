"""What a second run keeps, removes and makes again."""

import errno
import os
import resource
import subprocess
import time

import pytest
from conftest import pari

import pfl
from pfl.store.lock import RunLock

SCANNED = "operators:\n  x: {operator: apery, primes: 5..100, tables: true, scan: {height: 2}}\n"
REPLACED = "operators:\n  x: {operator: legendre, primes: 5..100, points: [2]}\n"


@pytest.mark.long
def test_a_rerun_touches_only_its_own_files(workflow):
    workflow.write(SCANNED).run()
    view, clean = workflow.results / "operators/x", workflow.products()
    (view / "tables/tables.csv").unlink()
    (view / "figures/scan.png").unlink()
    assert "euler_block" not in workflow.run()
    assert workflow.products() == clean and (view / "figures/scan.png").exists()

    mine = [
        view / name for name in ("tables/notes.csv", "figures/mine.png", "tables/old/scan.csv", "tables/tables.tex")
    ]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    workflow.write(REPLACED).run()
    assert [path.read_text() for path in mine] == ["mine"] * 4
    outdated = ["scan.json", "scan.parquet", "sato_tate.json", "tables/scan.csv", "figures/scan.png"]
    assert [name for name in outdated if (view / name).exists()] == []


@pytest.mark.long
def test_a_rerun_keeps_what_the_user_edited_and_mends_what_was_emptied(workflow):
    study = "operators:\n  x: {operator: apery, primes: 5..%d, points: [2], census: 11}\n"
    workflow.write(study % 50).run()
    names = ["summary.csv", "census.csv", "operators/x/tables/points.csv"]
    for name in names:
        (workflow.results / name).write_text("mine")
    workflow.write(study % 60).run()
    page = (workflow.results / "report.html").read_text(encoding="utf-8")
    kept = sorted(workflow.results.rglob("*.edited*"))
    assert kept == sorted(workflow.results / name.replace(".csv", ".edited.csv") for name in names)
    assert all(
        path.read_text() == "mine" and f"is kept as {path.relative_to(workflow.directory)}" in page for path in kept
    )
    assert (workflow.results / names[2]).read_text().split()[-1].startswith("59,2,smooth")

    (workflow.results / "report.html").write_text("")
    workflow.run()
    assert (workflow.results / "report.html").read_text(encoding="utf-8") == page


@pytest.mark.long
def test_a_changed_study_that_did_not_finish_cannot_be_loaded(workflow):
    study = "operators:\n  x: {operator: %s, primes: 5..50, points: [2]}\n"
    workflow.write(study % "apery").run()
    workflow.write(study % "legendre").run("--until", "preprocess")
    with pytest.raises(pfl.InputError, match="has changed, or a run of it failed"):
        pfl.load_study(workflow.results)
    workflow.write(study % "apery").run()
    assert pfl.load_study(workflow.results).a1.iloc[-1] == -pari().ellinit([3, 2, 2, 0, 0]).ellap(47)


def test_an_override_is_read_as_text(workflow):
    assert "1.10/report.html" in workflow.write(REPLACED).run("--dry-run", "--config", "results=1.10")


def test_a_prime_named_alone_is_not_computed_again(workflow):
    study = "operators:\n  apery: {primes: %s, points: [2]}\n"
    workflow.write(study % 8209).run("--until", "euler_block")
    (lone,) = workflow.blocks()
    (workflow.results / lone).write_bytes(b"spoiled")
    assert f"{lone} is damaged" in workflow.write(study % "8200..8300").run(succeeds=False)


@pytest.mark.long
def test_the_most_primes_can_be_planned(workflow):
    output = workflow.write("operators:\n  quintic: {primes: 'first:2000000', points: [-1]}\n").run(
        "--dry-run", "--quiet", "rules", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30,) * 2)
    )
    assert "euler_block" in output


def test_the_lock_holds_where_the_file_system_has_none(tmp_path, monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.lockf", unsupported)
    assert RunLock(tmp_path).acquire() == 1
    with pytest.raises(
        pfl.InputError, match=f"another run is writing .* process {os.getpid()} on {os.uname().nodename}"
    ):
        RunLock(tmp_path).acquire()
    (tmp_path / ".runs/2").write_text("elsewhere\n1\n0.0")
    with pytest.raises(pfl.InputError, match="process 1 on elsewhere"):
        RunLock(tmp_path).acquire()
    os.utime(tmp_path / ".runs/2", (time.time() - 100,) * 2)
    assert RunLock(tmp_path).acquire() == 3


@pytest.mark.long
def test_a_job_of_an_earlier_run_stands_down(workflow):
    """The submit command keeps the script and fails, as if the run had been killed with its job in the queue."""
    cluster = ["--executor", "cluster-generic", "--jobs", "1", "--seconds-between-status-checks", "1"]
    cluster.append("--cluster-generic-submit-cmd")
    workflow.write(REPLACED).run(*cluster, "sh -c 'cp \"$0\" queued.sh; exit 1'", succeeds=False)
    workflow.run("--until", "preprocess")
    (structure,) = workflow.results.glob("store/*/structure.json")
    before = structure.stat().st_mtime_ns
    done = subprocess.run(["sh", "queued.sh"], cwd=workflow.directory, capture_output=True, text=True)
    assert "belongs to an earlier run" in done.stderr and structure.stat().st_mtime_ns == before
