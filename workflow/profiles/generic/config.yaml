# snakemake --profile workflow/profiles/generic
# Keep the submit line of your scheduler. A cancel command lets Ctrl-C remove the queued jobs.
executor: cluster-generic

# PBS
cluster-generic-submit-cmd: qsub -V -j oe -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=$(({resources.runtime} * 60))
cluster-generic-cancel-cmd: qdel
# SGE, whose memory is for each slot
# cluster-generic-submit-cmd: qsub -terse -V -cwd -j y -pe smp {threads} -l h_vmem=$(({resources.mem_mb} / {threads}))M -l h_rt=$(({resources.runtime} * 60))
# cluster-generic-cancel-cmd: qdel
# LSF
# cluster-generic-submit-cmd: bsub -n {threads} -M {resources.mem_mb}MB -R "span[hosts=1]" -W {resources.runtime} <

jobs: 100
# The most CPUs that one submission asks for. Short jobs share a submission and fill them.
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
  render: 100
  measure_memory: 20
