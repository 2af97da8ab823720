"""What a job asks of the scheduler. These are the estimates that several kinds of result share.

The cost model covers the kernel. The numbers here and in `kinds/` are generous bounds on the rest, fitted to the
jobs of the paper's study. None of them changes a result.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import ceil, log
from typing import Any

from pfl.frobenius import tuning
from pfl.frobenius.engines.cost import (
    Size,
    point_seconds,
    system_seconds,
    system_table_bytes,
    table_bytes,
    table_seconds,
    torus_table_bytes,
)
from pfl.frobenius.engines.estimates import (
    SystemSize,
    as_many_as_primes,
    estimated_fibre,
    estimated_size,
    estimated_system,
)
from pfl.frobenius.engines.fibre_cost import fibre_seconds
from pfl.frobenius.engines.forest_shape import fibre_bytes
from pfl.operators.operator import Operator
from pfl.store.blocks import Block
from pfl.study.study import Study
from pfl.systems.algebra import MAX_RANK, Algebra
from pfl.systems.ideal import System

# Every job. The base is the interpreter with NumPy, FLINT and Arrow, and Snakemake up to twice beside a cluster job.
BASE_MB = 600
_MEMORY_MARGIN = 1.15
_SLOWEST_NODE, _SPARE_SECONDS = 2, 20

# A block. The exact expansions at the primes below `_FIRST_BLOCK_END` cost about a second for each degree.
_START_SECONDS, _FIRST_BLOCK_END = 3, 128
_SYSTEM_START_SECONDS = 30
_MOST_THREADS, _LEAST_THREADED_PRIME = 4, 500_000
_REFERENCE_SLOWDOWN, _REFERENCE_MB_PER_TERM = 400, 0.004

# A block of tables, which are either written or summed at the 12 h^2 / pi^2 rationals of height up to h.
_WRITING_SECONDS_PER_ROW, _WRITER_MB = 2e-7, 60
_RATIONALS_PER_SQUARE = 1.22
_SUMMING_SECONDS_PER_ROW, _SUMMING_SECONDS_PER_RATIONAL, _MB_PER_RATIONAL = 8e-8, 3e-8, 4e-4

# A remainder forest, of which a few primes are computed again one by one.
_FOREST_MB, _PRIMES_COMPUTED_AGAIN = 100, 5
_FACTORS_PER_MB = 2000
# That of a system, for each term and each entry of its connection.
_LINE_FOREST_SECONDS, _LINE_FOREST_MB = 3e-4, 1e-4

# A job on all of one operator's rows. It counts a factor at a point, and a scan's square of height, as so many rows.
_VIEW_SECONDS, _SCANNED_VIEW_SECONDS, _VIEW_MB = 20, 80, 400
_SECONDS_PER_ROW, _ROWS_PER_FACTOR, _ROWS_PER_SQUARE, _MB_PER_SQUARE = 1e-6, 100, 500, 1e-3
# How many points a scan is taken to follow.
FOLLOWED_POINTS = 10


@dataclass(frozen=True)
class Needs:
    """The expected cost of a job. The `megabytes` are those above `BASE_MB`."""

    seconds: float
    megabytes: float = 0
    threads: int = 1

    def mem_mb(self, attempt: int) -> int:
        """The megabytes to ask for, which double with each attempt."""
        return ceil(BASE_MB + _MEMORY_MARGIN * self.megabytes) * 2 ** (attempt - 1)

    def runtime(self, attempt: int) -> int:
        """The minutes to ask for, with room for a slow node. They double with each attempt."""
        return ceil((_SLOWEST_NODE * self.seconds + _SPARE_SECONDS) / 60) * 2 ** (attempt - 1)


PREPROCESSING = Needs(seconds=20)


@cache
def size_of(op: Operator) -> Size:
    """The size of an operator for the cost model, estimated without calibrating it."""
    return estimated_size(op)


system_of = cache(estimated_system)


def _system_needs(size: SystemSize, engine: str, block: Block, is_table: bool) -> Needs:
    """One prime at a time, whatever is asked for."""
    each = _slowdown(engine) * system_seconds(size.order, size.depth, _middle(block), size.blocks, size.digits)
    seconds = _START_SECONDS + _SYSTEM_START_SECONDS + _prime_count(block) * each * (2 if is_table else 1)
    kept = system_table_bytes(size.order, block.high, size.blocks, size.digits) if is_table else 0
    return Needs(seconds, _WRITER_MB + kept / 1e6)


@cache
def estimated_lines(system: System) -> SystemSize:
    """The size of a line of a system, estimated without its connection. A part of an ideal has the greater rank."""
    algebra = Algebra(system.parameters, system.generators)
    rank, weight = (min(sum(algebra.hodge), MAX_RANK), algebra.weight) if algebra.is_finite else (MAX_RANK // 2, 3)
    length = rank * (system.parameters - 1) + weight
    return SystemSize(order=rank, depth=length, blocks=length, digits=2 * weight + 3)


def several_parameter_needs(system: System, engine: str, block: Block, series: str) -> Needs:
    """The cost of a block of tables, of traces, or of factors at one point."""
    size, p = estimated_lines(system), _middle(block)
    each = _slowdown(engine) * system_seconds(size.order, size.depth, p, size.blocks, size.digits)
    start = _START_SECONDS + _SYSTEM_START_SECONDS * (system.parameters - 1) ** 2
    if series == "tables":
        megabytes = torus_table_bytes(size.order, system.parameters, block.high) / 1e6
        return Needs(start + _prime_count(block) * each * p ** (system.parameters - 1), _WRITER_MB + megabytes)
    seconds = _prime_count(block) * each
    if series.startswith("trace_"):
        forest = block.high * _LINE_FOREST_SECONDS * size.order**2
        return Needs(start + min(seconds, forest), _FOREST_MB + block.high * _LINE_FOREST_MB * size.order**2)
    return Needs(start + seconds, _WRITER_MB)


def point_needs(op: Operator, engine: str, block: Block, points: int) -> Needs:
    """The cost of a block of factors at some points, one prime at a time."""
    if system := system_of(op):
        return _system_needs(system, engine, block, is_table=False)
    size = size_of(op)
    each = _slowdown(engine) * point_seconds(size, _middle(block), points)
    return Needs(_start_seconds(size, block) + _prime_count(block) * each, _engine_mb(size, engine, block))


def table_needs(op: Operator, engine: str, block: Block, scan_height: int = 0) -> Needs:
    """The cost of a block of whole tables, which are stored, or else summed for a scan up to a height."""
    if system := system_of(op):
        needs = _system_needs(system, engine, block, is_table=True)
        return replace(needs, megabytes=needs.megabytes + _MB_PER_RATIONAL * _RATIONALS_PER_SQUARE * scan_height**2)
    size, p, count = size_of(op), _middle(block), _prime_count(block)
    threads = _MOST_THREADS if block.low >= _LEAST_THREADED_PRIME and count < _MOST_THREADS else 1
    rationals = _RATIONALS_PER_SQUARE * scan_height**2
    each = _slowdown(engine) * table_seconds(size, p)
    if scan_height:
        each += _SUMMING_SECONDS_PER_RATIONAL * rationals + _SUMMING_SECONDS_PER_ROW * p
    else:
        each += _WRITING_SECONDS_PER_ROW * p
    in_a_pack = tuning.PACK * table_bytes(size.order, min(block.high, tuning.LARGEST_PRIME_IN_A_PACK))
    megabytes = max(table_bytes(size.order, block.high, threads), in_a_pack) / 1e6 + _MB_PER_RATIONAL * rationals
    megabytes += _engine_mb(size, engine, block) + _WRITER_MB
    return Needs(_start_seconds(size, block) + count * each, megabytes, threads)


def fibre_needs(op: Operator, phi: Fraction, block: Block, whole: bool) -> Needs:
    """The cost of a long block of traces at one point, or of `whole` factors."""
    if system := system_of(op):
        return _system_needs(system, "native", block, is_table=False)
    size, fibre, primes = size_of(op), estimated_fibre(op, phi, whole), as_many_as_primes(*block)
    seconds = _START_SECONDS + size.degree + fibre_seconds(fibre, primes)
    seconds += _PRIMES_COMPUTED_AGAIN * point_seconds(size, block.high)
    threads = _MOST_THREADS if block.low >= _LEAST_THREADED_PRIME else 1
    return Needs(
        seconds, _FOREST_MB + fibre_bytes(fibre, primes, threads) / 1e6 + len(primes) / _FACTORS_PER_MB, threads
    )


def view_needs(study: Study, job: Any) -> Needs:
    """The cost of a job that reads all the factors of the operator with the wildcard `slug`."""
    entry = study.by_slug[job.slug]
    primes, height, points = entry.primes.primes, entry.scan_height, len(entry.points + entry.traces)
    rows = _ROWS_PER_FACTOR * len(primes) * points + _ROWS_PER_SQUARE * height**2 + 2 * max(primes, default=0)
    if entry.tables:
        rows += sum(p**entry.parameters for p in primes) * (1 if entry.parameters == 1 else _ROWS_PER_FACTOR)
    seconds = (_SCANNED_VIEW_SECONDS if height else _VIEW_SECONDS) + _SECONDS_PER_ROW * rows
    seconds += _SYSTEM_START_SECONDS * (entry.parameters - 1) ** 2
    factors = len(primes) * (points + FOLLOWED_POINTS)
    return Needs(seconds, _VIEW_MB + _MB_PER_SQUARE * height**2 + factors / _FACTORS_PER_MB)


def _middle(block: Block) -> int:
    return (block.low + block.high) // 2


def _prime_count(block: Block) -> float:
    return max(1, (block.high - block.low) / log(_middle(block)))


def _start_seconds(size: Size, block: Block) -> float:
    return _START_SECONDS + (size.degree if block.low < _FIRST_BLOCK_END else 0)


def _slowdown(engine: str) -> int:
    return 1 if engine == "native" else _REFERENCE_SLOWDOWN


def _engine_mb(size: Size, engine: str, block: Block) -> float:
    return 0 if engine == "native" else _REFERENCE_MB_PER_TERM * block.high * size.C
