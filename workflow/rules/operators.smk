rule settings:
    """Marks a change in what the study asks of one operator, or of the report."""
    input:
        lock,
    output:
        layout.settings("{owner}", "{key}"),
    log:
        layout.log("settings", "{owner}-{key}"),
    priority: 4
    localrule: True
    params:
        job=this_run.command("settings"),
        settings=lambda wildcards: plan.settings_text(wildcards.owner),
        outdated=plan.view_files(),
    shell:
        "printf %s {params.settings:q} | {params.job:q} {log:q} {wildcards.owner} {wildcards.key} {params.outdated:q}"


rule preprocess:
    """Checks that an operator is of Calabi-Yau type, and derives D, C and K."""
    input:
        lock,
    output:
        STRUCTURE,
    log:
        layout.log("preprocess", "{fingerprint}"),
    # Everything else waits for it, and the longest jobs should start first.
    priority: 4
    group:
        on_cluster("preprocess")
    resources:
        **resources_for(lambda wildcards: PREPROCESSING),
    params:
        job=this_run.command("preprocess"),
        name=lambda wildcards: plan.study.name(wildcards.fingerprint),
        operator=lambda wildcards: plan.operator_text(wildcards.fingerprint),
    shell:
        "printf %s {params.operator:q} | {params.job:q} {log:q} {params.name:q}"
