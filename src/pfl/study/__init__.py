"""Studies: the config, blocks of primes, result files and the jobs of the workflow."""
