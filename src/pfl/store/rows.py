"""Reading stored factors back: those of blocks, and those that were joined for one operator."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from pfl.arith.primes import primes_between
from pfl.frobenius.structure.structure import Structure
from pfl.store.blocks import Block
from pfl.store.layout import place_of
from pfl.store.old_formats import fill_gaps
from pfl.store.parquet import FactorRows, open_verified, read_rows, rows_of
from pfl.store.results import View


def view_rows(view: View, source: str) -> Iterator[FactorRows]:
    """An operator's points, traces or tables, in pieces. They must have been written under its present settings."""
    return read_rows(view.directory / f"{source}.parquet", kind=source, settings=view.key)


def block_rows(structure: Structure | None, paths: Iterable[Path], primes: Sequence[int]) -> Iterator[FactorRows]:
    """The rows of whole blocks, trimmed to the primes. Those that format 1 left without a factor are tried again."""
    wanted = np.array(primes)
    for path in paths:
        file, header = open_verified(path, place=place_of(path))
        for rows in rows_of(file, header):
            keep = wanted[np.searchsorted(wanted, rows.p).clip(max=len(wanted) - 1)] == rows.p
            kept = rows if keep.all() else rows.take(keep)
            if structure:
                fill_gaps(header, structure, kept.phi, kept.columns)
            yield kept


def stored_runs(path: Path, *further: Path) -> Iterator[tuple[list[int], Path | None]]:
    """The primes of a block in rising runs, each with a finished block that has it, if one does.

    Blocks of one series overlap where a prime was first named alone, and where a long range joined them.
    `further` are the directories of other series that serve as well.
    """
    block = Block.parse(path.stem)
    files = [file for directory in (path.parent, *further) for file in directory.glob("*.parquet") if file != path]
    finished = {Block.parse(file.stem): file for file in files if re.fullmatch("[0-9]+-[0-9]+", file.stem)}
    start = block.low
    for other in sorted(finished):
        if other.low <= block.high and other.high >= start:
            yield primes_between(start, other.low - 1), None
            yield primes_between(max(start, other.low), min(other.high, block.high)), finished[other]
            start = other.high + 1
    yield primes_between(start, block.high), None
