from pfl.report import newest_source


rule measure_memory:
    """One point of the paper's memory figure."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        layout.memory("{fingerprint}", "{key}"),
    log:
        LOGS / "measure_memory/{fingerprint}-{key}.log",
    group:
        on_cluster("measure_memory")
    resources:
        **needs("memory"),
    shell:
        "{JOB:q} memory.measure_memory {RESULTS:q} {log:q} {wildcards.fingerprint} {wildcards.key}"


rule render:
    """One operator's tables, figures and part of the page, once its checks have passed."""
    input:
        rules.cross_check.output,
        lambda wildcards: plan.analyses(wildcards.slug),
        style=newest_source(),
        settings=settings_of,
    output:
        VIEW / "section.json",
    log:
        LOGS / "render/{slug}.log",
    group:
        on_cluster("render")
    resources:
        **needs("view"),
    shell:
        "{JOB:q} render.render_operator {RESULTS:q} {log:q} {input.settings:q}"


rule report:
    """The summary tables and the self-contained page."""
    input:
        plan.sections(),
        plan.measurements(),
        style=newest_source(),
        settings=plan.settings_file(STUDY),
    output:
        layout.root / "report.html",
        layout.root / "study.json",
        layout.root / "summary.csv",
        layout.root / "summary.tex",
    log:
        LOGS / "report.log",
    localrule: True
    shell:
        "{JOB:q} render.render_study {RESULTS:q} {log:q} {input.settings:q}"
