# Snakemake applies this profile to every run of the Snakefile beside it.

# A path names all that its file depends on, so neither edited code nor lost records matter.
rerun-triggers: [mtime]
# Files appear whole or not at all, so one that outlived a killed run is finished work.
ignore-incomplete: true
# The workflow holds its own lock, which a killed run cannot leave behind.
nolock: true
# The default solver takes longer than most of these jobs.
scheduler: greedy
