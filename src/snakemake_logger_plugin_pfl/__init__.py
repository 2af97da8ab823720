"""A Snakemake logger that passes a run's events to `pfl run`, which draws the progress bar and the last screen."""

import json
import os
import select
import signal
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from logging import Handler, LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

# The fields of Snakemake's events, and of the workflow's own, that `pfl.cli.watch` reads.
_FIELDS = ("stats", "jobid", "job_id", "rule_name", "log", "results", "settings")


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    pipe: int = field(default=-1, metadata={"help": "The file descriptor that gets one line of JSON an event."})


class LogHandler(LogHandlerBase):
    # Snakemake's own handlers stay as they are, and its --quiet does not hide the events.
    writes_to_stream = writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def __post_init__(self) -> None:
        # Before version 2 of the interface, the base class leaves this to the plugin.
        Handler.__init__(self)
        pipe = getattr(self.settings, "pipe", -1)
        self._stream = None
        if int(pipe) >= 0:
            os.set_inheritable(int(pipe), False)
            self._stream = os.fdopen(int(pipe), "w", buffering=1)
            threading.Thread(target=_stop_when_unread, args=[os.dup(int(pipe))], daemon=True).start()

    def emit(self, record: LogRecord) -> None:
        """Writes a record to the pipe, if it is an event."""
        if self._stream and (event := getattr(record, "event", None) or getattr(record, "pfl_event", None)):
            details = {name: getattr(record, name) for name in _FIELDS if hasattr(record, name)}
            try:
                self._stream.write(json.dumps({"event": str(event), **details}, default=str) + "\n")
            except BrokenPipeError:
                self._stream = None


def _stop_when_unread(pipe: int) -> None:
    """The pipe loses its reader only if `pfl run` was killed. Snakemake and its jobs then stop, as after Ctrl-C."""
    import psutil

    watcher = select.poll()
    watcher.register(pipe, 0)
    watcher.poll()
    jobs = psutil.Process().children(recursive=True)
    # A shell starts its background commands with SIGINT ignored.
    os.kill(os.getpid(), signal.SIGTERM if signal.getsignal(signal.SIGINT) == signal.SIG_IGN else signal.SIGINT)
    for job in jobs:
        with suppress(psutil.Error):
            job.terminate()
