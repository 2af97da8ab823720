rule settings:
    """Marks a change in what the study asks of one operator, or of the report."""
    output:
        layout.settings("{owner}", "{key}"),
    log:
        LOGS / "settings/{owner}-{key}.log",
    localrule: True
    shell:
        "{JOB:q} settings.record_settings {RESULTS:q} {log:q} {wildcards.owner} {wildcards.key}"


rule preprocess:
    """Checks that an operator is of Calabi-Yau type, and derives D, C and K."""
    output:
        layout.structure("{fingerprint}"),
    log:
        LOGS / "preprocess/{fingerprint}.log",
    group:
        on_cluster("preprocess")
    resources:
        **needs("preprocess"),
    shell:
        "{JOB:q} operators.preprocess {RESULTS:q} {log:q} {wildcards.fingerprint}"
