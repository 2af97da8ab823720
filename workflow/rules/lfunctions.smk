rule lfunction:
    """Recovers the conductor, the sign and any missing factors, and checks the functional equation."""
    input:
        ancient(layout.structure("{fingerprint}")),
        lambda wildcards: plan.lfunction_blocks(wildcards.fingerprint, wildcards.key),
    output:
        layout.lfunction("{fingerprint}", "{key}"),
    log:
        layout.log("lfunction", "{fingerprint}-{key}"),
    # It is long and cannot be split, so it goes first, and Euler blocks go before scans.
    priority: 2
    group:
        on_cluster("lfunction")
    resources:
        **needs(plan.needs_of_lfunction),
    params:
        job=this_run.command("lfunction"),
        name=name_of,
        task=lambda wildcards: plan.lfunction_text(wildcards.fingerprint, wildcards.key),
    shell:
        "{params.job:q} {log:q} {wildcards.fingerprint} {params.name:q} {params.task:q}"
