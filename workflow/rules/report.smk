rule render:
    """One operator's tables, figures and part of the page, once its checks have passed."""
    input:
        lambda wildcards: plan.results_of(wildcards.slug),
        lambda wildcards: this_run.lost_exports(wildcards.slug),
        style=newest_source(),
        settings=settings_of,
    output:
        layout.section("{slug}"),
    log:
        layout.log("render", "{slug}"),
    group:
        on_cluster("render")
    resources:
        **resources_for(lambda wildcards: view_needs(plan.study, wildcards)),
    params:
        job=this_run.command("render"),
    shell:
        "{params.job:q} {log:q} {input.settings:q}"


rule report:
    """The summary tables and the self-contained page."""
    input:
        plan.report_inputs(),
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
