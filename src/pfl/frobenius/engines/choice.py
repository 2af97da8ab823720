"""Engines by the names that users and paths give them."""

from collections.abc import Mapping
from typing import Any

from pfl.arith.rationals import as_integer
from pfl.base.errors import InputError
from pfl.frobenius.engines.interface import Engine
from pfl.frobenius.engines.native import Native
from pfl.frobenius.engines.reference import Reference

MAX_THREADS = 1024


def thread_count(threads: Any) -> int:
    """A user's number of threads, within the limit."""
    count = as_integer(threads, "threads")
    if not 1 <= count <= MAX_THREADS:
        raise InputError(f"threads must lie between 1 and {MAX_THREADS}")
    return count


def choose_engine(name: str, options: Mapping[str, Any], threads: Any = 1) -> Engine:
    """The engine with a user's name and options."""
    count = thread_count(threads)
    if name not in ("native", "reference"):
        raise InputError(f"the engine must be native or reference, not {name!r}")
    for key in options:
        if key not in ("variant", "acc", "nadd"):
            raise InputError(f"unknown option {key!r}")
        if name == "native":
            raise InputError(f"{key} is an option of the reference engine; set the engine to reference")
    if name == "native":
        return Native(count)
    acc, nadd = (as_integer(options.get(key, 0), key) for key in ("acc", "nadd"))
    return Reference(options.get("variant", "truncated"), acc, nadd)


def engine_tag(engine: Engine) -> str:
    """The name of an engine in the paths of the store."""
    return f"reference-{engine.variant}-{engine.acc}-{engine.nadd}" if isinstance(engine, Reference) else "native"


def engine_of(tag: str, threads: int = 1) -> Engine:
    """The engine with an `engine_tag`."""
    if tag == "native":
        return Native(threads)
    _, variant, acc, nadd = tag.split("-")
    return Reference(variant, int(acc), int(nadd))
