# snakemake --profile workflow/profiles/generic
# Keep the submit line of your scheduler. A cancel command lets Ctrl-C remove the queued jobs.
executor: cluster-generic

# PBS Professional and OpenPBS. mem limits resident memory.
cluster-generic-submit-cmd: qsub -V -j oe -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=$(({resources.runtime} * 60))
cluster-generic-cancel-cmd: qdel

# SGE. h_vmem is for each slot, and limits address space, of which libraries reserve far more than they use.
# Without h_stack, each thread would reserve h_vmem for its stack. Without -S, the job's shell would be csh.
# cluster-generic-submit-cmd: qsub -S /bin/sh -terse -V -v MALLOC_ARENA_MAX=1,OPENBLAS_NUM_THREADS=1 -cwd -j y -pe smp {threads} -l h_vmem=$(({resources.mem_mb} / {threads} + 1500))M,h_stack=8M,h_rt=$(({resources.runtime} * 60))
# cluster-generic-cancel-cmd: qdel

# LSF. rusage reserves the memory and -M limits it. bsub answers with a sentence, and bkill needs the number alone.
# cluster-generic-submit-cmd: bash -o pipefail -c 'bsub -n {threads} -M {resources.mem_mb}MB -R "span[hosts=1] rusage[mem={resources.mem_mb}MB/host]" -W {resources.runtime} -o /dev/null < "$0" | sed -n "s/^Job <\([0-9]*\)>.*/\1/p"'
# cluster-generic-cancel-cmd: bkill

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
  special: 20
  monodromy: 50
  periods: 50
  ideal_block: 4
  census: 4
  render: 100
  measure_memory: 20
