from pfl.study.kinds import memory_figure


rule measure_memory:
    """One point of the paper's memory figure."""
    input:
        ancient(STRUCTURE),
    output:
        memory_figure.path(layout, "{fingerprint}", "{key}"),
    log:
        layout.log("measure_memory", "{fingerprint}-{key}"),
    group:
        on_cluster("measure_memory")
    resources:
        **resources_for(plan.needs("measure_memory")),
    params:
        job=this_run.command("measure_memory"),
        arguments=plan.arguments("measure_memory"),
    shell:
        "{params.job:q} {log:q} {params.arguments:q}"
