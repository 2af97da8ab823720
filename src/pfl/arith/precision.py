"""The precision of ball arithmetic. python-flint has one for the whole process, so threads take turns at it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from threading import RLock
from typing import TYPE_CHECKING, Any

from flint import ctx

_TURN = RLock()


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """A context with this precision, which no other thread changes meanwhile."""
    with _TURN, ctx.workprec(bits):
        yield


if TYPE_CHECKING:
    cached_in_balls = cached_property
else:

    class cached_in_balls(cached_property):
        """Python 3.11 locks a cached property. Taking the turn first keeps the two locks in one order."""

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            with _TURN:
                return super().__get__(instance, owner)
