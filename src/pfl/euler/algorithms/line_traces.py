"""a1 of a system at one smooth rational point and many primes, in time quasi-linear in the largest.

The line is that through the point itself, with t = 1, so its series does not depend on p. Modulo p^B the trace has
only the rows and columns of levels below B. If its numerator has one block, the other rows play no part.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from math import lcm

from flint import fmpq, fmpq_mat, fmpz_mat

from pfl.arith.rationals import residue
from pfl.base.progress import Progress
from pfl.euler.calibration.system import trace_extent
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.line_sums import Cut, PartialSums, Series
from pfl.frobenius.lines import inverse_rows, left_series, pole_polynomial
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.structure.system import SystemStructure
from pfl.operators.jordan import identity
from pfl.operators.operator import as_fmpq
from pfl.systems.chart import Chart
from pfl.systems.point import Point, value_at


class LineTraces:
    """The traces at z, in a `chart` that is regular there."""

    def __init__(self, structure: SystemStructure, chart: Chart, z: Point) -> None:
        self.structure, self.chart, self.z = structure, chart, z
        self.digits = structure.type.weight // 2 + 1
        self.extent = trace_extent(structure, chart, self.digits)
        self.columns = sum(level < self.digits for level in chart.levels)
        self.rows = self.columns if self.extent.blocks == 1 else chart.rank
        self.terms = chart.levels[self.rows - 1] + 1
        self._line = chart.line([*map(as_fmpq, z)])

    @staticmethod
    def at(structure: SystemStructure, z: Point) -> "LineTraces | None":
        """None where no chart is regular, or where each prime would need its own zeta_p(3)."""
        charts = [chart for chart in structure.family.charts if value_at(chart.q, z)]
        return LineTraces(structure, charts[0], z) if charts and all(z) and structure.type.weight < 6 else None

    @cached_property
    def sums(self) -> PartialSums:
        scale = self.chart.index * lcm(*(a.denominator for a in self.z))
        return PartialSums(self._line, scale, self.rows, self.columns, self.terms)

    def regular_primes(self, primes: Sequence[int]) -> list[int]:
        """Those at which the chart serves the point, and the residue of the trace fixes it."""
        structure, type = self.structure, self.structure.type
        numbers = [*self.z, value_at(self.chart.q, self.z), *(c.denominator for _, c in structure.K)]
        avoided = lcm(*(part for x in numbers for part in (x.numerator, x.denominator)), self.chart.index)
        avoided = lcm(avoided, self.sums.divisor, structure.operator.twist, *(base for _, base, _ in structure.scales))
        return [p for p in primes if p > LEAST_LARGE_PRIME and avoided % p and p**self.digits > 2 * type.bound(p, 1)]

    def a1(self, primes: Sequence[int], progress: Progress = None) -> list[int]:
        """The least residue of a1 at each of these regular primes, before any twist."""
        C, power, rows, columns = self.extent.blocks, self.sums.power, range(self.rows), range(self.columns)
        D = pole_polynomial(self.chart, self.extent.poles, [*map(as_fmpq, self.z)])
        stacked = left_series(inverse_rows(self._line, C), D).tolist()
        left = [_part(stacked[m * self.chart.rank :], columns, rows) / D(1) for m in range(C)]
        N, one = _part(self._line.residue.tolist(), rows, rows), identity(self.rows)
        traces: dict[int, int] = defaultdict(int)

        def record(cut: Cut, sums: Series, denominator: list[int]) -> None:
            p, passed = cut.p, cut.end // cut.p - 1
            levels = fmpz_mat([[p ** self.chart.levels[a] if a == c else 0 for c in rows] for a in rows])
            top, bottom = fmpq_mat(self.rows, self.columns), fmpq_mat(self.rows, self.rows)
            for term, c in zip(reversed(sums), reversed(denominator), strict=True):
                top, bottom = N * top * p + levels * term, N * bottom * p + one * c
            x = tuple(residue(a, p ** (self.digits + 1)) for a in self.z)
            G = _part(self.structure.initial(self.chart, x, p, self.digits).tolist(), rows, rows)
            U = left[C - 1 - passed] * G * bottom.solve(top)
            if (trace := sum((U[a, a] for a in columns), fmpq())).q % p == 0:
                raise Inconsistent("the periods are not p-adically integral")
            traces[p] += residue(trace, p**self.digits)

        cuts = [Cut((k + 1) * p, p, self.digits + k * power) for p in primes for k in range(C)]
        self.sums.run(cuts, record, progress)
        return [(p**self.digits // 2 - traces[p]) % p**self.digits - p**self.digits // 2 for p in primes]


def _part(table: Sequence[Sequence[fmpq]], rows: range, columns: range) -> fmpq_mat:
    return fmpq_mat([[table[a][c] for c in columns] for a in rows])
