"""What this process may use of the machine."""

import os
import resource
from collections.abc import Callable
from pathlib import Path

from pfl.base.errors import InputError

# Less than this is never refused, which spares small work the import of psutil.
_SMALL_BYTES = 200e6
# A thread reserves its stack and up to 128 MB for its allocator. As much again is left for the work.
_THREAD_BYTES = 2**28


def allowed_threads() -> int:
    """The threads that the scheduler or Snakemake gave this job; without either, the cores that it may run on."""
    if (given := os.environ.get("OMP_NUM_THREADS", "")).isdigit() and int(given):
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spare_address_space() -> int | None:
    """The bytes that can still be mapped, or None if there is no limit. Grid Engine's h_vmem is such a limit."""
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    if not (finite := [limit for limit in limits if limit != resource.RLIM_INFINITY]):
        return None
    import psutil

    return max(0, min(finite) - psutil.Process().memory_info().vms)


def affordable_threads() -> int:
    """The allowed threads, as far as a limit on address space has room for them."""
    spare = spare_address_space()
    return allowed_threads() if spare is None else max(1, min(allowed_threads(), spare // _THREAD_BYTES))


def share_of_slots() -> float:
    """Grid Engine gives each process the limit of the whole submission, and also holds their sum to it."""
    slots = os.environ.get("NSLOTS", "")
    return min(1, allowed_threads() / int(slots)) if slots.isdigit() and int(slots) else 1


def require_memory(needed: int, what: Callable[[], str], advice: str = "single points need almost none") -> None:
    """Refuses work that cannot fit in this machine's memory, or in its container's."""
    if needed < _SMALL_BYTES:
        return
    import psutil

    available = psutil.virtual_memory().available
    for limit in (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")):
        if limit.is_file() and (text := limit.read_text().strip()).isdigit():
            available = min(available, int(text))
    if (spare := spare_address_space()) is not None:
        available = min(available, spare)
    if needed > available:
        raise InputError(
            f"{what()} needs about {needed / 1e9:.1f} GB, and {available / 1e9:.1f} GB of memory is available; {advice}"
        )
