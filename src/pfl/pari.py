"""The one PARI instance."""

from functools import cache
from typing import Any

from pfl.machine import allowed_threads, share_of_slots, spare_address_space

_FIRST_STACK, _LARGEST_STACK = 2**25, 2**33


@cache
def pari() -> Any:
    """Its stack grows on demand, within the address space that it reserves at the start."""
    import cypari2

    spare = spare_address_space()
    allowed = _LARGEST_STACK if spare is None else int(spare * share_of_slots() / 2)
    largest = min(_LARGEST_STACK, max(allowed, _FIRST_STACK))
    instance = cypari2.Pari(size=_FIRST_STACK, sizemax=largest)
    # A thread reserves a stack of its own, and PARI waits for ever on one that could not start.
    instance.default("nbthreads", allowed_threads() if spare is None else 1)
    instance.default("debugmem", 0)
    return instance
