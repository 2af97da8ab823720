"""What a short process of our own does about its libraries and its end. A caller's process is left as it is."""

import atexit
import fcntl
import gc
import os
import signal

# Loading the libraries makes about this many objects, none of them garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def spare_the_collector() -> None:
    """Or it would take a sixth of a short job to go through the libraries, as they load and again at the exit."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def spare_the_blas_threads() -> None:
    """Our products of matrices are small. Threads for them would spin on every core, from NumPy's start on."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def end_with_peer(descriptor: int) -> None:
    """When the other end of this pipe or socket closes, SIGIO ends the process, even inside a long call."""
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(descriptor, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(descriptor, fcntl.F_SETFL, os.O_ASYNC)
