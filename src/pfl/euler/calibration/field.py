"""Deriving the structure over a number field from the operator alone."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import prod

from flint import fmpz, nmod_mat, nmod_poly

from pfl.arith.algebraic import ROOT_ORDER, AlgebraicNumber, generators, root_of_unity
from pfl.arith.characters import kronecker
from pfl.base.errors import CheckError, FailedAtPrime, NotRational
from pfl.euler.calibration.rational import solve_constants
from pfl.euler.calibration.termination import Tail, calibration_primes, least_poles
from pfl.euler.table import table
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.precision import expansion_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.field import CoefficientField, fractional_powers, symplectic_form
from pfl.frobenius.structure.frame import regular_frame, without_whole_shifts
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.operator import Operator
from pfl.operators.singularities import Polynomial

_LEARNING_PRIMES, _MOST_LEARNING_PRIMES = 2, 200
_CONFIRMING_PRIMES, _MOST_TWISTING_POLE = 16, 4


@lru_cache(maxsize=64)
def field_structure(op: Operator) -> MumStructure:
    """The structure of an operator of order 4 with no twist and no chart, or a `RefusedOperator`."""
    if any(ROOT_ORDER % r.denominator for r in fractional_powers(op).values()):
        raise NotRational("the pairing of its solutions needs roots of unity of an order that does not divide 24")
    symplectic = symplectic_form(op)
    try:
        frame = least_poles(regular_frame(without_whole_shifts(symplectic)))
        split = (
            p
            for p in islice(calibration_primes(frame), _MOST_LEARNING_PRIMES)
            if Tail(frame, p).solve(frame) is not None
        )
        structure = solve_constants(symplectic, frame, split)
        primes = [p for p in islice(split, _LEARNING_PRIMES) if not Reduction(structure, p).is_exceptional]
        radicands = tuple(_radicands(structure, primes).items())
        for whole in range(_MOST_TWISTING_POLE):
            with suppress(CheckError):
                return _confirmed(
                    replace(structure, operator=op), CoefficientField(radicands, (), whole + Fraction(1, 2))
                )
        return _confirmed(
            replace(structure, operator=op), CoefficientField(radicands, (), _MOST_TWISTING_POLE + Fraction(1, 2))
        )
    except FailedAtPrime as error:
        raise NotRational(f"p = {error.p}: {error.reason}") from None
    except Inconsistent as error:
        raise NotRational(str(error)) from None


def _confirmed(structure: MumStructure, field: CoefficientField) -> MumStructure:
    """Whole tables must meet the Weil bounds, also where each factor twists. They show the field."""
    structure = replace(structure, field=field)
    seen: set[tuple[int, int]] = set()
    twisted: set[Polynomial] = set()
    for count, p in enumerate(calibration_primes(structure.frame), 1):
        scaling = table(Reduction(structure, p)).scaling
        assert scaling is not None
        seen |= set(map(tuple, scaling.tolist()))
        twisted |= set(field.twisting(p))
        if count >= _CONFIRMING_PRIMES and len(twisted) == len(field.radicands):
            break
    numbers = [root_of_unity(k) * AlgebraicNumber.root(d) for k, d in seen] + [root_of_unity(2 * k) for k, _ in seen]
    return replace(structure, field=replace(field, field=generators(d for number in numbers for d, _ in number.terms)))


def _radicands(structure: MumStructure, primes: Sequence[int]) -> dict[Polynomial, int]:
    """Where U terminates, a1^2 is an integer. Its square-free part is linear in the Legendre symbols of the factors."""
    factors = [point.factor for point in structure.points if point.kind != "apparent"]
    symbols, parts = [], []
    for p in primes:
        expansion = expansion_at(reduction := Reduction(structure, p), 4, whole_table=True)
        points = [x for x in range(1, p) if x not in reduction.kinds]
        if expansion is None:
            continue
        for x, matrix in zip(points, NATIVE.matrices(expansion, points), strict=True):
            if (square := int(sum(matrix[i, i] for i in range(4))) ** 2 % p**4) > 16 * p**3:
                raise Inconsistent(f"p = {p}: the square of a trace is no integer within the Weil bounds")
            if square:
                symbols.append([int(kronecker(f[0] * int(nmod_poly(list(f), p)(x)), p) < 0) for f in factors])
                parts.append([int(q) for q, e in fmpz(square).factor() if e % 2])
    under_root = sorted({q for part in parts for q in part})
    rows = [row + [int(q in part) for q in under_root] for row, part in zip(symbols, parts, strict=True)]
    echelon, rank = nmod_mat(rows or [[0]], 2).rref()
    if rank != len(factors) or echelon[rank - 1, rank - 1] == 0:
        raise Inconsistent("the fields of its traces do not follow its singular factors")
    radicands = {
        f: prod([q for j, q in enumerate(under_root, rank) if echelon[i, j] == 1]) for i, f in enumerate(factors)
    }
    return {f: d for f, d in radicands.items() if d != 1}
