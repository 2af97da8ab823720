"""One run at a time in a results directory, also where the file system has no locks.

Each run takes the next number, by creating a file of that name, which only one can do. The highest
number holds the directory while its process lives. Another machine can tell that only from the date of
the file, which the run keeps fresh.
"""

import atexit
import errno
import fcntl
import os
import threading
import time
from contextlib import suppress
from pathlib import Path

from pfl.base.errors import InputError

_HEARTBEAT_SECONDS = 5
_STALE_SECONDS = 60
_ENDED = "ended"


class RunLock:
    def __init__(self, root: Path) -> None:
        self._root, self._claims = root, root / ".runs"

    def latest(self) -> int:
        """The number of the last run to have started, or 0."""
        return max((int(path.name) for path in self._claims.glob("*") if path.name.isdigit()), default=0)

    def acquire(self) -> int:
        """The number of this run, which holds the directory until the process ends."""
        self._claims.mkdir(parents=True, exist_ok=True)
        self._file = (self._root / ".lock").open("w")
        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise self._busy() from None
        number = self.latest() + 1
        self._require_ended(self._claims / str(number - 1))
        claim = self._claims / str(number)
        try:
            with claim.open("x", encoding="utf-8") as stream:
                stream.write(_identity(os.getpid()))
        except FileExistsError:
            raise self._busy() from None
        if self.latest() != number:
            raise self._busy()
        (self._claims / str(number - 1)).unlink(missing_ok=True)
        threading.Thread(target=_keep_fresh, args=[claim], daemon=True).start()
        atexit.register(_release, claim.resolve())
        return number

    def _require_ended(self, claim: Path) -> None:
        try:
            holder, touched = claim.read_text(encoding="utf-8"), claim.stat().st_mtime
        except FileNotFoundError:
            return
        host, pid = _host_and_pid(holder)
        if host == os.uname().nodename and pid.isdigit():
            if _identity(int(pid)) == holder:
                raise self._busy()
        # The lock file was written just now, and its date comes from the same clock as the claim's.
        elif holder != _ENDED and (self._root / ".lock").stat().st_mtime - touched < _STALE_SECONDS:
            raise self._busy(f". If it was killed, wait {_STALE_SECONDS} s")

    def _busy(self, more: str = "") -> InputError:
        host = pid = ""
        with suppress(OSError):
            host, pid = _host_and_pid((self._claims / str(self.latest())).read_text(encoding="utf-8"))
        who = f", as process {pid} on {host}" if pid else ""
        return InputError(f"another run is writing to {self._root}{who}; wait for it to end{more}")


def _host_and_pid(holder: str) -> tuple[str, str]:
    host, pid, *_ = [*holder.split("\n"), ""]
    return host, pid


def _identity(pid: int) -> str:
    """Its start tells a process from a later one with its number."""
    import psutil

    with suppress(psutil.Error):
        if (process := psutil.Process(pid)).status() != psutil.STATUS_ZOMBIE:
            return f"{os.uname().nodename}\n{pid}\n{process.create_time() - psutil.boot_time():.1f}"
    return ""


def _keep_fresh(claim: Path) -> None:
    while True:
        time.sleep(_HEARTBEAT_SECONDS)
        with suppress(OSError):
            os.utime(claim)


def _release(claim: Path) -> None:
    with suppress(OSError):
        claim.write_text(_ENDED, encoding="utf-8")
