rule measure_memory:
    """One point of the paper's memory figure."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        layout.memory("{fingerprint}", "{key}"),
    log:
        layout.log("measure_memory", "{fingerprint}-{key}"),
    group:
        on_cluster("measure_memory")
    resources:
        **needs(lambda wildcards: budget.measurement_needs(wildcards.key)),
    params:
        job=this_run.command("measure_memory"),
    shell:
        "{params.job:q} {log:q} {wildcards.fingerprint} {wildcards.key}"


rule render:
    """One operator's tables, figures and part of the page, once its checks have passed."""
    input:
        rules.cross_check.output,
        lambda wildcards: plan.analyses(wildcards.slug),
        lambda wildcards: this_run.lost_exports(wildcards.slug),
        style=newest_source(),
        settings=settings_of,
    output:
        VIEW / "section.json",
    log:
        layout.log("render", "{slug}"),
    group:
        on_cluster("render")
    resources:
        **needs(plan.needs_of_view),
    params:
        job=this_run.command("render"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"


rule report:
    """The summary tables and the self-contained page."""
    input:
        plan.sections(),
        plan.measurements(),
        lambda wildcards: this_run.lost_exports(STUDY),
        style=newest_source(),
        settings=plan.settings_file(STUDY),
    output:
        layout.root / "report.html",
        layout.root / "study.json",
        layout.root / "summary.csv",
        layout.root / "summary.tex",
    log:
        layout.log("report", "study"),
    localrule: True
    params:
        job=this_run.command("report"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"
