from pfl.study.kinds import census


rule census:
    """One operator's L-functions up to a conductor. It builds on a stored census to another bound."""
    input:
        ancient(STRUCTURE),
    output:
        census.path(layout, "{fingerprint}", "{bound}"),
    log:
        layout.log("census", "{fingerprint}-{bound}"),
    wildcard_constraints:
        bound="[0-9]+",
    group:
        on_cluster("census")
    resources:
        **resources_for(plan.needs("census")),
    params:
        job=this_run.command("census"),
        arguments=plan.arguments("census"),
    shell:
        "{params.job:q} {log:q} {params.arguments:q}"
