rule euler_block:
    """The Euler factors at one block of primes: whole tables, or one point."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        BLOCK,
    log:
        layout.log("euler_block", BLOCK_JOB),
    wildcard_constraints:
        series="tables|point_[a-z0-9_]+",
    priority: 2
    group:
        on_cluster(plan.block_group)
    threads: lambda wildcards: plan.needs_of_block(wildcards).threads
    resources:
        **needs(plan.needs_of_block),
    params:
        job=this_run.command("euler_block"),
        name=name_of,
        point=lambda wildcards: [] if wildcards.series == "tables" else plan.points[wildcards.series],
    shell:
        "{params.job:q} {log:q} {output:q} {wildcards.fingerprint} {params.name:q} {wildcards.engine}"
        " {threads} {params.point:q}"


rule trace_block:
    """a1 at one point and one block of primes."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        BLOCK,
    log:
        layout.log("trace_block", BLOCK_JOB),
    wildcard_constraints:
        series="trace_[a-z0-9_]+",
    priority: 2
    group:
        on_cluster(plan.block_group)
    threads: lambda wildcards: plan.needs_of_block(wildcards).threads
    resources:
        **needs(plan.needs_of_block),
    params:
        job=this_run.command("trace_block"),
        name=name_of,
        point=lambda wildcards: plan.points[wildcards.series],
    shell:
        "{params.job:q} {log:q} {output:q} {wildcards.fingerprint} {params.name:q} {threads} {params.point:q}"


rule aggregate:
    """One operator's blocks, joined and trimmed to its primes."""
    input:
        settings=settings_of,
        structure=lambda wildcards: plan.structure_of(wildcards.slug),
        blocks=lambda wildcards: plan.euler_blocks(wildcards.slug),
    output:
        [VIEW / name for name in AGGREGATES],
    log:
        layout.log("aggregate", "{slug}"),
    group:
        on_cluster("aggregate")
    resources:
        **needs(plan.needs_of_view),
    params:
        job=this_run.command("aggregate"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"
