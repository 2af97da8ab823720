"""The cluster profiles on a real scheduler: scripts/with-slurm.sh ./run-tests -m long tests/study/test_cluster.py"""

import os
import re
import subprocess

import pytest
from conftest import ROOT

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif("SLURM_CONF" not in os.environ, reason="needs scripts/with-slurm.sh"),
]

# The test cluster keeps no accounts, so sacct has nothing to say.
SLURM = [
    *("--profile", str(ROOT / "workflow/profiles/slurm"), "--slurm-no-account", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "3", "--seconds-between-status-checks", "1"),
]
SMALL = "operators:\n  domb: {primes: 5..100, tables: true, points: [1, 2], scan: {height: 2}}\n"


def assert_slurm_matches_a_local_run(workflow, second_workflow, study, submissions, longer, new_blocks):
    output = workflow.write(study).run(*SLURM)
    second_workflow.write(study).run()
    assert workflow.products() == second_workflow.products()
    finished = workflow.blocks()
    assert output.count("has been submitted") == submissions

    output = workflow.write(longer).run(*SLURM)
    assert finished.items() < workflow.blocks().items()
    assert len(re.findall(r"rule \w+_block:", output)) == len(workflow.blocks()) - len(finished) == new_blocks


def test_slurm(workflow, second_workflow):
    """There is one submission for each stage; the four blocks share theirs."""
    assert_slurm_matches_a_local_run(workflow, second_workflow, SMALL, 8, SMALL.replace("5..100", "5..200"), 6)


@pytest.mark.exhaustive
def test_the_default_study_on_slurm(workflow, second_workflow):
    study = (ROOT / "config/config.yaml").read_text()
    assert_slurm_matches_a_local_run(workflow, second_workflow, study, 10, study.replace("7..4000", "7..9000"), 1)


def test_the_generic_profile_retries_with_more(workflow):
    """The first submission is killed, as a scheduler kills a job that asked for too little."""
    submit = workflow.directory / "submit.sh"
    submit.write_text(
        """#!/bin/bash
echo "$1 $2" >> requests
if [ "$(wc -l < requests)" = 1 ]; then sed -i 's/ -m snakemake / -c "import os; os.kill(os.getpid(), 9)" /' "$3"; fi
sbatch --parsable --output /dev/null --mem "$1" --time "$2" "$3"
"""
    )
    submit.chmod(0o755)
    workflow.write("operators:\n  apery: {primes: 5..50, points: [2]}\n").run(
        *("--profile", str(ROOT / "workflow/profiles/generic"), "--seconds-between-status-checks", "1"),
        *("--cluster-generic-submit-cmd", "./submit.sh {resources.mem_mb} {resources.runtime}"),
    )
    first, second, *_ = (
        [*map(int, line.split())] for line in (workflow.directory / "requests").read_text().splitlines()
    )
    assert second == [2 * first[0], 2 * first[1]]
    assert (workflow.results / "report.html").exists()
    assert subprocess.run(["squeue", "--noheader", "--states", "all"], capture_output=True, text=True).stdout
