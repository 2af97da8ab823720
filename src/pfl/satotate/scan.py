"""Partial sums of the features at every rational up to a height. They add exactly, in any order."""

from collections.abc import Sequence
from fractions import Fraction
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith.rationals import residue, valuation
from pfl.euler.context import Context
from pfl.euler.table import engine_tables
from pfl.frobenius.engines.interface import Engine
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure
from pfl.satotate.attractors import splits
from pfl.satotate.groups import feature_names, features

MAX_HEIGHT = 1000
# Each term is rounded to this unit, so that the sums are integers. No feature exceeds 5^5.
UNIT = 2.0**-24
_ROUNDING = np.float64(1.5 * 2**52 * UNIT)
# So many points at a time stay in the cache.
_PIECE = 1 << 13


class Rationals:
    """The non-zero rationals of height up to a bound, by rising height."""

    def __init__(self, height: int) -> None:
        self.height = height
        top, bottom = (axis.ravel() for axis in np.meshgrid(np.arange(-height, height + 1), np.arange(1, height + 1)))
        keep = (np.gcd(top, bottom) == 1) & (top != 0)
        top, bottom = top[keep], bottom[keep]
        order = np.lexsort((top < 0, np.abs(top), bottom, np.maximum(np.abs(top), bottom)))
        self.numerators, self.denominators = top[order], bottom[order]

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, index: int) -> Fraction:
        return Fraction(int(self.numerators[index]), int(self.denominators[index]))

    def residues(self, structure: Structure, p: int) -> NDArray[np.int64]:
        """The engines' coordinate modulo p at each point, with 0 for both 0 and infinity."""
        if valuation(structure.scale, p) or structure.operator.chart.mum != 0:
            scaled = (structure.coordinate(self[index]) for index in range(len(self)))
            return np.array([residue(x, p) if x.denominator % p else 0 for x in scaled])
        unit = residue(structure.scale, p)
        inverses = np.array([unit * pow(d, -1, p) % p if d % p else 0 for d in range(self.height + 1)])
        product = self.numerators * inverses[self.denominators]
        return product - product // p * p


def sum_names(order: int) -> list[str]:
    """What each row of `partial_sums` sums."""
    names = ["primes", *feature_names(order)]
    return [*names, "split"] if order == 4 else names


def partial_sums(
    structure: Structure, points: Rationals, primes: Sequence[int], engine: Engine = NATIVE
) -> NDArray[np.int64]:
    """One row for each of `sum_names`, over the primes at which each point is smooth."""
    order = structure.operator.order
    sums = np.zeros((len(sum_names(order)), len(points)), np.int64)
    for p, table in engine_tables(structure, primes, Context(engine), smooth_only=True):
        smooth, q = table.status == Status.SMOOTH.code, float(p ** (order - 1))
        # Each of these is 0 where the fibre is not smooth.
        columns = [smooth, np.where(smooth, table.floats(1) / sqrt(q), 0)]
        if order >= 4:
            columns += [
                np.where(smooth, table.floats(2) / q, 0),
                splits(p, table) & smooth if order == 4 else np.where(smooth, table.sign, 0),
            ]
        places = points.residues(structure, p)
        for start in range(0, len(points), _PIECE):
            piece = slice(start, start + _PIECE)
            _add_terms(order, sums[:, piece], *(column.take(places[piece]) for column in columns))
    return sums


def _add_terms(order: int, sums: NDArray[np.int64], smooth: Any, x: Any, y: Any = None, last: Any = None) -> None:
    """`last` says at order 4 whether the factor splits, and is the sign at order 5."""
    sums[0] += smooth
    for row, values in zip(sums[1:], features(order, x, y, last), strict=False):
        # Adding the constant rounds to a multiple of UNIT, and leaves that multiple in the lowest bits.
        row += (values + _ROUNDING).view(np.int64) - _ROUNDING.view(np.int64)
    if order == 4:
        sums[-1] += last
