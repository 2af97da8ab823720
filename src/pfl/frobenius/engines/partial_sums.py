"""The native engine at one point and many primes: a remainder forest, or a vector loop with a prime in each lane."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from flint import fmpz_poly
from numpy.typing import NDArray

from pfl.arith.rationals import residue
from pfl.base.errors import InputError
from pfl.base.progress import Progress, share
from pfl.frobenius import _kernel, tuning
from pfl.frobenius.engines.blocks import Block, first_state, longest_block
from pfl.frobenius.engines.fibre_cost import forest_seconds
from pfl.frobenius.engines.fibre_size import FibreSize
from pfl.frobenius.engines.forest_shape import SPARE_STEPS, ForestShape, forest_batches
from pfl.frobenius.engines.native import Native
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.truncation import Truncation
from pfl.frobenius.words import long_integer, to_words
from pfl.operators.constraints import Subspace
from pfl.operators.operator import Operator


def residues_by_partial_sums(
    structure: MumStructure,
    truncation: Truncation,
    x: Fraction,
    primes: NDArray[np.int64],
    engine: Native,
    subspace: Subspace | None,
    progress: Progress = None,
) -> NDArray[np.int64]:
    """For each prime, the centred residue of a1 and the two words of that of a2, at x in the engines' coordinate.

    They come from forests in a `subspace`, whose index none of the primes divides; or without one, from the loop.
    """
    if subspace is None:
        problem = _problem(structure, truncation, x, primes)
        return _kernel.fibre(problem, None, engine.threads, engine.vector_path, progress)
    size = FibreSize.of(truncation, x)
    size = replace(size, relations=size.depth - len(subspace.basis))
    batches = forest_batches(size, primes, engine.forest_bytes)
    seconds = [forest_seconds(size, batch) for batch in batches]
    residues = []
    for batch, (start, end) in zip(batches, pairwise(accumulate(seconds, initial=0.0)), strict=True):
        problem, plan = _problem(structure, truncation, x, batch), _plan(truncation, x, subspace, size, batch, engine)
        part = share(progress, start / sum(seconds), end / sum(seconds))
        residues.append(_kernel.fibre(problem, plan, engine.threads, engine.vector_path, part))
    return np.concatenate(residues)


def shape_and_block(
    op: Operator, x: Fraction, subspace: Subspace, size: FibreSize, primes: NDArray[np.int64], last: int, engine: Native
) -> tuple[ForestShape, Block]:
    """A forest up to the `last` step costs in proportion to the room of its blocks over their steps.

    Each block carries the index of the subspace once. Where that fills much of the room, twice the room pays.
    """
    block_room = _kernel.LEAST_ROOM
    while True:
        shape = ForestShape.of(size, primes, engine.forest_bytes, engine.threads, block_room)
        if not shape.digit_bits:
            raise InputError(f"the series is too long for a remainder forest at p = {primes[-1]}")
        block = longest_block(op, x, subspace, size.digits, last + SPARE_STEPS, shape.block_bits, shape.most_steps)
        is_cramped = subspace.index.bit_length() > tuning.INDEX_SHARE * shape.block_bits
        if block.bits <= shape.block_bits and not (is_cramped and 2 * block.steps < shape.most_steps):
            return shape, block
        block_room = 2 * shape.block_room


def _plan(
    truncation: Truncation, x: Fraction, subspace: Subspace, size: FibreSize, primes: NDArray[np.int64], engine: Native
) -> _kernel.ForestPlan:
    last = int(truncation.degrees(primes[-1:])[0])
    shape, block = shape_and_block(truncation.frame.operator, x, subspace, size, primes, last, engine)
    return _kernel.ForestPlan(
        basis=[*map(_polynomials, subspace.basis)],
        first_state=_polynomials(first_state(subspace, truncation.digits)),
        block=_polynomials(block.entries),
        block_steps=block.steps,
        digit_bits=shape.digit_bits,
        block_room=shape.block_room,
        heights=shape.heights,
    )


def _polynomials(row: Sequence[fmpz_poly]) -> list[list[tuple[int, ...]]]:
    return [[long_integer(int(c)) for c in f.coeffs()] for f in row]


def _problem(
    structure: MumStructure, truncation: Truncation, x: Fraction, primes: NDArray[np.int64]
) -> _kernel.FibreProblem:
    digits, (left, poles) = truncation.digits, truncation.left
    initials = []
    if structure.roots or (structure.K and digits > 3):
        initials = [[to_words(residue(c, p**digits)) for c in structure.initial(p, digits)] for p in primes.tolist()]
    return _kernel.FibreProblem(
        digits=digits,
        terms=truncation.terms,
        coefficients=[[*map(long_integer, row)] for row in truncation.frame.operator.coefficients],
        numerator=long_integer(x.numerator),
        denominator=long_integer(x.denominator),
        left=[[[*map(long_integer, row)] for row in matrix[:digits]] for matrix in left],
        poles=[*map(long_integer, poles)],
        primes=primes.tolist(),
        degrees=truncation.degrees(primes).tolist(),
        initials=initials,
    )
