"""Deriving the structure over a number field from the operator alone."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import prod

from flint import fmpz, nmod_mat, nmod_poly

from pfl.arith.algebraic import ROOT_ORDER, AlgebraicNumber, field_name, field_notice, generators, root_of_unity
from pfl.arith.characters import kronecker
from pfl.base.errors import CheckError, RefusedOperator, warn
from pfl.euler.calibration.calibrate import calibrate, solve_constants
from pfl.euler.calibration.summary import OperatorSummary, described, summary
from pfl.euler.calibration.termination import Tail, calibration_primes, least_poles, not_rational
from pfl.euler.field import table_of
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.precision import expansion_at, is_suspect
from pfl.frobenius.structure.field import (
    AnyStructure,
    FieldStructure,
    fractional_powers,
    later_stage_refusal,
    symplectic_form,
)
from pfl.frobenius.structure.frame import regular_frame, without_whole_shifts
from pfl.frobenius.structure.structure import Structure
from pfl.operators.operator import Operator, bare, label
from pfl.operators.singularities import Polynomial

_LEARNING_PRIMES, _MOST_LEARNING_PRIMES = 2, 200
_CONFIRMING_PRIMES, _MOST_TWISTING_POLE = 16, 4


def calibrate_any(op: Operator) -> AnyStructure:
    """The rational structure, or else one over a number field. A refusal says why there is neither."""
    return _named(op, op.name)


@lru_cache(maxsize=64)
def _named(op: Operator, name: str) -> AnyStructure:
    """Kept, since the attempt over Q that comes first leaves nothing in its own cache when it fails."""
    try:
        return calibrate(op)
    except RefusedOperator as error:
        if error.verdict != "not-rational" or op.order != 4:
            raise
    try:
        found = _over_field(bare(op))
    except RefusedOperator as error:
        reason = error.reason.replace(
            "no rational Frobenius structure", "no Frobenius structure over Q or a number field"
        )
        raise RefusedOperator(error.verdict, f"{label(op)} is refused: {reason}") from None
    return FieldStructure(
        op, replace(found.real, operator=symplectic_form(op)), found.radicands, found.twisting_power, found.field
    )


def calibrate_rational(op: Operator) -> Structure:
    """For a stage that needs integers."""
    if isinstance(structure := calibrate_any(op), FieldStructure):
        raise later_stage_refusal(structure)
    return structure


@lru_cache(maxsize=64)
def _over_field(op: Operator) -> FieldStructure:
    if any(ROOT_ORDER % r.denominator for r in fractional_powers(op).values()):
        raise not_rational("the pairing of its solutions needs roots of unity of an order that does not divide 24")
    real = symplectic_form(op)
    try:
        frame = least_poles(regular_frame(without_whole_shifts(real)))
        split = (
            p
            for p in islice(calibration_primes(frame), _MOST_LEARNING_PRIMES)
            if Tail(frame, p).solve(frame) is not None
        )
        structure = solve_constants(real, frame, split)
        primes = [p for p in islice(split, _LEARNING_PRIMES) if not is_suspect(structure, p)]
        radicands = _radicands(structure, primes)
        for whole in range(_MOST_TWISTING_POLE):
            with suppress(CheckError):
                return _confirmed(FieldStructure(op, structure, radicands, whole + Fraction(1, 2)))
        return _confirmed(FieldStructure(op, structure, radicands, _MOST_TWISTING_POLE + Fraction(1, 2)))
    except (Inconsistent, CheckError) as error:
        raise not_rational(str(error).rpartition(", at ")[2]) from None


def _confirmed(found: FieldStructure) -> FieldStructure:
    """Whole tables must meet the Weil bounds, also where each factor twists. They show the field."""
    seen: set[tuple[int, int]] = set()
    twisted: set[Polynomial] = set()
    for count, p in enumerate(calibration_primes(found.real.frame), 1):
        table = table_of(found, p)
        assert table.radicand is not None
        seen |= set(zip(table.sign.tolist(), table.radicand.tolist(), strict=True))
        twisted |= set(found.twisting(p))
        if count >= _CONFIRMING_PRIMES and len(twisted) == len(found.radicands):
            break
    numbers = [root_of_unity(k) * AlgebraicNumber.root(d) for k, d in seen] + [root_of_unity(2 * k) for k, _ in seen]
    return replace(found, field=generators(d for number in numbers for d, _ in number.terms))


def _radicands(structure: Structure, primes: Sequence[int]) -> dict[Polynomial, int]:
    """Where U terminates, a1^2 is an integer. Its square-free part is linear in the Legendre symbols of the factors."""
    factors = [point.factor for point in structure.points if point.kind != "apparent"]
    symbols, parts = [], []
    for p in primes:
        expansion = expansion_at(structure, p, 4, whole_table=True)
        points = [x for x in range(1, p) if x not in structure.singular_residues(p)]
        for x, matrix in zip(points, NATIVE.matrices(expansion, points), strict=True) if expansion else ():
            if (square := int(sum(matrix[i, i] for i in range(4))) ** 2 % p**4) > 16 * p**3:
                raise Inconsistent(f"p = {p}: the square of a trace is no integer within the Weil bounds")
            if square:
                symbols.append([int(kronecker(f[0] * int(nmod_poly(list(f), p)(x)), p) < 0) for f in factors])
                parts.append([int(q) for q, e in fmpz(square).factor() if e % 2])
    under_root = sorted({q for part in parts for q in part})
    rows = [own + [int(q in part) for q in under_root] for own, part in zip(symbols, parts, strict=True)]
    echelon, rank = nmod_mat(rows or [[0]], 2).rref()
    if rank != len(factors) or echelon[rank - 1, rank - 1] == 0:
        raise Inconsistent("the fields of its traces do not follow its singular factors")
    found = {f: prod([q for j, q in enumerate(under_root, rank) if echelon[i, j] == 1]) for i, f in enumerate(factors)}
    return {f: d for f, d in found.items() if d != 1}


def summary_of(structure: AnyStructure) -> OperatorSummary:
    """Over a field, C, K and D are those of the symplectic form, at a prime where Frobenius does not twist it."""
    if isinstance(structure, Structure):
        return summary(structure)
    return replace(described(structure.operator, summary(structure.real)), field=field_name(structure.field))


def factor_structure(op: Operator, needs_integers: bool = False) -> AnyStructure:
    """For a call that hands factors to a user, who is told if they are not integers."""
    structure = calibrate_rational(op) if needs_integers else calibrate_any(op)
    if isinstance(structure, FieldStructure):
        warn(field_notice(label(op), field_name(structure.field)))
    return structure
