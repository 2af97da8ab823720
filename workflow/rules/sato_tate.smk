rule scan_block:
    """One block's partial sums at every rational up to a height. No table is kept."""
    input:
        ancient(layout.structure("{fingerprint}")),
    output:
        layout.block("{fingerprint}", "{engine}", "{series}", "{block}"),
    log:
        LOGS / "scan_block/{fingerprint}-{engine}-{series}-{block}.log",
    wildcard_constraints:
        series="scan_[0-9]+_r[0-9]+",
    group:
        on_cluster(plan.block_group)
    threads: lambda wildcards: plan.needs("block", wildcards).threads
    resources:
        **needs("block"),
    shell:
        "{JOB:q} sato_tate.scan_block {RESULTS:q} {log:q} {wildcards.fingerprint} {wildcards.engine}"
        " {wildcards.series} {wildcards.block} {threads}"


rule survey:
    """Classifies every point of a scan. It names the special ones, to be followed up."""
    input:
        settings=settings_of,
        structure=lambda wildcards: plan.structure_of(wildcards.slug),
        blocks=lambda wildcards: layout.scan_blocks(plan.entries[wildcards.slug]),
    output:
        VIEW / "scan.json",
        VIEW / "scan.parquet",
    log:
        LOGS / "survey/{slug}.log",
    group:
        on_cluster("survey")
    resources:
        **needs("view"),
    shell:
        "{JOB:q} sato_tate.survey_scan {RESULTS:q} {log:q} {input.settings:q}"


rule follow_block:
    """The Euler factors at one block of primes, for the points that a scan follows up."""
    input:
        structure=ancient(layout.structure("{fingerprint}")),
        scan=ancient(plan.survey_of),
    output:
        layout.block("{fingerprint}", "{engine}", "{series}", "{block}"),
    log:
        LOGS / "follow_block/{fingerprint}-{engine}-{series}-{block}.log",
    wildcard_constraints:
        series="followed_[a-z0-9_]+",
    group:
        on_cluster(plan.block_group)
    resources:
        **needs("block"),
    shell:
        "{JOB:q} sato_tate.follow_block {RESULTS:q} {log:q} {wildcards.fingerprint} {wildcards.engine}"
        " {wildcards.series} {wildcards.block} {input.scan:q}"


rule classify:
    """The class, the histogram and any modular forms of each point that was named or found."""
    input:
        VIEW / "points.parquet",
        lambda wildcards: plan.followed(wildcards.slug),
        settings=settings_of,
    output:
        VIEW / "sato_tate.json",
    log:
        LOGS / "classify/{slug}.log",
    group:
        on_cluster("classify")
    resources:
        **needs("view"),
    shell:
        "{JOB:q} sato_tate.classify_points {RESULTS:q} {log:q} {input.settings:q}"
