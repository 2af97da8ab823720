"""How a job is started: forked from a server where that is safe, and else in an interpreter of its own."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from pfl.base.machine import spare_address_space

_CLIENT = Path(__file__).parents[2] / "jobs" / "client.py"
_SERVER_VARIABLE = "PFL_JOB_SERVER"
# Each of these would reserve address space that a job never uses, and that Grid Engine counts.
_ENVIRONMENT = {"MALLOC_ARENA_MAX": "1", "ARROW_DEFAULT_MEMORY_POOL": "system", "OPENBLAS_NUM_THREADS": "1"}
_servers: list[subprocess.Popen[bytes]] = []


def job_command(job: str) -> list[str]:
    """The command of a job, up to its arguments."""
    settings = [f"{name}={value}" for name, value in _ENVIRONMENT.items()]
    return ["env", *settings, sys.executable, "-I", "-S", str(_CLIENT), job]


def start_server() -> None:
    """Starts this process's server, once. One that a cluster job has inherited is on the login node, and not for it.

    The system libraries of macOS do not survive a fork. Under a limit on address space, a job has no room for the
    libraries of others.
    """
    if _servers:
        return
    os.environ.pop(_SERVER_VARIABLE, None)
    if sys.platform != "linux" or spare_address_space() is not None:
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        address = str(Path(tempfile.mkdtemp(prefix="pfl-")) / "jobs")
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        lifeline, _held_until_exit = os.pipe()
        descriptors = [listener.fileno(), lifeline]
        command = [sys.executable, "-m", "pfl.jobs.server", *map(str, descriptors)]
        quiet = subprocess.DEVNULL
        _servers.append(
            subprocess.Popen(
                command, stdin=quiet, stdout=quiet, stderr=quiet, pass_fds=descriptors, env=os.environ | _ENVIRONMENT
            )
        )
        os.close(lifeline)
        os.environ[_SERVER_VARIABLE] = address
