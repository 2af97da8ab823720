rule cross_check:
    """Compares with published values, PARI and the other engine. A mismatch fails the run."""
    input:
        rules.aggregate.output,
        settings=settings_of,
    output:
        VIEW / "checks.json",
    log:
        LOGS / "cross_check/{slug}.log",
    group:
        on_cluster("cross_check")
    resources:
        **needs("view"),
    shell:
        "{JOB:q} checks.check {RESULTS:q} {log:q} {input.settings:q}"
