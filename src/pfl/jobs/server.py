"""A process that forks the jobs of one run of Snakemake, so that none of them loads the libraries again.

It computes nothing itself, so each job starts from the state of a new interpreter. It loads a module only once some job
has needed it, and it ends when the run does.
"""

import atexit
import gc
import marshal
import os
import select
import shutil
import signal
import socket
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from pfl.base.startup import end_with_peer
from pfl.jobs.run import job_named, run_job

_MODULES = "modules"


def serve(listener: socket.socket, lifeline: int) -> None:
    """Forks a job for each client, until the other end of the pipe `lifeline` is closed."""
    directory, tried = Path(listener.getsockname()).parent, set[str]()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while lifeline not in select.select([listener.fileno(), lifeline], [], [])[0]:
        streams: list[int] = []
        # A client that gets no answer runs the job itself, and reports any fault.
        with suppress(Exception), listener.accept()[0] as connection:
            streams = socket.recv_fds(connection, 1, 3)[1]
            with connection.makefile("rb") as request:
                arguments, place, environment = marshal.load(request)
            notes = directory / f"{arguments[0]}.{_MODULES}"
            job_named(arguments[0])
            _load(notes, tried)
            gc.freeze()
            if not os.fork():
                listener.close()
                os.close(lifeline)
                _become_job(connection, streams, arguments, place, environment, notes)
        for stream in streams:
            os.close(stream)
    shutil.rmtree(directory, ignore_errors=True)


def _load(notes: Path, tried: set[str]) -> None:
    """Imports what earlier jobs of this name went on to import."""
    if not notes.exists():
        return
    for name in notes.read_text().split():
        if name not in tried:
            tried.add(name)
            with suppress(Exception):
                import_module(name)


def _become_job(
    connection: socket.socket,
    streams: list[int],
    arguments: list[str],
    place: str,
    environment: dict[str, str],
    notes: Path,
) -> NoReturn:
    try:
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        os.chdir(place)
        os.environ.clear()
        os.environ.update(environment)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        end_with_peer(connection.fileno())
        connection.sendall(b".")
        loaded = set(sys.modules)
        code = run_job(*arguments)
        with suppress(OSError), notes.open("a") as file:
            file.write("".join(f"{name}\n" for name in list(sys.modules) if name not in loaded))
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
        connection.sendall(bytes([code]))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])), int(sys.argv[2]))
