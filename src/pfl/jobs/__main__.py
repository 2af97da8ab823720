"""Runs one job: `python -m pfl.jobs STAGE.JOB RESULTS LOG ARGUMENT...`."""

import sys
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from pfl.errors import CheckError, InputError
from pfl.study.store.layout import Layout


def main(job: str, results: str, log: str, *arguments: str) -> int:
    stage, name = job.split(".")
    start, code = time.monotonic(), 0
    try:
        getattr(import_module(f"{__package__}.{stage}"), name)(Layout(Path(results)), *arguments)
        outcome = f"done in {time.monotonic() - start:.1f} s"
    except (InputError, CheckError, OSError) as error:
        outcome, code = f"Error: {error}", 2 if isinstance(error, InputError) else 1
    except Exception:
        outcome, code = traceback.format_exc(), 1
    if code:
        print(outcome, file=sys.stderr)
    with suppress(OSError):  # a full disk must not hide the message above
        Path(log).write_text(f"{job} {' '.join(arguments)}\n{outcome}\n", encoding="utf-8")
    return code


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
