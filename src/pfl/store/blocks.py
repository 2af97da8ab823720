"""A fixed grid of blocks of primes, which no study's range affects."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import lru_cache
from itertools import groupby
from math import isqrt
from typing import NamedTuple

from flint import fmpz

from pfl.arith.primes import PrimeSet, primes_between

_FIRST_EDGES = [2, 128, 2048, 8192]
_LEAST_LONE_PRIME = 4096
_FIRST_TABLES_END = {2: 31, 3: 7}
# The primes below x sum to about x^2 / (2 log x), so a step of this times log2(x) in x^2 is 2.5e7 of work.
_WORK = 35_000_000
# A range that comes this far has blocks enough for every core, and each one more slows Snakemake.
_DOUBLE_WORK_FROM = 1 << 18
# Snakemake takes some 6 ms and 30 kB for each job, so a range with more blocks than this joins them.
MOST_BLOCKS = 4096
_MOST_JOININGS = 12
# A forest's time depends far more on its largest prime than on how many primes it has.
_LEAST_SHARE = 0.5


class Block(NamedTuple):
    """The primes from `low` to `high`, both included."""

    low: int
    high: int

    def __str__(self) -> str:
        return f"{self.low}-{self.high}"

    @staticmethod
    def parse(text: str) -> "Block":
        """The block with the name LOW-HIGH."""
        return Block(*map(int, text.split("-")))


def block_of(p: int) -> Block:
    """The block that holds p.

    After three short ones, each power of two starts a block, and those up to the next have about equal work.

    >>> str(block_of(101)), str(block_of(104729))
    ('2-127', '103490-106324')
    """
    if p < _FIRST_EDGES[-1]:
        index = bisect_right(_FIRST_EDGES, p)
        return Block(_FIRST_EDGES[index - 1], _FIRST_EDGES[index] - 1)
    bits, step = p.bit_length(), _step(p)
    start = p * p // step * step
    return Block(
        max(isqrt(start - 1) + 1 if start else 0, 1 << bits - 1), min(isqrt(start + step - 1), (1 << bits) - 1)
    )


def _step(p: int) -> int:
    return _WORK * p.bit_length() * (2 if p >= _DOUBLE_WORK_FROM else 1)


@lru_cache(maxsize=64)
def whole_blocks(chosen: PrimeSet) -> list[Block]:
    """The blocks that cover the primes. A large prime that is named alone gets a block of its own."""
    blocks, ranges, primes = set(), chosen.ranges, chosen.primes
    for low, high in ranges:
        index = bisect_left(primes, low)
        while low < high and index < len(primes) and primes[index] <= high:
            block = block_of(primes[index])
            blocks.add(block)
            index = bisect_right(primes, block.high)
    for low, high in ranges:
        if low == high and block_of(low) not in blocks:
            blocks.add(block_of(low) if low < _LEAST_LONE_PRIME else Block(low, low))
    return _joined(sorted(blocks))


@lru_cache(maxsize=64)
def table_blocks(chosen: PrimeSet, parameters: int) -> list[Block]:
    """The blocks of whole tables. In several parameters a table is so long that all but the first have their own."""
    if parameters == 1:
        return whole_blocks(chosen)
    first = Block(2, _FIRST_TABLES_END[parameters])
    return sorted({first if p <= first.high else Block(p, p) for p in chosen.primes})


def _joined(blocks: list[Block]) -> list[Block]:
    """Neighbours are joined on a grid that is coarser by a power of 4, until few enough are left."""
    for power in range(_MOST_JOININGS):
        if len(blocks) <= MOST_BLOCKS:
            break
        joined: list[Block] = []
        last_cell = None
        for block in blocks:
            cell = block.low.bit_length(), block.low**2 // (_step(block.low) * 4 ** (power + 1))
            if cell == last_cell and _no_prime_between(joined[-1].high, block.low):
                joined[-1] = Block(joined[-1].low, block.high)
            else:
                joined.append(block)
            last_cell = cell
        blocks = joined
    return blocks


def _no_prime_between(low: int, high: int) -> bool:
    return not any(fmpz(n).is_prime() for n in range(low + 1, high))


@lru_cache(maxsize=64)
def trimmed_blocks(chosen: PrimeSet) -> list[Block]:
    """Runs of consecutive primes within the blocks, for sums that cannot be trimmed afterwards."""
    wanted, runs = set(chosen.primes), []
    for block in whole_blocks(chosen):
        run: list[int] = []
        for p in [*primes_between(*block), 0]:
            if p in wanted:
                run.append(p)
            elif run:
                runs.append(Block(run[0], run[-1]))
                run = []
    return runs


@lru_cache(maxsize=64)
def trace_blocks(chosen: PrimeSet) -> list[Block]:
    """Blocks that double in length, since a forest starts at the first term whatever primes it is for.

    One of which the study wants only a small share is left in the pieces of the finer grid.
    """
    blocks, pieces = [], defaultdict(list)
    for block in whole_blocks(chosen):
        pieces[max(block.high, _FIRST_EDGES[-1] - 1).bit_length()].append(block)
    for bits, octave in pieces.items():
        whole = Block(2 if 1 << bits == _FIRST_EDGES[-1] else 1 << bits - 1, (1 << bits) - 1)
        wanted = sum(block.high - block.low for block in octave)
        blocks += [whole] if wanted >= _LEAST_SHARE * (whole.high - whole.low) else _runs(octave)
    return blocks


@lru_cache(maxsize=64)
def point_blocks(chosen: PrimeSet, forest_from: int) -> list[Block]:
    """The blocks of a point. From `forest_from` on, unless that is 0, those between two powers of two are joined."""
    blocks = whole_blocks(chosen)
    if not forest_from:
        return blocks
    octaves = groupby((block for block in blocks if block.low >= forest_from), lambda block: block.high.bit_length())
    short = [block for block in blocks if block.low < forest_from]
    return short + [run for _, octave in octaves for run in _runs(list(octave))]


def followed_blocks(chosen: PrimeSet, by_traces: bool) -> list[Block]:
    """The blocks of the points that a scan follows.

    Where a factor follows from its trace, long blocks are cheapest. The first stay short: they may hold no point.
    """
    if not by_traces:
        return whole_blocks(chosen)
    short = [block for block in whole_blocks(chosen) if block.high < _FIRST_EDGES[-1]]
    return short + [block for block in trace_blocks(chosen) if block.high >= _FIRST_EDGES[-1]]


def _runs(blocks: list[Block]) -> list[Block]:
    runs = blocks[:1]
    for block in blocks[1:]:
        if _no_prime_between(runs[-1].high, block.low):
            runs[-1] = Block(runs[-1].low, block.high)
        else:
            runs.append(block)
    return runs
