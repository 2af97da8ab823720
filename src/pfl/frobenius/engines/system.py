"""The series of a first-order system at one prime, summed in blocks: by the kernel, or in plain Python.

The series is X = diag(p^(scale + level)) E, with the level of each row. Row a is multiplied by z^shifts[a].
Block j is the polynomial of degree below p whose coefficients are those of z^(jp), z^(jp + 1), ...
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, count, islice, product
from math import lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pfl.arith import wide
from pfl.arith.rationals import residue, valuation
from pfl.base.progress import Progress
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Engine, Inconsistent
from pfl.frobenius.engines.native import Native
from pfl.operators.first_order import FirstOrderSystem


@dataclass(frozen=True)
class SystemExpansion:
    """The first `length` terms modulo p^digits, with `guard` more digits in the recurrence.

    Each of the `points` is a residue at which to sum every block, with the number of its first terms that count.
    Further sums follow, with each list of p `weights` in place of the powers of a point.
    The terms of `stored_blocks` blocks are kept.
    """

    connection: FirstOrderSystem
    p: int
    digits: int
    guard: int
    scale: int
    shifts: Sequence[int]
    length: int
    points: Sequence[tuple[int, int]]
    stored_blocks: int = 0
    weights: Sequence[Sequence[int]] = ()

    @property
    def blocks(self) -> int:
        return -(-self.length // self.p)

    def cells(self) -> tuple[dict[tuple[int, int, int], int], int]:
        """The coefficients of the recurrence by (column, lag, source), as `kernel/system/system.hpp` has them.

        They are multiplied by the least power of p that makes them integral, whose exponent comes second.
        """
        divisions, modulus = valuation(self.connection.divisor, self.p), self.p ** (self.digits + self.guard)
        unit = pow(self.connection.divisor // self.p**divisions, -1, modulus)
        return {cell: c * unit % modulus for cell, c in _integer_cells(self.connection).items()}, divisions

    def links(self) -> dict[tuple[int, int], int]:
        """The residues of the entries of N below its diagonal, by (row, column)."""
        modulus = self.p ** (self.digits + self.guard)
        return {link: residue(value, modulus) for link, value in self.connection.links.items()}


class SystemSeries(NamedTuple):
    """`sums[point, block, row, column]` are Python integers. `terms` are for a table, if the kernel kept them."""

    sums: NDArray[np.object_]
    terms: _kernel.SystemSeries | None = None


def system_series(expansion: SystemExpansion, engine: Engine, progress: Progress = None) -> SystemSeries:
    """By the kernel if the engine is native, p is odd and the precision fits its words."""
    p, b = expansion.p, expansion.connection.order
    if not isinstance(engine, Native) or p == 2 or not _kernel.residue_words(p, expansion.digits + expansion.guard):
        return SystemSeries(_reference_sums(expansion))
    sums, terms = _kernel.system_series(_problem(expansion), progress)
    return SystemSeries(wide.to_integers(sums.view(np.int64)).reshape(-1, expansion.blocks, b, b), terms)


def folded_numerators(
    expansions: Sequence[SystemExpansion], lefts: Sequence[list[int]], engine: Native
) -> list[_kernel.SystemSeries] | None:
    """For lines of one family, with one in each lane: each left series times its series, modulo z^(p-1) - 1.

    The last block of that product must vanish. None where the lines do not suit the vector code.
    """
    problems = [*map(_problem, expansions)]
    lanes = min(_kernel.lines_at_once(problem, engine.vector_path) for problem in problems)
    if not lanes or len({expansion.digits for expansion in expansions}) > 1:
        return None
    batches = (slice(start, start + lanes) for start in range(0, len(problems), lanes))
    return [
        series
        for batch in batches
        for series in _kernel.folded_lines(problems[batch], lefts[batch], engine.vector_path)
    ]


def _problem(expansion: SystemExpansion) -> _kernel.SystemProblem:
    connection, p, b = expansion.connection, expansion.p, expansion.connection.order
    words = _kernel.residue_words(p, expansion.digits + expansion.guard)
    (cells, divisions), denominator = expansion.cells(), lcm(*(r.denominator for r in connection.exponents))
    links = expansion.links()
    return _kernel.SystemProblem(
        p=p,
        order=b,
        digits=expansion.digits + expansion.guard,
        kept=expansion.digits,
        start=[expansion.scale + level for level in connection.levels],
        exponents=[int(r * denominator) for r in connection.exponents],
        denominator=denominator,
        links=list(links),
        link_values=word_list(links.values(), words),
        cells=list(cells),
        coefficients=word_list(cells.values(), words),
        divisions=divisions,
        shifts=expansion.shifts,
        length=expansion.length,
        stored_blocks=expansion.stored_blocks,
        points=word_list((x for x, _ in expansion.points), words),
        point_terms=[terms for _, terms in expansion.points],
        weights=word_list(chain(*expansion.weights), words),
    )


def word_list(residues: Iterable[int], words: int) -> list[int]:
    """The words of each residue in turn, lowest first."""
    if words == 1:
        return list(residues)
    shifts = range(0, 64 * words, 64)
    return [x >> shift & (2**64 - 1) for x in residues for shift in shifts]


@lru_cache(maxsize=16)
def _integer_cells(connection: FirstOrderSystem) -> dict[tuple[int, int, int], int]:
    b, cells = connection.order, dict[tuple[int, int, int], int]()
    for lag, (matrix, c) in enumerate(connection.steps, 1):
        entries = (matrix * connection.divisor).numer_denom()[0].entries()
        cells |= {(place % b, lag, place // b): int(x) for place, x in enumerate(entries) if x}
        if c:
            cells |= dict.fromkeys(((column, lag, b + column) for column in range(b)), int(c * connection.divisor))
    return cells


def _reference_sums(expansion: SystemExpansion) -> NDArray[np.object_]:
    p, b, modulus = expansion.p, expansion.connection.order, expansion.p**expansion.digits
    sums = np.zeros((len(expansion.points) + len(expansion.weights), expansion.blocks, b, b), object)
    for n, term in enumerate(islice(_reference_terms(expansion), expansion.length - min(expansion.shifts))):
        for row, shift in enumerate(expansion.shifts):
            block, i = divmod(n + shift, p)
            for index, (x, terms) in enumerate(expansion.points):
                if i < terms and n + shift < expansion.length:
                    sums[index, block, row] += term[row] * pow(x, i, modulus)
            for index, weights in enumerate(expansion.weights, len(expansion.points)):
                if n + shift < expansion.length:
                    sums[index, block, row] += term[row] * weights[i]
    return sums % modulus


def _reference_terms(expansion: SystemExpansion) -> Iterator[NDArray[np.object_]]:
    """X_0, X_1, ... from (n + N') X_n - X_n N = R_n, where N' is N with p times each entry below the diagonal."""
    p, b, modulus = expansion.p, expansion.connection.order, expansion.p ** (expansion.digits + expansion.guard)
    r, levels, (cells, divisions) = expansion.connection.exponents, expansion.connection.levels, expansion.cells()
    links = expansion.links().items()

    def divided(value: int, power: int) -> int:
        if value % p**power:
            raise Inconsistent("the solutions are not p-adically bounded")
        return value % modulus // p**power

    # X_n and R_n side by side.
    term = np.zeros((b, 2 * b), object)
    term[range(b), range(b)] = [p ** (expansion.scale + level) % modulus for level in levels]
    latest = deque([term], maxlen=len(expansion.connection.steps))
    for n in count(1):
        yield latest[0][:, :b]
        term = np.zeros((b, 2 * b), object)
        for (column, lag, source), coefficient in cells.items():
            if lag <= n:
                term[:, b + column] += latest[lag - 1][:, source] * coefficient
        for a, c in product(range(b), reversed(range(b))):
            right = term[a, b + c] = divided(term[a, b + c], divisions)
            right += sum(term[a, row] * value for (row, column), value in links if column == c)
            right -= sum(p * value * term[column, c] for (row, column), value in links if row == a)
            power = valuation(divisor := n + r[a] - r[c], p)
            term[a, c] = divided(right, power) * residue(p**power / divisor, modulus) % modulus
        latest.appendleft(term)
