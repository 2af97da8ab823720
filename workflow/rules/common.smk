import gc
import os
from functools import cache

from snakemake import common as snakemake_common, rules as snakemake_rules

# Planning needs no linear algebra, and BLAS would start a thread for each core of a cluster's node.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from pfl.report import newest_source
from pfl.study.plan import resources as budget
from pfl.study.plan.plan import AGGREGATES
from pfl.study.plan.run import Run
from pfl.store.layout import STUDY

# A large job graph is all live objects, which the collector would look through again and again.
gc.set_threshold(200_000)
# Snakemake would inspect the same few functions again for each job: a tenth of a large dry run.
for part in (snakemake_common, snakemake_rules):
    if hasattr(part, "get_function_params"):
        part.get_function_params = cache(part.get_function_params)

this_run = Run(workflow, config)
plan = this_run.plan
layout = plan.layout
VIEW = layout.view("{slug}")
BLOCK = layout.block("{fingerprint}", "{engine}", "{series}", "{block}")
BLOCK_JOB = "{fingerprint}-{engine}-{series}-{block}"


def needs(estimate):
    return {
        "mem_mb": lambda wildcards, attempt: estimate(wildcards).mem_mb(attempt),
        "runtime": lambda wildcards, attempt: estimate(wildcards).runtime(attempt),
    }


def on_cluster(group):
    """Snakemake checks groups slowly, and a dry run submits nothing."""
    return None if workflow.output_settings.dryrun else group


def drop_default_rate_limit():
    """With a limit, each finished job leaves a timer that wakes the scheduler every second, until they fill a core."""
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def lock(wildcards):
    """Every job descends from a rule that has this input."""
    return this_run.claim()


def settings_of(wildcards):
    return plan.settings_file(wildcards.slug)


def name_of(wildcards):
    return plan.name(wildcards.fingerprint)


wildcard_constraints:
    fingerprint="[0-9a-f]{16}",
    slug="[A-Za-z0-9._-]+",
    owner="[A-Za-z0-9._-]+",
    key="[A-Za-z0-9_-]+",
    engine="[a-z0-9-]+",
    block="[0-9]+-[0-9]+",


# Neither hook is needed for a correct run.
onstart:
    drop_default_rate_limit()


onsuccess:
    # Again, since the log of the jobs has buried the first one.
    this_run.warn()
