from pfl.study.kinds import classes


rule classify:
    """The class, the histogram and any modular forms of each point that was named or found."""
    input:
        plan.inputs("classify"),
        settings=settings_of,
    output:
        VIEW / classes.FILE,
    log:
        layout.log("classify", "{slug}"),
    priority: 1
    group:
        on_cluster("classify")
    resources:
        **resources_for(plan.needs("classify")),
    params:
        job=this_run.command("classify"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"
