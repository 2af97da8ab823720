"""One job in an interpreter of its own."""

import sys

from pfl.jobs.run import run_job

if __name__ == "__main__":
    sys.exit(run_job(*sys.argv[1:]))
