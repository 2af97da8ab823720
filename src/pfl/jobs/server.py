"""A process that forks the jobs of one run of Snakemake, so that none of them loads the libraries again.

It computes nothing about an operator, so no job depends on those before it. It loads a module once some job has needed
it, and fills a `shared_cache` once two have. It ends when the run does.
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
from ast import literal_eval
from collections import Counter
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from pfl.base.caches import recording
from pfl.base.startup import end_with_peer
from pfl.jobs.run import job_named, run_job

_MODULES, _CALLS = "modules", "calls"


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
            _repeat(directory / _CALLS, tried)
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


def _repeat(calls: Path, tried: set[str]) -> None:
    """Makes the calls that several jobs have made."""
    if not calls.exists():
        return
    for call, count in Counter(calls.read_text().splitlines()).items():
        if count > 1 and call not in tried:
            tried.add(call)
            with suppress(Exception):
                module, name, arguments = literal_eval(call)
                getattr(import_module(module), name)(*arguments)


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
        loaded, calls = set(sys.modules), recording()
        code = run_job(*arguments)
        with suppress(OSError), notes.open("a") as file:
            file.write("".join(f"{name}\n" for name in list(sys.modules) if name not in loaded))
        with suppress(OSError), notes.with_name(_CALLS).open("a") as file:
            file.write("".join(f"{call}\n" for call in set(calls)))
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
        connection.sendall(bytes([code]))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])), int(sys.argv[2]))
