# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 100
# The most CPUs that one submission asks for.
cores: 4
local-cores: 1
# Each retry doubles the memory and the time.
retries: 2
latency-wait: 30
group-components:
  preprocess: 100
  blocks: 32
  follow_up: 32
  survey: 20
  aggregate: 100
  cross_check: 100
  classify: 20
  special: 20
  monodromy: 50
  periods: 50
  ideal_block: 4
  census: 4
  render: 100
  measure_memory: 20
# This executor runs the jobs of a submission in turn. One slot makes it ask for the sum of their times.
resources:
  slot: 1
set-resource-scopes:
  slot: local
default-resources:
  slot: 1
  # slurm_account: my-account
  # slurm_partition: my-partition
