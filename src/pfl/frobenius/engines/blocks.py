"""The transition of a block of steps of the recurrence at one point, as polynomials in y = n + e.

`kernel/many_primes/transitions.hpp` lays out its entries. A forest's leaves are its values, so what all its
coefficients have in common, such as the powers of an apparent singularity, never enters the forest.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from itertools import islice
from typing import NamedTuple

from flint import fmpz, fmpz_poly

from pfl.operators.constraints import Matrix, Subspace
from pfl.operators.operator import Operator

_FIRST_STEPS = 4


class Block(NamedTuple):
    """Up to the last step, no term of the series of an entry has more than so many `bits`."""

    steps: int
    entries: list[fmpz_poly]
    bits: int


class _Run(NamedTuple):
    """The terms and the sums over their denominator, with a column for each row of the basis."""

    terms: Matrix
    sums: Matrix
    denominator: fmpz_poly


def longest_block(
    op: Operator, x: Fraction, subspace: Subspace, sums: int, last_step: int, most_bits: int, most_steps: int
) -> Block:
    """About the longest one within both limits. It has one step at least, whatever its bits."""
    later, runs = _runs(op, x, subspace, sums), list[_Run]()

    def block(steps: int) -> Block:
        runs.extend(islice(later, max(0, steps - len(runs))))
        return _block(runs[steps - 1], steps, subspace, last_step)

    best = block(min(_FIRST_STEPS, most_steps))
    while best.bits > most_bits and best.steps > 1:
        best = block(best.steps - 1)
    # The bits grow more slowly than the steps, so the rule of three falls short.
    while (steps := min(most_steps, best.steps * most_bits // best.bits)) > best.steps:
        if (longer := block(steps)).bits > most_bits:
            most_steps = steps - 1
        else:
            best = longer
    return best


def first_state(subspace: Subspace, sums: int) -> list[fmpz_poly]:
    """c_0 = 1, as series in e."""
    return [*(row[0] for row in subspace.coordinates), *[fmpz_poly()] * sums, fmpz_poly([subspace.index])]


def _runs(op: Operator, x: Fraction, subspace: Subspace, sums: int) -> Iterator[_Run]:
    """After one step, two, and so on. With x = u / v, a step multiplies the denominator by v P_0."""
    u, v = x.as_integer_ratio()
    leading, *others = (fmpz_poly(list(row)) for row in op.coefficients)
    terms = [list(row) for row in zip(*subspace.basis, strict=True)]
    run, y = _Run(terms, [[fmpz_poly()] * len(subspace.basis)] * sums, fmpz_poly([1])), fmpz_poly([0, 1])
    while True:
        divisor = leading(y + 1)
        shift, scale = divisor * u, divisor * v
        newest = _combination([-u * f(y - t) for t, f in enumerate(others)], run.terms)
        run = _Run(
            [newest, *([f * shift for f in row] for row in run.terms[:-1])],
            [_combination([scale, scale * y**j], [row, run.terms[0]]) for j, row in enumerate(run.sums)],
            run.denominator * scale,
        )
        y += 1
        yield run


def _block(run: _Run, steps: int, subspace: Subspace, last_step: int) -> Block:
    end = fmpz_poly([steps, 1])
    rows = [_combination([f(end) for f in row], run.terms) for row in subspace.coordinates]
    entries = [f for row in rows for f in row]
    entries += [f * subspace.index for row in [*run.sums, [run.denominator]] for f in row]
    content = reduce(fmpz.gcd, (f.content() for f in entries))
    entries = [f // content for f in entries]
    largest = max(fmpz_poly([*map(abs, f.coeffs())])(last_step + 1) for f in entries)
    return Block(steps, entries, largest.bit_length())


def _combination(weights: list[fmpz_poly], rows: Matrix) -> list[fmpz_poly]:
    pairs = [(weight, row) for weight, row in zip(weights, rows, strict=True) if weight]
    return [sum((weight * row[column] for weight, row in pairs), fmpz_poly()) for column in range(len(rows[0]))]
