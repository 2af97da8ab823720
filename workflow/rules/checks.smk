from pfl.study.kinds import checks


rule cross_check:
    """Compares with published values, PARI and the other engine. A mismatch fails the run."""
    input:
        rules.aggregate.output,
        settings=settings_of,
    output:
        VIEW / checks.FILE,
    log:
        layout.log("cross_check", "{slug}"),
    group:
        on_cluster("cross_check")
    resources:
        **resources_for(plan.needs("cross_check")),
    params:
        job=this_run.command("cross_check"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"
