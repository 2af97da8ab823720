rule lfunction:
    """Recovers the conductor, the sign and any missing factors, and checks the functional equation."""
    input:
        ancient(layout.structure("{fingerprint}")),
        lambda wildcards: plan.lfunction_blocks(wildcards.fingerprint, wildcards.key),
    output:
        layout.lfunction("{fingerprint}", "{key}"),
    log:
        LOGS / "lfunction/{fingerprint}-{key}.log",
    group:
        "lfunction"
    # It is long and cannot be split, so it and its blocks go first.
    priority: 1
    resources:
        **needs("lfunction"),
    shell:
        "{JOB:q} lfunctions.check_lfunction {RESULTS:q} {log:q} {wildcards.fingerprint} {wildcards.key}"
