# Euler factors of Calabi-Yau operators, from a study file to a checked report. See README.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/operators.smk"
include: "workflow/rules/factors.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/scan.smk"
include: "workflow/rules/classes.smk"
include: "workflow/rules/lfunctions.smk"
include: "workflow/rules/special.smk"
include: "workflow/rules/census.smk"
include: "workflow/rules/monodromy.smk"
include: "workflow/rules/periods.smk"
include: "workflow/rules/ideals.smk"
include: "workflow/rules/memory_figure.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.report.output,
        plan.targets(),
        this_run.lost_exports(STUDY, *plan.entries),
    localrule: True
