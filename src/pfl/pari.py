"""The one PARI instance."""

from functools import cache
from typing import Any


@cache
def pari() -> Any:
    """Its stack grows on demand, so it never limits a result."""
    import cypari2

    instance = cypari2.Pari(size=2**25, sizemax=2**33)
    instance.default("debugmem", 0)
    return instance
