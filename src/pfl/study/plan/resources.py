"""What a job asks of the scheduler, from the cost model.

The model covers the kernel. The other figures are generous bounds, fitted to the jobs of the paper's study.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, log

from pfl.frobenius.engines.cost import Size, point_seconds, table_bytes, table_seconds
from pfl.frobenius.engines.estimates import as_many_as_primes, estimated_fibre, estimated_size
from pfl.frobenius.engines.fibre_cost import fibre_bytes, fibre_seconds
from pfl.operators.operator import Operator
from pfl.store.blocks import Block
from pfl.store.settings import OperatorSettings

# The interpreter with NumPy, FLINT and Arrow; and Snakemake, which runs up to twice beside a cluster job.
BASE_MB = 600
_START_SECONDS = 3
_MOST_THREADS = 4
_LEAST_THREADED_PRIME = 500_000
_REFERENCE_SLOWDOWN = 400
_FOLLOWED_POINTS = 10
# There are about 12 h^2 / pi^2 rationals of height up to h.
_RATIONALS_PER_SQUARE = 1.22


@dataclass(frozen=True)
class Needs:
    seconds: float
    megabytes: float = 0
    threads: int = 1

    def mem_mb(self, attempt: int) -> int:
        return ceil(BASE_MB + 1.15 * self.megabytes) * 2 ** (attempt - 1)

    def runtime(self, attempt: int) -> int:
        """Minutes, with room for a node at half the speed."""
        return ceil((2 * self.seconds + 20) / 60) * 2 ** (attempt - 1)


def block_needs(size: Size, engine: str, series: str, block: Block) -> Needs:
    middle = (block.low + block.high) // 2
    count = max(1, (block.high - block.low) / log(middle))
    slowdown = 1 if engine == "native" else _REFERENCE_SLOWDOWN
    # The exact expansions at the first few primes cost more than the rest of their block.
    start = _START_SECONDS + (size.degree if block.low < 128 else 0)
    extra = 0 if engine == "native" else 0.004 * block.high * size.C
    if series.startswith(("point", "followed")):
        points = _FOLLOWED_POINTS if series.startswith("followed") else 1
        return Needs(start + slowdown * count * point_seconds(size, middle, points), extra)
    threads = _MOST_THREADS if block.low >= _LEAST_THREADED_PRIME and count < 4 else 1
    scanned = _RATIONALS_PER_SQUARE * int(series.split("_")[1]) ** 2 if series.startswith("scan") else 0
    each = slowdown * table_seconds(size, middle) + (3e-8 * scanned + 8e-8 * middle if scanned else 2e-7 * middle)
    megabytes = table_bytes(size.order, block.high, threads) / 1e6 + 4e-4 * scanned + extra + 60
    return Needs(start + count * each, megabytes, threads)


def fibre_needs(op: Operator, phi: Fraction, block: Block, whole: bool) -> Needs:
    """For a long block of traces, or of `whole` factors."""
    size, fibre, primes = estimated_size(op), estimated_fibre(op, phi, whole), as_many_as_primes(*block)
    seconds = _START_SECONDS + size.degree + fibre_seconds(fibre, primes) + 5 * point_seconds(size, block.high)
    threads = _MOST_THREADS if block.low >= _LEAST_THREADED_PRIME else 1
    return Needs(seconds, 100 + fibre_bytes(fibre, primes) / 1e6 + len(primes) / 2000, threads)


def preprocess_needs() -> Needs:
    return Needs(10)


def lfunction_needs(limit: int) -> Needs:
    """PARI's check costs the square of the number of terms, where they are far more than the conductor needs."""
    return Needs(120 + 400 * min(limit / 1e5, 5) ** 2 + limit / 5000, 500 + min(limit / 100, 2000) + limit / 4000)


def special_needs(size: Size) -> Needs:
    """The slowest part is a form whose level is not found."""
    return Needs(60 + 20 * size.degree, 400)


def census_needs(size: Size, bound: int) -> Needs:
    """The candidates and the terms for each both grow about as the square root of the bound."""
    return Needs((200 + 30 * size.degree) * max(1, bound / 1e4), 600)


def measurement_needs(key: str) -> Needs:
    """The exact periods take time p^3 and memory p^2."""
    variant, p = key.split("-")
    if variant == "native":
        return Needs(10, 300 + int(p) / 3000)
    return Needs(10 + (int(p) / 1500) ** 3, 200 + (int(p) / 400) ** 2)


def view_needs(entry: OperatorSettings) -> Needs:
    """A row of a table takes a microsecond, and one of a point a hundred. Following up a scan takes a minute."""
    primes, height = entry.primes.primes, entry.scan_height
    rows = (sum(primes) if entry.tables else 0) + 100 * len(primes) * len(entry.points + entry.traces) + 500 * height**2
    seconds = (80 if height else 20) + 1e-6 * (rows + 2 * max(primes, default=0))
    return Needs(
        seconds, 400 + 1e-3 * height**2 + len(primes) * (len(entry.points + entry.traces) + _FOLLOWED_POINTS) / 2000
    )
