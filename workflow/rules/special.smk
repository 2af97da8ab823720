from pfl.study.kinds import special


rule special:
    """The attractors, and the newform of each rational singular point."""
    input:
        ancient(STRUCTURE),
    output:
        special.path(layout, "{fingerprint}"),
    log:
        layout.log("special", "{fingerprint}"),
    group:
        on_cluster("special")
    resources:
        **resources_for(plan.needs("special")),
    params:
        job=this_run.command("special"),
        arguments=plan.arguments("special"),
    shell:
        "{params.job:q} {log:q} {params.arguments:q}"
