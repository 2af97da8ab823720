"""Every job, and what it does around the work: the log, the exit code, and the report."""

import sys
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from pfl.base.errors import CheckError, InputError, InputWarning
from pfl.base.startup import spare_the_collector
from pfl.store.layout import Layout


def job_named(name: str) -> Callable[..., None]:
    """The function of KIND.RULE, or of a module of this package. Only its module is loaded."""
    key, _, rule = name.rpartition(".")
    if not key:
        return getattr(import_module(f"pfl.jobs.{rule}"), rule)
    jobs = import_module(f"pfl.study.kinds.{key}").KIND.jobs
    return {job.run.__name__: job.run for job in jobs}[rule]


def run_job(name: str, results: str, log: str, *arguments: str) -> int:
    """The exit code of one job: 2 for bad input, and 1 for any other failure, which also takes back the report."""
    spare_the_collector()
    start, code = time.monotonic(), 0
    # The plan has given these already.
    warnings.simplefilter("ignore", InputWarning)
    try:
        job_named(name)(Layout(Path(results)), *arguments)
        outcome = f"done in {time.monotonic() - start:.1f} s"
    except (InputError, CheckError, OSError) as error:
        outcome, code = f"Error: {error}", 2 if isinstance(error, InputError) else 1
    except MemoryError:
        outcome, code = "Error: the job ran out of memory", 1
    except KeyboardInterrupt:
        return 130
    except Exception:
        outcome, code = traceback.format_exc(), 1
    if code:
        from pfl.store.exports import withdraw_report

        print(outcome, file=sys.stderr)
        with suppress(OSError):
            withdraw_report(Path(results))
    with suppress(OSError):  # a full disk must not hide the message above
        Path(log).write_text(f"{name} {' '.join(arguments)}\n{outcome}\n", encoding="utf-8")
    return code
