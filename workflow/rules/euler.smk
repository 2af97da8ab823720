rule euler_block:
    """The Euler factors at one block of primes: whole tables, or some points."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        layout.block("{fingerprint}", "{engine}", "{series}", "{block}"),
    log:
        LOGS / "euler_block/{fingerprint}-{engine}-{series}-{block}.log",
    wildcard_constraints:
        series="tables|point_[a-z0-9_]+",
    priority: 1
    group:
        on_cluster(plan.block_group)
    threads: lambda wildcards: plan.needs("block", wildcards).threads
    resources:
        **needs("block"),
    shell:
        "{JOB:q} euler.compute_block {RESULTS:q} {log:q} {wildcards.fingerprint} {wildcards.engine}"
        " {wildcards.series} {wildcards.block} {threads}"


rule aggregate:
    """One operator's blocks, joined and trimmed to its primes."""
    input:
        settings=settings_of,
        structure=lambda wildcards: plan.structure_of(wildcards.slug),
        blocks=lambda wildcards: plan.euler_blocks(wildcards.slug),
    output:
        [VIEW / name for name in AGGREGATES],
    log:
        LOGS / "aggregate/{slug}.log",
    group:
        on_cluster("aggregate")
    resources:
        **needs("view"),
    shell:
        "{JOB:q} euler.aggregate {RESULTS:q} {log:q} {input.settings:q}"
