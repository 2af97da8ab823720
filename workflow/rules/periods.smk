from pfl.study.kinds import periods


rule periods:
    """The periods at one point, in balls."""
    input:
        ancient(STRUCTURE),
    output:
        periods.path(layout, "{fingerprint}", "{key}"),
    log:
        layout.log("periods", "{fingerprint}-{key}"),
    group:
        on_cluster("periods")
    resources:
        **resources_for(plan.needs("periods")),
    params:
        job=this_run.command("periods"),
        arguments=plan.arguments("periods"),
    shell:
        "{params.job:q} {log:q} {params.arguments:q}"
