"""Progress bars that appear only on a terminal, and only for long work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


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
