from pfl.study.kinds import factors


rule euler_block:
    """The Euler factors at one block of primes: whole tables, or one point."""
    input:
        ancient(STRUCTURE),
    output:
        BLOCK,
    log:
        layout.log("euler_block", BLOCK_JOB),
    wildcard_constraints:
        series="tables|point_[a-z0-9_]+",
    priority: 2
    group:
        on_cluster(plan.block_group("euler_block", "blocks"))
    threads: threads_for(plan.needs("euler_block"))
    resources:
        **resources_for(plan.needs("euler_block")),
    params:
        job=this_run.command("euler_block"),
        arguments=plan.arguments("euler_block"),
    shell:
        "{params.job:q} {log:q} {output:q} {threads} {params.arguments:q}"


rule trace_block:
    """a1 at one point and one block of primes."""
    input:
        ancient(STRUCTURE),
    output:
        BLOCK,
    log:
        layout.log("trace_block", BLOCK_JOB),
    wildcard_constraints:
        series="trace_[a-z0-9_]+",
    priority: 2
    group:
        on_cluster(plan.block_group("trace_block", "blocks"))
    threads: threads_for(plan.needs("trace_block"))
    resources:
        **resources_for(plan.needs("trace_block")),
    params:
        job=this_run.command("trace_block"),
        arguments=plan.arguments("trace_block"),
    shell:
        "{params.job:q} {log:q} {output:q} {threads} {params.arguments:q}"


rule aggregate:
    """One operator's blocks, joined and trimmed to its primes."""
    input:
        structure_of,
        plan.inputs("aggregate"),
        settings=settings_of,
    output:
        [VIEW / name for name in factors.JOINED_FILES],
    log:
        layout.log("aggregate", "{slug}"),
    group:
        on_cluster("aggregate")
    resources:
        **resources_for(plan.needs("aggregate")),
    params:
        job=this_run.command("aggregate"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"
