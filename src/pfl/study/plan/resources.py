"""What a job asks of the scheduler, from the cost model."""

from dataclasses import dataclass
from math import ceil, log

from flint import fmpq_poly

from pfl.errors import InputError
from pfl.frobenius.engines.cost import Size, point_seconds, table_bytes, table_seconds
from pfl.operators.operator import Operator, columns
from pfl.operators.singularities import exponents_at_infinity
from pfl.study.store.blocks import Block

# The interpreter with NumPy, FLINT and Arrow; and Snakemake, which runs up to twice beside a cluster job.
BASE_MB = 600
_START_SECONDS = 3
_MOST_THREADS = 4
_LEAST_THREADED_PRIME = 500_000
_REFERENCE_SLOWDOWN = 400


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


def estimated_size(op: Operator) -> Size:
    """Before calibration: C is about the greatest exponent at infinity plus the degree of S_b's repeated part."""
    leading: fmpq_poly = columns(op)[-1]
    try:
        top = float(exponents_at_infinity(op)[-1])
    except InputError:
        top = 1
    repeated = leading.gcd(leading.derivative()).degree()
    return Size(op.order, op.degree, max(top, 0.5) + repeated, has_basis=repeated > 0)


def block_needs(size: Size, engine: str, series: str, block: Block, points: int = 1) -> Needs:
    middle = (block.low + block.high) // 2
    count = max(1, (block.high - block.low) / log(middle))
    slowdown = 1 if engine == "native" else _REFERENCE_SLOWDOWN
    # The exact expansions at the first few primes cost more than the rest of their block.
    start = _START_SECONDS + (size.degree if block.low < 128 else 0)
    extra = 0 if engine == "native" else 0.004 * block.high * size.slope
    if series.startswith(("point", "followed")):
        return Needs(start + slowdown * count * point_seconds(size, middle, points), extra)
    threads = _MOST_THREADS if block.low >= _LEAST_THREADED_PRIME and count < 4 else 1
    scanned = 1.22 * int(series.split("_")[1]) ** 2 if series.startswith("scan") else 0
    each = slowdown * table_seconds(size, middle) + (3e-8 * scanned + 8e-8 * middle if scanned else 2e-7 * middle)
    megabytes = table_bytes(size.order, block.high, threads) / 1e6 + 4e-4 * scanned + extra + 60
    return Needs(start + count * each, megabytes, threads)
