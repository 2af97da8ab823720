"""PARI, in a process of its own.

Loading it replaces a process's signal handlers, its defaults are global, and its stack belongs to one thread.
A caller, which may be Sage with a PARI of its own, must notice none of that.
"""

import atexit
import os
import pickle
import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from pfl.base.errors import CheckError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

FIRST_STACK_BYTES, _LARGEST_STACK_BYTES = 2**25, 2**33
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from pfl.arith.pari.server import serve; serve()"
)


def in_pari(routine: Callable[Concatenate[Any, Arguments], Answer]) -> Callable[Arguments, Answer]:
    """The routine, run in PARI's process with PARI as its first argument. The others and its answer are plain data."""

    @wraps(routine)
    def ask(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        answer: Answer = _connection.ask((routine.__module__, routine.__name__, arguments, keywords))
        return answer

    return ask


class _Connection:
    """The process starts with the first question, and answers one at a time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: Any = None
        self._lifeline = -1

    def ask(self, question: object) -> Any:
        with self._lock:
            try:
                if self._process is None:
                    self._start()
                self._send(question)
                answer, error = pickle.load(self._process.stdout)
            except (EOFError, BrokenPipeError):
                self.close()
                raise CheckError("PARI's process ended without an answer; it may have run out of memory") from None
            except BaseException:  # after Ctrl-C, the answer that is under way would go to the next question
                self.close()
                raise
        if error:
            raise error
        return answer

    def _send(self, message: object) -> None:
        unsent = memoryview(pickle.dumps(message))
        while unsent:
            unsent = unsent[os.write(self._process.stdin.fileno(), unsent) :]

    def _start(self) -> None:
        import subprocess

        from pfl.base.machine import allowed_threads, share_of_slots, spare_address_space

        spare = spare_address_space()
        stack = _LARGEST_STACK_BYTES if spare is None else int(spare * share_of_slots() / 2)
        stack = min(_LARGEST_STACK_BYTES, max(stack, FIRST_STACK_BYTES))
        # A thread reserves a stack of its own, and PARI waits for ever on one that could not start.
        threads = allowed_threads() if spare is None else 1
        watched, self._lifeline = os.pipe()
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START], stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=[watched]
            )
        finally:
            os.close(watched)
        self._send(sys.path)
        self._send((watched, stack, threads))

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()
        self._let_go()

    def _let_go(self) -> None:
        if self._process is not None:
            self._process.stdin.close()
            self._process.stdout.raw.close()  # after a fork, a thread that is gone may hold the buffer's lock
            os.close(self._lifeline)
        self._process = None

    def leave_to_parent(self) -> None:
        """A forked child starts its own process."""
        self._lock = threading.Lock()
        if self._process is not None:
            self._process.returncode = 0
        self._let_go()


_connection = _Connection()
atexit.register(_connection.close)
os.register_at_fork(after_in_child=_connection.leave_to_parent)
