rule lfunction:
    """Recovers the conductor, the sign and any missing factors, and checks the functional equation."""
    input:
        ancient(layout.structure("{fingerprint}")),
        lambda wildcards: plan.lfunction_blocks(wildcards.fingerprint, wildcards.key),
    output:
        layout.lfunction("{fingerprint}", "{key}"),
    log:
        LOGS / "lfunction/{fingerprint}-{key}.log",
    # It is long and cannot be split, so it goes first, and Euler blocks go before scans.
    priority: 2
    group:
        on_cluster("lfunction")
    resources:
        **needs("lfunction"),
    shell:
        "{JOB:q} lfunctions.check_lfunction {RESULTS:q} {log:q} {wildcards.fingerprint} {wildcards.key}"
