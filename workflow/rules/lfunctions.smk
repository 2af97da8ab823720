from pfl.study.kinds import lfunctions


rule lfunction:
    """Recovers the conductor, the sign and any missing factors, and checks the functional equation."""
    input:
        ancient(STRUCTURE),
        plan.inputs("lfunction"),
    output:
        lfunctions.path(layout, "{fingerprint}", "{key}"),
    log:
        layout.log("lfunction", "{fingerprint}-{key}"),
    # It is long and cannot be split, so it goes first, and Euler blocks go before scans.
    priority: 3
    group:
        on_cluster("lfunction")
    resources:
        **resources_for(plan.needs("lfunction")),
    params:
        job=this_run.command("lfunction"),
        arguments=plan.arguments("lfunction"),
    shell:
        "{params.job:q} {log:q} {params.arguments:q}"
