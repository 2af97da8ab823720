"""Results that depend on no operator, which the server of a study's jobs computes once for all of them."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_recordings: list[list[str]] = []


def shared_cache(size: int | None = None) -> Callable[[Function], Function]:
    """As `lru_cache`, for a pure function whose arguments are positional literals. It must not call PARI."""

    def decorated(function: Function) -> Function:
        @wraps(function)
        def noted(*arguments: object) -> object:
            for calls in _recordings:
                calls.append(repr((function.__module__, function.__name__, arguments)))
            return function(*arguments)

        return cast(Function, lru_cache(size)(noted))

    return decorated


def recording() -> list[str]:
    """A list that gets the module, the name and the arguments of each later call that misses its cache, as text."""
    _recordings.append([])
    return _recordings[-1]
