# Each of these waits for the one before, so they go ahead of the jobs that nothing waits for.


rule scan_block:
    """One block's partial sums at every rational up to a height. No table is kept."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        BLOCK,
    log:
        layout.log("scan_block", BLOCK_JOB),
    wildcard_constraints:
        series="scan_[0-9]+_r[0-9]+",
    priority: 1
    group:
        on_cluster(plan.block_group)
    threads: lambda wildcards: plan.needs_of_block(wildcards).threads
    resources:
        **needs(plan.needs_of_block),
    params:
        job=this_run.command("scan_block"),
        name=name_of,
    shell:
        "{params.job:q} {log:q} {output:q} {wildcards.fingerprint} {params.name:q} {wildcards.engine} {threads}"


rule survey:
    """Classifies every point of a scan. It names the special ones, to be followed up."""
    input:
        settings=settings_of,
        structure=lambda wildcards: plan.structure_of(wildcards.slug),
        blocks=lambda wildcards: layout.scan_blocks(plan.entries[wildcards.slug]),
    output:
        VIEW / "scan.json",
        VIEW / "scan.parquet",
    log:
        layout.log("survey", "{slug}"),
    priority: 1
    group:
        on_cluster("survey")
    resources:
        **needs(plan.needs_of_view),
    params:
        job=this_run.command("survey_scan"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"


rule follow_block:
    """The Euler factors at one block of primes, for the points that a scan follows up."""
    input:
        structure=ancient(layout.structure("{fingerprint}")),
        scan=ancient(plan.survey_of),
    output:
        BLOCK,
    log:
        layout.log("follow_block", BLOCK_JOB),
    wildcard_constraints:
        series="followed_[a-z0-9_]+",
    priority: 1
    group:
        on_cluster(plan.block_group)
    resources:
        **needs(plan.needs_of_block),
    params:
        job=this_run.command("follow_block"),
        name=name_of,
    shell:
        "{params.job:q} {log:q} {output:q} {wildcards.fingerprint} {params.name:q} {wildcards.engine}" " {input.scan:q}"


rule classify:
    """The class, the histogram and any modular forms of each point that was named or found."""
    input:
        VIEW / "points.parquet",
        lambda wildcards: plan.followed(wildcards.slug),
        settings=settings_of,
    output:
        VIEW / "sato_tate.json",
    log:
        layout.log("classify", "{slug}"),
    priority: 1
    group:
        on_cluster("classify")
    resources:
        **needs(plan.needs_of_view),
    params:
        job=this_run.command("classify_points"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"
