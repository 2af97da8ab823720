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
    priority: 3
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


rule special:
    """The attractors, and the newform of each rational singular point."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        layout.special("{fingerprint}"),
    log:
        layout.log("special", "{fingerprint}"),
    group:
        on_cluster("special")
    resources:
        **needs(plan.needs_of_special),
    params:
        job=this_run.command("special"),
        name=name_of,
    shell:
        "{params.job:q} {log:q} {wildcards.fingerprint} {params.name:q}"


rule census:
    """One operator's L-functions up to a conductor. It builds on a stored census to another bound."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        layout.census("{fingerprint}", "{bound}"),
    log:
        layout.log("census", "{fingerprint}-{bound}"),
    wildcard_constraints:
        bound="[0-9]+",
    group:
        on_cluster("census")
    resources:
        **needs(plan.needs_of_census),
    params:
        job=this_run.command("census"),
        name=name_of,
    shell:
        "{params.job:q} {log:q} {wildcards.fingerprint} {params.name:q} {wildcards.bound}"
