from pfl.study.plan import patches

patches.speed_up_planning()

from pfl.report import newest_source
from pfl.study.plan.resources import PREPROCESSING, view_needs
from pfl.study.plan.run import Run
from pfl.store.layout import STUDY

this_run = Run(workflow, config)
plan = this_run.plan
layout = plan.layout
STRUCTURE = layout.structure("{fingerprint}")
VIEW = layout.view("{slug}")
BLOCK = layout.block("{fingerprint}", "{engine}", "{series}", "{block}")
BLOCK_JOB = "{fingerprint}-{engine}-{series}-{block}"


def resources_for(estimate):
    return {
        "mem_mb": lambda wildcards, attempt: estimate(wildcards).mem_mb(attempt),
        "runtime": lambda wildcards, attempt: estimate(wildcards).runtime(attempt),
    }


def threads_for(estimate):
    return lambda wildcards: estimate(wildcards).threads


def on_cluster(group):
    """Snakemake checks groups slowly, and a dry run submits nothing."""
    return None if workflow.output_settings.dryrun else group


def lock(wildcards):
    """Every job descends from a rule that has this input."""
    return this_run.claim()


def settings_of(wildcards):
    return plan.settings_file(wildcards.slug)


def structure_of(wildcards):
    return plan.structure_of(wildcards.slug)


wildcard_constraints:
    fingerprint="[0-9a-f]{16}",
    slug="[A-Za-z0-9._-]+",
    owner="[A-Za-z0-9._-]+",
    key="[A-Za-z0-9_-]+",
    engine="[a-z0-9-]+",
    block="[0-9]+-[0-9]+",


# Neither hook is needed for a correct run.
onstart:
    patches.drop_default_rate_limit(workflow)


onsuccess:
    # Again, since the log of the jobs has buried the first one.
    this_run.warn()
