"""Progress bars that appear only on a terminal, and only for long work."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

Progress = Callable[[float], None] | None
"""Receives the fraction of the work that is done."""


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done."""
    bars: list[Any] = []
    start = time.monotonic()

    def update(fraction: float) -> None:
        if not bars and time.monotonic() - start > 1 and sys.stderr and sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
            bars.append(tqdm(desc=description, total=1.0, initial=fraction, bar_format=layout, leave=False))
        for bar in bars:
            bar.update(max(0.0, min(fraction, 1.0) - bar.n))

    try:
        yield update
    finally:
        for bar in bars:
            bar.close()


def share(progress: Progress, start: float, end: float) -> Progress:
    """Reports a part of the work, which takes the whole from the fraction `start` to `end`."""
    if progress is None:
        return None
    return lambda fraction: progress(start + (end - start) * fraction)


def shares(primes: Sequence[int], progress: Progress) -> Iterator[tuple[int, Progress]]:
    """Each prime with its share of the work, which is about proportional to p."""
    done, total = 0, sum(primes)
    for p in primes:
        yield p, share(progress, done / total, (done + p) / total)
        done += p
        if progress:
            progress(done / total)
