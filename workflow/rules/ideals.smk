from pfl.study.kinds import ideals


rule ideal_block:
    """The factors at one algebraic point and one block of primes."""
    input:
        ancient(STRUCTURE),
    output:
        ideals.path(layout, "{fingerprint}", "{engine}", "{key}", "{block}"),
    log:
        layout.log("ideal_block", "{fingerprint}-{engine}-{key}-{block}"),
    group:
        on_cluster("ideal_block")
    resources:
        **resources_for(plan.needs("ideal_block")),
    params:
        job=this_run.command("ideal_block"),
        arguments=plan.arguments("ideal_block"),
    shell:
        "{params.job:q} {log:q} {params.arguments:q}"
