from pfl.study.kinds import monodromy


rule monodromy:
    """The matrices about all singular points, and the integral lattice."""
    input:
        ancient(STRUCTURE),
    output:
        monodromy.path(layout, "{fingerprint}", "{basis}"),
    log:
        layout.log("monodromy", "{fingerprint}-{basis}"),
    group:
        on_cluster("monodromy")
    resources:
        **resources_for(plan.needs("monodromy")),
    params:
        job=this_run.command("monodromy"),
        arguments=plan.arguments("monodromy"),
    shell:
        "{params.job:q} {log:q} {params.arguments:q}"
