"""What every job does around its work: the log, the exit code, and taking back the report if it fails."""

import sys
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from pfl.base.errors import CheckError, InputError, InputWarning
from pfl.store.exports import withdraw_report
from pfl.store.layout import Layout


def run_job(job: Callable[..., None]) -> NoReturn:
    results, log, *arguments = sys.argv[1:]
    start, code = time.monotonic(), 0
    # The plan has given these already.
    warnings.simplefilter("ignore", InputWarning)
    try:
        job(Layout(Path(results)), *arguments)
        outcome = f"done in {time.monotonic() - start:.1f} s"
    except (InputError, CheckError, OSError) as error:
        outcome, code = f"Error: {error}", 2 if isinstance(error, InputError) else 1
    except MemoryError:
        outcome, code = "Error: the job ran out of memory", 1
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        outcome, code = traceback.format_exc(), 1
    if code:
        print(outcome, file=sys.stderr)
        with suppress(OSError):
            withdraw_report(Path(results))
    with suppress(OSError):  # a full disk must not hide the message above
        Path(log).write_text(f"{job.__name__} {' '.join(arguments)}\n{outcome}\n", encoding="utf-8")
    sys.exit(code)
