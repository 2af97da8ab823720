"""The native engine at one point and many primes: a remainder forest, or a vector loop with a prime in each lane."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from flint import fmpz_poly
from numpy.typing import NDArray

from pfl.arith.rationals import residue
from pfl.base.progress import Progress, share
from pfl.frobenius import _kernel
from pfl.frobenius.engines import fibre_cost
from pfl.frobenius.engines.native import Native
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.truncation import Truncation
from pfl.frobenius.words import long_integer, to_words
from pfl.operators.constraints import Subspace


def residues_by_partial_sums(
    structure: MumStructure,
    truncation: Truncation,
    x: Fraction,
    primes: NDArray[np.int64],
    engine: Native,
    in_forest: bool,
    subspace: Subspace | None = None,
    progress: Progress = None,
) -> NDArray[np.int64]:
    """For each prime, the centred residue of a1 and the two words of that of a2, at x in the engines' coordinate.

    A forest may run in a `subspace`, if none of the primes divides its index.
    """
    batches, seconds, tree_bytes = [primes], [1.0], 0
    if in_forest:
        size = fibre_cost.FibreSize.of(truncation, x)
        batches = fibre_cost.forest_batches(size, primes, engine.forest_bytes)
        seconds = [fibre_cost.forest_seconds(size, batch) for batch in batches]
        tree_bytes = fibre_cost.tree_bytes(engine.forest_bytes)
    residues = []
    for batch, (start, end) in zip(batches, pairwise(accumulate(seconds, initial=0.0)), strict=True):
        problem = _problem(structure, truncation, x, batch, subspace)
        part = share(progress, start / sum(seconds), end / sum(seconds))
        residues.append(_kernel.fibre(problem, tree_bytes, engine.threads, engine.vector_path, part))
    return np.concatenate(residues)


def _polynomials(rows: Sequence[Sequence[fmpz_poly]]) -> list[list[list[list[int]]]]:
    return [[[long_integer(int(c)) for c in f.coeffs()] for f in row] for row in rows]


def _problem(
    structure: MumStructure, truncation: Truncation, x: Fraction, primes: NDArray[np.int64], subspace: Subspace | None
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
        basis=_polynomials(subspace.basis if subspace else []),
        coordinates=_polynomials(subspace.coordinates if subspace else []),
        index=long_integer(subspace.index if subspace else 1),
    )
