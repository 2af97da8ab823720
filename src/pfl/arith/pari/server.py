"""The loop of PARI's process: a pickled question on the standard input, and its answer on the standard output."""

import os
import pickle
import signal
import sys
from importlib import import_module
from typing import Any

from pfl.arith.pari.process import FIRST_STACK_BYTES
from pfl.base.errors import CheckError
from pfl.base.startup import end_with_peer


def serve() -> None:
    """Answers questions until the standard input ends."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # PARI may print
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    lifeline, stack_bytes, threads = pickle.load(sys.stdin.buffer)
    end_with_peer(lifeline)
    pari = None
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        module, name, arguments, keywords = pickle.load(sys.stdin.buffer)
        reply: tuple[Any, Exception | None]
        try:
            pari = pari or _loaded(stack_bytes, threads)
            reply = getattr(import_module(module), name).__wrapped__(pari, *arguments, **keywords), None
        except MemoryError:
            reply = None, MemoryError()
        except Exception as error:
            reply = None, CheckError(f"PARI failed in {name}: {error}")
        pickle.dump(reply, answers)
        answers.flush()


def _loaded(stack_bytes: int, threads: int) -> Any:
    """cypari is our dependency, since installing it replaces no part of Sage. Where it has no wheel, cypari2 serves."""
    try:
        from cypari import pari
    except ImportError:
        from cypari2 import Pari

        pari = Pari()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides what Ctrl-C means
    pari.default("debugmem", 0)
    pari.allocatemem(FIRST_STACK_BYTES, stack_bytes, silent=True)
    pari.default("nbthreads", threads)
    return pari
