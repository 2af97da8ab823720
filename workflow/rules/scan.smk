from pfl.study.kinds import scan

# Each of these waits for the one before, so they go ahead of the jobs that nothing waits for.


rule scan_block:
    """One block's partial sums at every rational up to a height. No table is kept."""
    input:
        ancient(STRUCTURE),
    output:
        BLOCK,
    log:
        layout.log("scan_block", BLOCK_JOB),
    wildcard_constraints:
        series="scan_[0-9]+_r[0-9]+",
    priority: 1
    group:
        on_cluster(plan.block_group("scan_block", "blocks"))
    threads: threads_for(plan.needs("scan_block"))
    resources:
        **resources_for(plan.needs("scan_block")),
    params:
        job=this_run.command("scan_block"),
        arguments=plan.arguments("scan_block"),
    shell:
        "{params.job:q} {log:q} {output:q} {threads} {params.arguments:q}"


rule survey:
    """Classifies every point of a scan. It names the special ones, to be followed up."""
    input:
        structure_of,
        plan.inputs("survey"),
        settings=settings_of,
    output:
        VIEW / scan.SUMMARY_FILE,
        VIEW / scan.TABLE_FILE,
    log:
        layout.log("survey", "{slug}"),
    priority: 1
    group:
        on_cluster("survey")
    resources:
        **resources_for(plan.needs("survey")),
    params:
        job=this_run.command("survey"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"


rule follow_block:
    """The Euler factors at one block of primes, for the points that a scan follows up."""
    input:
        ancient(STRUCTURE),
        summary=ancient(plan.inputs("follow_block")),
    output:
        BLOCK,
    log:
        layout.log("follow_block", BLOCK_JOB),
    wildcard_constraints:
        series="followed_[a-z0-9_]+",
    priority: 1
    # These wait for other blocks, so they cannot travel in their group.
    group:
        on_cluster(plan.block_group("follow_block", "follow_up"))
    resources:
        **resources_for(plan.needs("follow_block")),
    params:
        job=this_run.command("follow_block"),
        arguments=plan.arguments("follow_block"),
    shell:
        "{params.job:q} {log:q} {output:q} {input.summary:q} {params.arguments:q}"
