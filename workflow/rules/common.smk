import gc
import sys
from functools import cache
from pathlib import Path

from snakemake import common as snakemake_common, rules as snakemake_rules
from snakemake_interface_executor_plugins.settings import ExecMode

from pfl.errors import CheckError, InputError
from pfl.study.plan.plan import AGGREGATES, STUDY, Plan

# A large job graph is all live objects, which the collector would look through again and again.
gc.set_threshold(200_000)
# Snakemake would inspect the same few functions again for each job: a tenth of a large dry run.
for part in (snakemake_common, snakemake_rules):
    if hasattr(part, "get_function_params"):
        part.get_function_params = cache(part.get_function_params)

# There is no `configfile:` directive: Snakemake would merge a user's study into the default one,
# and read the label 1.10 as 1.1. The study is the last --configfile, or --config study=FILE.
overrides = {key: str(value) for key, value in workflow.config_settings.config.items()}
study_file = overrides.pop("study", None) or [Path("config/config.yaml"), *workflow.overwrite_configfiles][-1]


def politely(action, *arguments):
    try:
        return action(*arguments)
    except (InputError, CheckError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None


def warn():
    if warning := plan.warning():
        print(f"Warning: {warning}", file=sys.stderr)


plan = politely(Plan, Path(study_file), overrides)
layout = plan.layout
if workflow.exec_mode == ExecMode.DEFAULT:
    politely(plan.verify)
    warn()

VIEW = layout.view("{slug}")
LOGS = layout.root / "logs"
RESULTS = str(layout.root)
JOB = [sys.executable, "-m", "pfl.jobs"]


def needs(kind):
    return {
        "mem_mb": lambda wildcards, attempt: plan.needs(kind, wildcards).mem_mb(attempt),
        "runtime": lambda wildcards, attempt: plan.needs(kind, wildcards).runtime(attempt),
    }


def on_cluster(group):
    """Snakemake checks groups slowly, and a dry run submits nothing."""
    return None if workflow.output_settings.dryrun else group


def drop_default_rate_limit():
    """With a limit, each finished job leaves a timer that wakes the scheduler every second, until they fill a core."""
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def settings_of(wildcards):
    return plan.settings_file(wildcards.slug)


wildcard_constraints:
    fingerprint="[0-9a-f]{16}",
    slug="[A-Za-z0-9._-]+",
    owner="[A-Za-z0-9._-]+",
    key="[A-Za-z0-9_-]+",
    engine="[a-z0-9-]+",
    block="[0-9]+-[0-9]+",


onstart:
    drop_default_rate_limit()
    politely(plan.prepare, not workflow.non_local_exec)


onsuccess:
    # Again, since the log of the jobs has buried the first one.
    warn()
