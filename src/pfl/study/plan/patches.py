"""All that pfl changes in Snakemake's process. A run is correct without any of it, and slower.

Snakemake has no option for these. In particular `--max-jobs-per-timespan` can raise the limit but not remove it,
and it is the presence of a limit that costs time. This module must load without NumPy.
"""

import gc
from functools import cache
from typing import Any

from snakemake import common, rules

from pfl.base.startup import spare_the_blas_threads

# A large job graph is all live objects, which the collector would look through again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
# Jobs, and the seconds in which they may start.
_DEFAULT_RATE_LIMIT = (100, 1)


def speed_up_planning() -> None:
    """To be called before anything loads NumPy."""
    spare_the_blas_threads()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Snakemake would inspect the same few functions again for each job: a tenth of a large dry run.
    name = "get_function_params"
    for module in (common, rules):
        if hasattr(module, name):
            setattr(module, name, cache(getattr(module, name)))


def drop_default_rate_limit(workflow: Any) -> None:
    """With a limit, each finished job leaves a timer that wakes the scheduler every second, until they fill a core."""
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE_LIMIT:
        workflow.scheduler.job_rate_limiter = None
